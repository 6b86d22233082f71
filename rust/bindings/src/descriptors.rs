//! Descriptors of texture.

use pyo3::prelude::*;
use texloom_core::descriptors::Picture;

use crate::arrays::{In, Target, grid, grid_mut, writable};
use crate::runtime::run_costing;

#[pyfunction]
#[pyo3(signature = (*, planes, bands, cells))]
pub fn describe(planes: In<f32>, bands: [In<f32>; 4], cells: &Target<f32>) -> PyResult<()> {
    let [a, b, c, d] = bands.each_ref().map(grid);
    let picture = Picture { planes: grid(&planes)?, bands: [a?, b?, c?, d?] };
    let (py, mut cells) = (cells.py(), writable(cells)?);
    let cells = grid_mut(&mut cells)?;
    run_costing(py, picture.cost(), |cx| picture.describe(cx, cells))
}
