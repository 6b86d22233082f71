//! Registering a picture with itself.

use pyo3::prelude::*;
use texloom_core::registration::{COST, Registration};

use crate::arrays::{In, Target, grid, grid_mut, writable};
use crate::runtime::run_costing;

#[pyfunction]
#[pyo3(signature = (*, cells, factor, shape, points, shifts, bend, out))]
pub fn registration_sums(
    cells: In<f32>,
    factor: usize,
    shape: [usize; 2],
    points: In<f32>,
    shifts: In<f32>,
    bend: In<f32>,
    out: &Target<f32>,
) -> PyResult<()> {
    let (cells, points) = (grid(&cells)?, grid(&points)?);
    let (shifts, bend) = (grid(&shifts)?, grid(&bend)?);
    let registration = Registration { cells, factor, shape, points, shifts, bend };
    let (py, mut out) = (out.py(), writable(out)?);
    let (out, [count, each, _]) = (grid_mut(&mut out)?, points.shape());
    run_costing(py, COST * count * each, |cx| registration.sum(cx, out))
}
