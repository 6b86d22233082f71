//! The guided filter.

use pyo3::prelude::*;
use texloom_core::guided::{COST, Filter};

use crate::arrays::{In, Target, grid, grid_mut, slice, writable};
use crate::runtime::run_costing;

#[pyfunction]
#[pyo3(signature = (*, costs, grey, taps, edge, lines))]
pub fn guided_lines(
    costs: In<f32>,
    grey: In<f32>,
    taps: In<f32>,
    edge: f32,
    lines: Vec<Target<f32>>,
) -> PyResult<()> {
    let filter = Filter { grey: grid(&grey)?, taps: slice(&taps)?, edge };
    let mut lines = lines.iter().map(writable).collect::<PyResult<Vec<_>>>()?;
    let lines = lines.iter_mut().map(grid_mut).collect::<PyResult<_>>()?;
    let (cost, costs) = (2 * COST * slice(&costs)?.len(), grid(&costs)?);
    run_costing(grey.py(), cost, |cx| filter.lines(cx, costs, lines))
}

#[pyfunction]
#[pyo3(signature = (*, votes, table, grey, taps, edge, weights, out))]
pub fn smooth_votes(
    votes: In<u8>,
    table: In<f32>,
    grey: In<f32>,
    taps: In<f32>,
    edge: f32,
    weights: In<f32>,
    out: &Target<f32>,
) -> PyResult<()> {
    let filter = Filter { grey: grid(&grey)?, taps: slice(&taps)?, edge };
    let (py, mut out, cost) = (out.py(), writable(out)?, COST * slice(&votes)?.len());
    let (table, weights) = (slice(&table)?, slice(&weights)?);
    let (votes, out) = (grid(&votes)?, grid_mut(&mut out)?);
    run_costing(py, cost, |cx| filter.smooth(cx, votes, table, weights, out))
}
