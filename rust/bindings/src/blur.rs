//! A separable blur.

use pyo3::prelude::*;
use texloom_core::blur as kernel;

use crate::arrays::{In, Target, grid, grid_mut, slice, writable};
use crate::runtime::run_costing;

#[pyfunction]
#[pyo3(signature = (*, values, taps, out))]
pub fn blur(values: In<f32>, taps: In<f32>, out: &Target<f32>) -> PyResult<()> {
    let (py, mut out) = (out.py(), writable(out)?);
    let (values, taps, out) = (grid(&values)?, slice(&taps)?, grid_mut(&mut out)?);
    run_costing(py, kernel::cost(values, taps), |cx| kernel::blur(cx, values, taps, out))
}
