//! The Gibbs sampler.

use pyo3::prelude::*;
use texloom_core::gibbs::{self, Field};

use crate::arrays::{In, Target, grid, grid_mut, writable};
use crate::runtime::run;

#[pyfunction]
#[pyo3(signature = (*, image, offsets, potentials, base, odds, seed))]
pub fn gibbs_sweep(
    image: &Target<u8>,
    offsets: In<i64>,
    potentials: In<i16>,
    base: In<i16>,
    odds: In<u32>,
    seed: u64,
) -> PyResult<()> {
    let (offsets, potentials) = (grid(&offsets)?, grid(&potentials)?);
    let field = Field { offsets, potentials, base: grid(&base)?, odds: grid(&odds)? };
    let (py, mut image) = (image.py(), writable(image)?);
    let image = grid_mut(&mut image)?;
    run(py, None, |cx| field.sweep(cx, image, seed))
}

#[pyfunction]
#[pyo3(signature = (*, image, offsets, counts))]
pub fn gibbs_counts(image: In<u8>, offsets: In<i64>, counts: &Target<u32>) -> PyResult<()> {
    let (image, offsets) = (grid(&image)?, grid(&offsets)?);
    let (py, mut counts) = (counts.py(), writable(counts)?);
    let counts = grid_mut(&mut counts)?;
    run(py, None, |cx| gibbs::count(cx, image, offsets, counts))
}
