//! The local shape of a blurred plane.

use pyo3::prelude::*;
use texloom_core::derivatives as kernel;

use crate::arrays::{In, Target, grid, grid_mut, writable};
use crate::runtime::run_costing;

#[pyfunction]
#[pyo3(signature = (*, plane, out))]
pub fn derivatives(plane: In<f32>, out: &Target<f32>) -> PyResult<()> {
    let (py, mut out) = (out.py(), writable(out)?);
    let (plane, out) = (grid(&plane)?, grid_mut(&mut out)?);
    let cost = kernel::COST * plane.shape().iter().product::<usize>();
    run_costing(py, cost, |cx| kernel::derivatives(cx, plane, out))
}
