//! The screened Poisson equation.

use pyo3::prelude::*;
use texloom_core::poisson as kernel;

use crate::arrays::{In, Target, grid, grid_mut, writable};
use crate::runtime::run_costing;

#[pyfunction]
#[pyo3(signature = (*, kinds, screening, cycles, pulls))]
pub fn poisson(kinds: In<u8>, screening: f32, cycles: u16, pulls: &Target<f32>) -> PyResult<()> {
    let (py, mut pulls, cycles) = (pulls.py(), writable(pulls)?, usize::from(cycles));
    let (kinds, pulls) = (grid(&kinds)?, grid_mut(&mut pulls)?);
    let cost = kernel::COST * cycles * pulls.shape().iter().product::<usize>();
    run_costing(py, cost, |cx| kernel::poisson(cx, kinds, screening, cycles, pulls))
}
