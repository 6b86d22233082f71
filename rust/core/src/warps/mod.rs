//! Fitting an affine warp of one patch to each block of a picture (Hsu, chapter 4).
//!
//! A spectrum is half of one, `(side, side / 2 + 1)` complex, as numpy's `rfft2` gives it.

mod centroids;
mod correlation;
mod descent;
mod fft;
mod resampling;

pub use centroids::centroid_pairs;
pub use correlation::correlate;
pub use descent::Descent;
pub use resampling::warp_spectra;

use crate::grid::expect_shape;
use crate::{Grid, GridMut, Result};

/// About the nanoseconds that [`centroid_pairs`] takes.
pub fn centroid_cost(spectra: Grid<f32>) -> usize {
    4 * spectra.data.len()
}

/// About the nanoseconds that [`warp_spectra`] takes.
pub fn warp_cost(spectra: &GridMut<f32>) -> usize {
    2 * spectra.data.len()
}

/// About the nanoseconds that [`correlate`] takes with `count` templates a block.
pub fn correlation_cost(spectra: Grid<f32>, count: usize) -> usize {
    spectra.data.len() * count
}

/// The side of the blocks behind a stack of spectra, each value of which is two floats.
fn side_of(name: &str, shape: [usize; 3]) -> Result<usize> {
    expect_shape(name, shape, [shape[0], shape[1], 2 * (shape[1] / 2 + 1)])?;
    Ok(shape[1])
}

/// The signed frequency of a row of a spectrum.
#[inline(always)]
fn frequency(row: usize, side: usize) -> f32 {
    row as f32 - if 2 * row < side { 0.0 } else { side as f32 }
}

/// How many bins of the whole spectrum a column of the half stands for.
#[inline(always)]
fn multiplicity(column: usize, side: usize) -> f32 {
    if column == 0 || 2 * column == side { 1.0 } else { 2.0 }
}
