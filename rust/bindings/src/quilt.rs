//! Laying patches.

use pyo3::prelude::*;
use texloom_core::quilt::{Quilt, Tuning};

use crate::arrays::{In, Target, grid, grid_mut, writable};
use crate::runtime::run;

fn tuning_of(object: &Bound<PyAny>) -> PyResult<Tuning> {
    let number = |name| object.getattr(name)?.extract::<f64>();
    let count = |name| object.getattr(name)?.extract::<usize>();
    Ok(Tuning {
        floor: number("floor")?,
        usage: number("usage")?,
        noise: number("noise")?,
        guide: number("guide")?,
        guide_gain: number("guide_gain")?,
        revisit: number("revisit")?,
        tolerance: number("tolerance")?,
        candidates: count("candidates")?,
        finalists: count("finalists")?,
        trials: count("trials")?,
        taps: count("taps")?,
    })
}

#[pyfunction]
#[pyo3(signature = (
    *, levels, allowed, prices, guide, locked, wrap, places, offers, band, tuning, seed, sources,
    progress = None,
))]
#[expect(clippy::too_many_arguments, reason = "they are keyword-only")]
pub fn lay_patches(
    levels: Vec<(usize, In<f32>)>,
    allowed: In<u8>,
    prices: In<u32>,
    guide: Option<In<f32>>,
    locked: Option<In<u8>>,
    wrap: [bool; 2],
    places: In<u32>,
    offers: Option<In<u32>>,
    band: usize,
    tuning: &Bound<PyAny>,
    seed: u64,
    sources: &Target<u32>,
    progress: Option<Py<PyAny>>,
) -> PyResult<()> {
    let quilt = Quilt {
        levels: levels
            .iter()
            .map(|(n, planes)| Ok((*n, grid(planes)?)))
            .collect::<PyResult<_>>()?,
        allowed: grid(&allowed)?,
        prices: grid(&prices)?,
        guide: guide.as_ref().map(grid).transpose()?,
        locked: locked.as_ref().map(grid).transpose()?,
        wrap,
        places: grid(&places)?,
        offers: offers.as_ref().map(grid).transpose()?,
        band,
        tuning: tuning_of(tuning)?,
        seed,
    };
    let (py, mut sources) = (sources.py(), writable(sources)?);
    let sources = grid_mut(&mut sources)?;
    run(py, progress, |cx| quilt.lay(cx, sources))
}
