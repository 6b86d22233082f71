//! Matching histograms by mean shift.

use pyo3::prelude::*;
use texloom_core::mean_shift::Matching;

use crate::arrays::{In, Target, grid, grid_mut, writable};
use crate::runtime::run;

#[pyfunction]
#[pyo3(signature = (*, discs, targets, starts, reach, scores))]
pub fn shifted_matches(
    discs: In<f32>,
    targets: In<f32>,
    starts: In<u32>,
    reach: u32,
    scores: &Target<f32>,
) -> PyResult<()> {
    let matching =
        Matching { discs: grid(&discs)?, targets: grid(&targets)?, starts: grid(&starts)?, reach };
    let (py, mut scores) = (scores.py(), writable(scores)?);
    let scores = grid_mut(&mut scores)?;
    run(py, None, |cx| matching.score(cx, scores))
}
