//! The kernels of texloom, free of Python.
//!
//! Every kernel takes a [`Context`], runs on a rayon pool, and gives the same bytes at any
//! thread count and vector level. Three habits secure that: random draws are keyed by site,
//! vector lanes hold separate sums, and a multiply is fused with an add at every level or at none.

pub mod blur;
pub mod bunch;
pub mod cliques;
mod context;
pub mod cooccurrence;
pub mod derivatives;
pub mod descriptors;
mod elementary;
mod error;
pub mod forest;
pub mod gaussians;
pub mod gibbs;
mod grid;
pub mod growth;
pub mod guided;
pub mod lighting;
pub mod mean_shift;
pub mod moves;
pub mod nearest_known;
pub mod nearest_patch;
pub mod planes;
pub mod poisson;
pub mod potts;
pub mod pyramid;
pub mod quilt;
mod random;
pub mod registration;
pub mod render;
pub mod resample;
pub mod simd;
pub mod sources;
pub mod tone;
pub mod transport;
pub mod warps;
pub mod wavelet;

pub use context::Context;
pub use error::{Error, Result};
pub use grid::{Grid, GridMut};
