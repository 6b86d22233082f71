//! Fitting affine warps.

use pyo3::prelude::*;
use texloom_core::warps::{self, Descent};

use crate::arrays::{In, Target, grid, grid_mut, writable};
use crate::runtime::run_costing;

#[pyfunction]
#[pyo3(signature = (*, spectra, pairs))]
pub fn centroid_pairs(spectra: In<f32>, pairs: &Target<f64>) -> PyResult<()> {
    let (py, mut pairs) = (pairs.py(), writable(pairs)?);
    let (spectra, pairs) = (grid(&spectra)?, grid_mut(&mut pairs)?);
    run_costing(py, warps::centroid_cost(spectra), |cx| warps::centroid_pairs(cx, spectra, pairs))
}

#[pyfunction]
#[pyo3(signature = (*, table, transforms, spectra))]
pub fn warp_spectra(table: In<f32>, transforms: In<f32>, spectra: &Target<f32>) -> PyResult<()> {
    let (py, mut spectra) = (spectra.py(), writable(spectra)?);
    let (table, transforms, spectra) = (grid(&table)?, grid(&transforms)?, grid_mut(&mut spectra)?);
    let cost = warps::warp_cost(&spectra);
    run_costing(py, cost, |cx| warps::warp_spectra(cx, table, transforms, spectra))
}

#[pyfunction]
#[pyo3(signature = (*, spectra, templates, fits, places))]
pub fn correlate(
    spectra: In<f32>,
    templates: In<f32>,
    fits: &Target<f32>,
    places: &Target<u32>,
) -> PyResult<()> {
    let (py, mut fits, mut places) = (fits.py(), writable(fits)?, writable(places)?);
    let (fits, places) = (grid_mut(&mut fits)?, grid_mut(&mut places)?);
    let (spectra, templates) = (grid(&spectra)?, grid(&templates)?);
    let cost = warps::correlation_cost(spectra, fits.shape()[1]);
    run_costing(py, cost, |cx| warps::correlate(cx, spectra, templates, fits, places))
}

#[pyfunction]
#[pyo3(signature = (*, patch, window, blocks, steps, maps, scores))]
pub fn descend(
    patch: In<f32>,
    window: In<f32>,
    blocks: In<f32>,
    steps: usize,
    maps: &Target<f64>,
    scores: &Target<f64>,
) -> PyResult<()> {
    let descent =
        Descent { patch: grid(&patch)?, window: grid(&window)?, blocks: grid(&blocks)?, steps };
    let (py, mut maps, mut scores) = (maps.py(), writable(maps)?, writable(scores)?);
    let (maps, scores) = (grid_mut(&mut maps)?, grid_mut(&mut scores)?);
    run_costing(py, descent.cost(), |cx| descent.run(cx, maps, scores))
}
