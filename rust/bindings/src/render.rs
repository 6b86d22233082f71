//! Rendering a map of sources.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use texloom_core::render::Render;

use crate::arrays::{In, grid, grid_mut, writable};
use crate::runtime::run;

#[pyfunction]
#[pyo3(signature = (*, example, allowed, sources, corner, wrap, radius, out, progress = None))]
#[expect(clippy::too_many_arguments, reason = "they are keyword-only")]
pub fn render(
    example: &Bound<PyAny>,
    allowed: In<u8>,
    sources: In<u32>,
    corner: [usize; 2],
    wrap: [bool; 2],
    radius: usize,
    out: &Bound<PyAny>,
    progress: Option<Py<PyAny>>,
) -> PyResult<()> {
    let (py, allowed, sources) = (out.py(), grid(&allowed)?, grid(&sources)?);
    macro_rules! paint {
        ($($kind:ty),+) => {$(
            if let Ok(example) = example.extract::<In<$kind>>() {
                let mut out = writable(out.cast()?)?;
                let (example, out) = (grid(&example)?, grid_mut(&mut out)?);
                let render = Render { example, allowed, sources, corner, wrap, radius };
                return run(py, progress, |cx| render.paint(cx, out));
            }
        )+};
    }
    paint!(u8, u16, f32, f64);
    Err(PyTypeError::new_err("example must be an array of uint8, uint16, float32 or float64"))
}
