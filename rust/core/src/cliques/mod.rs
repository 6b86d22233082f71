//! Clique partitioning: grouping a complete graph's vertices so that the weights inside sum highest.

mod annealing;
mod merging;

pub use annealing::Annealing;
pub use merging::merge;

use crate::grid::expect_shape;
use crate::{Grid, Result, ensure};

/// Symmetry is the caller's to check; without it a result is poor, but the kernels still end.
fn validate(weights: Grid<f64>) -> Result<usize> {
    expect_shape("weights", weights.shape(), [weights.height, weights.height, 1])?;
    ensure!(
        weights.data.iter().fold(true, |all, w| all & (w.abs() <= 1e100)),
        "weights must be finite"
    );
    Ok(weights.height)
}
