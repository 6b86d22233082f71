//! For each pixel, the nearest known one.

use pyo3::prelude::*;
use texloom_core::nearest_known as kernel;

use crate::arrays::{In, Target, grid, grid_mut, writable};
use crate::runtime::run_costing;

#[pyfunction]
#[pyo3(signature = (*, known, nearest))]
pub fn nearest_known(known: In<u8>, nearest: &Target<u32>) -> PyResult<()> {
    let (py, mut nearest) = (nearest.py(), writable(nearest)?);
    let (known, nearest) = (grid(&known)?, grid_mut(&mut nearest)?);
    let cost = kernel::COST * known.shape().iter().product::<usize>();
    run_costing(py, cost, |cx| kernel::nearest_known(cx, known, nearest))
}
