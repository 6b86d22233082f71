//! The nearest-patch cost.

use pyo3::prelude::*;
use texloom_core::nearest_patch::Nearest;

use crate::arrays::{In, Target, grid, grid_mut, writable};
use crate::runtime::run;

#[pyfunction]
#[pyo3(signature = (*, image, example, allowed, window, distances, weights = None, wanted = None, progress = None))]
#[expect(clippy::too_many_arguments, reason = "they are keyword-only")]
pub fn nearest_patches(
    image: In<f32>,
    example: In<f32>,
    allowed: In<u8>,
    window: usize,
    distances: &Target<f32>,
    weights: Option<In<f32>>,
    wanted: Option<In<u8>>,
    progress: Option<Py<PyAny>>,
) -> PyResult<()> {
    let (image, example, allowed) = (grid(&image)?, grid(&example)?, grid(&allowed)?);
    let (weights, wanted) =
        (weights.as_ref().map(grid).transpose()?, wanted.as_ref().map(grid).transpose()?);
    let (py, mut distances) = (distances.py(), writable(distances)?);
    let distances = grid_mut(&mut distances)?;
    run(py, progress, |cx| {
        Nearest { image, example, allowed, weights, wanted, window }.measure(cx, distances)
    })
}
