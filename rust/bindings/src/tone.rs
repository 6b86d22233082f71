//! Removing the steps of tone between patches.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use texloom_core::tone::{Tone, Tuning};

use crate::arrays::{In, grid, grid_mut, writable};
use crate::runtime::run;

#[pyfunction]
#[pyo3(signature = (
    *, example, allowed, sources, corner, wrap, radius, cell, colours, decay, stiffness, tolerance,
    picture
))]
#[expect(clippy::too_many_arguments, reason = "they are keyword-only")]
pub fn level_tone(
    example: &Bound<PyAny>,
    allowed: In<u8>,
    sources: In<u32>,
    corner: [usize; 2],
    wrap: [bool; 2],
    radius: usize,
    cell: usize,
    colours: usize,
    decay: f32,
    stiffness: f32,
    tolerance: f32,
    picture: &Bound<PyAny>,
) -> PyResult<()> {
    let (py, allowed, sources) = (picture.py(), grid(&allowed)?, grid(&sources)?);
    let tuning = Tuning { decay, stiffness, tolerance };
    macro_rules! level {
        ($($kind:ty),+) => {$(
            if let Ok(example) = example.extract::<In<$kind>>() {
                let mut picture = writable(picture.cast()?)?;
                let (example, picture) = (grid(&example)?, grid_mut(&mut picture)?);
                let tone =
                    Tone { example, allowed, sources, corner, wrap, radius, cell, colours, tuning };
                return run(py, None, |cx| tone.level(cx, picture));
            }
        )+};
    }
    level!(u8, u16, f32, f64);
    Err(PyTypeError::new_err("example must be an array of uint8, uint16, float32 or float64"))
}
