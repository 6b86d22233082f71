//! Moving a volume's patches towards the distribution of an example's.

use pyo3::prelude::*;
use texloom_core::transport as kernel;

use crate::arrays::{In, Target, grid, grid_mut, writable};
use crate::runtime::run;

/// The fields of [`kernel::Family`], in their order.
#[derive(FromPyObject)]
pub struct Family<'py>(
    bool,
    In<'py, u32>,
    In<'py, f32>,
    In<'py, u32>,
    usize,
    In<'py, f32>,
    In<'py, u8>,
    In<'py, i16>,
);

impl Family<'_> {
    fn borrowed(&self) -> PyResult<kernel::Family<'_>> {
        let Self(turned, rows, window, lines, count, basis, bank, keys) = self;
        Ok(kernel::Family {
            turned: *turned,
            rows: grid(rows)?,
            window: grid(window)?,
            lines: grid(lines)?,
            count: *count,
            basis: grid(basis)?,
            bank: grid(bank)?,
            keys: grid(keys)?,
        })
    }
}

#[pyfunction]
#[pyo3(signature = (*, families, limits, blur, rate, momentum, leaf, seed, field, speed))]
#[expect(clippy::too_many_arguments, reason = "they are keyword-only")]
pub fn transport(
    families: Vec<Family>,
    limits: In<f32>,
    blur: f32,
    rate: f32,
    momentum: f32,
    leaf: usize,
    seed: u64,
    field: &Target<f32>,
    speed: &Target<f32>,
) -> PyResult<()> {
    let (py, mut field, mut speed) = (field.py(), writable(field)?, writable(speed)?);
    let families = &families.iter().map(Family::borrowed).collect::<PyResult<Vec<_>>>()?;
    let step = kernel::Step { families, limits: grid(&limits)?, blur, rate, momentum, leaf, seed };
    let (field, speed) = (grid_mut(&mut field)?, grid_mut(&mut speed)?);
    run(py, None, |cx| step.take(cx, field, speed))
}
