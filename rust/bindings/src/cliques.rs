//! Clique partitioning.

use pyo3::prelude::*;
use texloom_core::cliques::{self, Annealing};

use crate::arrays::{In, Target, grid, grid_mut, slice, writable};
use crate::runtime::run;

#[pyfunction]
#[pyo3(signature = (*, weights, labels))]
pub fn merge_cliques(weights: &Target<f64>, labels: &Target<u32>) -> PyResult<()> {
    let (py, mut weights, mut labels) = (labels.py(), writable(weights)?, writable(labels)?);
    let (weights, labels) = (grid_mut(&mut weights)?, grid_mut(&mut labels)?);
    run(py, None, |cx| cliques::merge(cx, weights, labels))
}

#[pyfunction]
#[pyo3(signature = (*, weights, temperatures, seed, chains))]
pub fn anneal_cliques(
    weights: In<f64>,
    temperatures: In<f64>,
    seed: u64,
    chains: &Target<u32>,
) -> PyResult<()> {
    let annealing =
        Annealing { weights: grid(&weights)?, temperatures: slice(&temperatures)?, seed };
    let (py, mut chains) = (chains.py(), writable(chains)?);
    let chains = grid_mut(&mut chains)?;
    run(py, None, |cx| annealing.run(cx, chains))
}
