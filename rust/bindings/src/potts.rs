//! The Potts optimisers.

use pyo3::prelude::*;
use texloom_core::potts;

use crate::arrays::{In, Target, grid, grid_mut, slice, writable};
use crate::runtime::{run, run_costing};

#[pyfunction]
#[pyo3(signature = (*, costs, weights, sweeps, labels))]
pub fn icm(costs: In<f32>, weights: In<f32>, sweeps: usize, labels: &Target<u8>) -> PyResult<()> {
    let (py, mut labels) = (labels.py(), writable(labels)?);
    let (costs, weights, labels) = (grid(&costs)?, grid(&weights)?, grid_mut(&mut labels)?);
    run(py, None, |cx| potts::icm(cx, costs, weights, sweeps, labels))
}

#[pyfunction]
#[pyo3(signature = (*, costs, weights, tile, cycles, labels))]
pub fn expand(
    costs: In<i32>,
    weights: [i32; 4],
    tile: u32,
    cycles: usize,
    labels: &Target<u8>,
) -> PyResult<()> {
    let (py, mut labels) = (labels.py(), writable(labels)?);
    let cost = potts::COST * slice(&costs)?.len();
    let (costs, labels) = (grid(&costs)?, grid_mut(&mut labels)?);
    run_costing(py, cost, |cx| potts::expand(cx, costs, weights, tile as usize, cycles, labels))
}
