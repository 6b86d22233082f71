//! Spreading a correction over a hole.

use pyo3::prelude::*;

use crate::arrays::{In, Target, grid, grid_mut, writable};
use crate::runtime::run_costing;

#[pyfunction]
#[pyo3(signature = (*, sums, weights))]
pub fn push_pull(sums: &Target<f32>, weights: In<f32>) -> PyResult<()> {
    use texloom_core::push_pull::{COST, push_pull};
    let (py, mut sums) = (sums.py(), writable(sums)?);
    let (sums, weights) = (grid_mut(&mut sums)?, grid(&weights)?);
    run_costing(py, COST * sums.shape().iter().product::<usize>(), |cx| {
        push_pull(cx, sums, weights)
    })
}
