//! Bunch sampling.

use pyo3::prelude::*;
use texloom_core::bunch::Bunches;

use crate::arrays::{In, Target, grid, grid_mut, writable};
use crate::runtime::run;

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
