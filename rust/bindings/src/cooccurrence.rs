//! Co-occurrences and interaction energies.

use pyo3::prelude::*;
use texloom_core::cooccurrence::Pairs;

use crate::arrays::{In, Target, grid, grid_mut, writable};
use crate::runtime::run;

#[pyfunction]
#[pyo3(signature = (*, image, offsets, levels, counts))]
pub fn cooccurrence(
    image: In<u16>,
    offsets: In<i64>,
    levels: usize,
    counts: &Target<u32>,
) -> PyResult<()> {
    let (py, mut counts) = (counts.py(), writable(counts)?);
    let (image, offsets, counts) = (grid(&image)?, grid(&offsets)?, grid_mut(&mut counts)?);
    run(py, None, |cx| Pairs::new(image, levels)?.count(cx, offsets, counts))
}

#[pyfunction]
#[pyo3(signature = (*, image, offsets, reference, published, energies))]
pub fn interaction_energies(
    image: In<u16>,
    offsets: In<i64>,
    reference: In<f64>,
    published: bool,
    energies: &Target<f64>,
) -> PyResult<()> {
    let (py, mut energies) = (energies.py(), writable(energies)?);
    let (image, offsets, reference) = (grid(&image)?, grid(&offsets)?, grid(&reference)?);
    let (levels, energies) = (reference.shape()[0], grid_mut(&mut energies)?);
    run(py, None, |cx| {
        Pairs::new(image, levels)?.energies(cx, offsets, reference, published, energies)
    })
}
