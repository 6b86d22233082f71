//! Reading a picture at a grid of places.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use texloom_core::resample::{Filters, Resample};

use crate::arrays::{In, grid, grid_mut, writable};
use crate::runtime::run_costing;

#[pyfunction]
#[pyo3(signature = (*, image, nodes, step, limits, out, filters=None, wrap=(false, false)))]
pub fn resample(
    image: &Bound<PyAny>,
    nodes: In<f64>,
    step: usize,
    limits: &Bound<PyAny>,
    out: &Bound<PyAny>,
    filters: Option<(In<f64>, In<f64>)>,
    wrap: (bool, bool),
) -> PyResult<()> {
    let (py, nodes) = (out.py(), grid(&nodes)?);
    let filters = match &filters {
        Some((down, across)) => {
            Some(Filters { weights: [grid(down)?, grid(across)?], wrap: wrap.into() })
        }
        None => None,
    };
    macro_rules! fill {
        ($($kind:ty),+) => {$(
            if let Ok(image) = image.extract::<In<$kind>>() {
                let limits = limits.extract::<Option<In<$kind>>>()?;
                let limits = limits.as_ref().map(grid).transpose()?;
                let mut out = writable::<$kind>(out.cast()?)?;
                let (image, out) = (grid(&image)?, grid_mut(&mut out)?);
                let resample = Resample { image, nodes, step, limits, filters };
                return run_costing(py, resample.cost(&out), |cx| resample.fill(cx, out));
            }
        )+};
    }
    fill!(u8, u16, f32, f64);
    Err(PyTypeError::new_err("image must be an array of uint8, uint16, float32 or float64"))
}
