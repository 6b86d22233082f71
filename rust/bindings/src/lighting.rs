//! Applying fields of gain and offset.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use texloom_core::lighting::Lighting;

use crate::arrays::{In, grid, grid_mut, writable};
use crate::runtime::run_costing;

#[pyfunction]
#[pyo3(signature = (*, image, gains, offsets, limits, out))]
pub fn relight(
    image: &Bound<PyAny>,
    gains: In<f64>,
    offsets: In<f64>,
    limits: [f64; 2],
    out: &Bound<PyAny>,
) -> PyResult<()> {
    let (py, gains, offsets) = (out.py(), grid(&gains)?, grid(&offsets)?);
    macro_rules! apply {
        ($($kind:ty),+) => {$(
            if let Ok(image) = image.extract::<In<$kind>>() {
                let mut out = writable(out.cast()?)?;
                let (image, out) = (grid(&image)?, grid_mut(&mut out)?);
                let lighting = Lighting { image, gains, offsets, limits };
                return run_costing(py, lighting.cost(), |cx| lighting.apply(cx, out));
            }
        )+};
    }
    apply!(u8, u16, f32, f64);
    Err(PyTypeError::new_err("image must be an array of uint8, uint16, float32 or float64"))
}
