//! Co-occurrences, the Gibbs sampler and bunch sampling.

use pyo3::prelude::*;
use texloom_core::bunch::Bunches;
use texloom_core::cooccurrence::Pairs;
use texloom_core::gibbs::Field;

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
#[pyo3(signature = (*, texel, stacks, waves, pitch, seed, sources, progress = None))]
pub fn drop_bunches(
    texel: In<u8>,
    stacks: In<u32>,
    waves: [[f64; 2]; 2],
    pitch: u32,
    seed: u64,
    sources: &Target<u32>,
    progress: Option<Py<PyAny>>,
) -> PyResult<()> {
    let (texel, stacks) = (grid(&texel)?, grid(&stacks)?);
    let bunches = Bunches { texel, stacks, waves, pitch: pitch as usize, seed };
    let (py, mut sources) = (sources.py(), writable(sources)?);
    let sources = grid_mut(&mut sources)?;
    run(py, progress, |cx| bunches.drop_on(cx, sources))
}
