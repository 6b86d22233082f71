//! Mixing channels into planes, and reducing them.

use pyo3::prelude::*;
use texloom_core::planes as kernel;

use crate::arrays::{In, Target, grid, grid_mut, slice, writable};
use crate::runtime::run_costing;

#[pyfunction]
#[pyo3(signature = (*, channels, centres, weights, out))]
pub fn mix_planes(
    channels: &Bound<PyAny>,
    centres: In<f32>,
    weights: In<f32>,
    out: &Target<f32>,
) -> PyResult<()> {
    let (py, mut out) = (out.py(), writable(out)?);
    let (centres, weights, out) = (slice(&centres)?, grid(&weights)?, grid_mut(&mut out)?);
    if let Ok(bytes) = channels.extract::<In<u8>>() {
        let (cost, bytes) = (kernel::cost(slice(&bytes)?.len()), grid(&bytes)?);
        return run_costing(py, cost, |cx| kernel::mix(cx, bytes, centres, weights, out));
    }
    let floats = channels.extract::<In<f32>>()?;
    let (cost, floats) = (kernel::cost(slice(&floats)?.len()), grid(&floats)?);
    run_costing(py, cost, |cx| kernel::mix(cx, floats, centres, weights, out))
}

#[pyfunction]
#[pyo3(signature = (*, planes, factor, out))]
pub fn box_means(planes: In<f32>, factor: usize, out: &Target<f32>) -> PyResult<()> {
    let (py, mut out) = (out.py(), writable(out)?);
    let cost = kernel::cost(slice(&planes)?.len());
    let (planes, out) = (grid(&planes)?, grid_mut(&mut out)?);
    run_costing(py, cost, |cx| kernel::box_means(cx, planes, factor, out))
}
