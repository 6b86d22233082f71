//! Growth by neighbourhood matching.

use pyo3::prelude::*;
use texloom_core::growth::{Growth, Lead};

use crate::arrays::{In, Target, grid, grid_mut, writable};
use crate::runtime::run;

#[pyfunction]
#[pyo3(signature = (
    *, example, allowed, weights, sources, complex, tolerance, seed,
    penalty = 0.0, lead = None, shortlists = None, progress = None,
))]
#[expect(clippy::too_many_arguments, reason = "they are keyword-only")]
pub fn grow(
    example: In<f32>,
    allowed: In<u8>,
    weights: In<f32>,
    sources: &Target<u32>,
    complex: bool,
    tolerance: f32,
    seed: u64,
    penalty: f32,
    lead: Option<(In<u32>, usize, usize)>,
    shortlists: Option<&Target<u32>>,
    progress: Option<Py<PyAny>>,
) -> PyResult<()> {
    let py = sources.py();
    let lead = match &lead {
        Some((lists, ratio, spread)) => {
            Some(Lead { shortlists: grid(lists)?, ratio: *ratio, spread: *spread })
        }
        None => None,
    };
    let (example, allowed, weights) = (grid(&example)?, grid(&allowed)?, grid(&weights)?);
    let growth = Growth { example, allowed, weights, complex, tolerance, penalty, seed, lead };
    let (mut sources, mut shortlists) = (writable(sources)?, shortlists.map(writable).transpose()?);
    let sources = grid_mut(&mut sources)?;
    let shortlists = shortlists.as_mut().map(grid_mut).transpose()?;
    run(py, progress, |cx| growth.run(cx, sources, shortlists))
}
