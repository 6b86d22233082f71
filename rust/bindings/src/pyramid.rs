//! Halving planes, and enlarging them.

use pyo3::prelude::*;
use texloom_core::pyramid as kernel;

use crate::arrays::{In, Target, grid, grid_mut, slice, writable};
use crate::runtime::run_costing;

#[pyfunction]
#[pyo3(signature = (*, planes, taps, out))]
pub fn halve_planes(planes: In<f32>, taps: In<f32>, out: &Target<f32>) -> PyResult<()> {
    let (py, mut out) = (out.py(), writable(out)?);
    let cost = kernel::cost(slice(&planes)?.len());
    let (planes, taps, out) = (grid(&planes)?, slice(&taps)?, grid_mut(&mut out)?);
    run_costing(py, cost, |cx| kernel::halve(cx, planes, taps, out))
}

#[pyfunction]
#[pyo3(signature = (*, cells, factor, out))]
pub fn enlarge_planes(cells: In<f32>, factor: usize, out: &Target<f32>) -> PyResult<()> {
    let (py, mut out) = (out.py(), writable(out)?);
    let (cells, out) = (grid(&cells)?, grid_mut(&mut out)?);
    let cost = kernel::cost(out.shape().iter().product());
    run_costing(py, cost, |cx| kernel::enlarge(cx, cells, factor, out))
}
