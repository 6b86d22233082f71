//! The shifts that best continue the rim of a hole.

use pyo3::prelude::*;
use texloom_core::shifts::Shifts;

use crate::arrays::{In, Target, grid, grid_mut, writable};
use crate::runtime::run_costing;

#[pyfunction]
#[pyo3(signature = (
    *, planes, known, rim, sites, reach, falloff, floor, per_site, unknown_share, sources, costs,
))]
#[expect(clippy::too_many_arguments, reason = "they are keyword-only")]
pub fn best_shifts(
    planes: In<f32>,
    known: In<u8>,
    rim: In<u32>,
    sites: In<u32>,
    reach: usize,
    falloff: u32,
    floor: f32,
    per_site: f32,
    unknown_share: f32,
    sources: &Target<u32>,
    costs: &Target<f32>,
) -> PyResult<()> {
    let shifts = Shifts {
        planes: grid(&planes)?,
        known: grid(&known)?,
        rim: grid(&rim)?,
        sites: grid(&sites)?,
        reach,
        falloff,
        floor,
        per_site,
        unknown_share,
    };
    let (py, mut sources, mut costs) = (sources.py(), writable(sources)?, writable(costs)?);
    let (sources, costs) = (grid_mut(&mut sources)?, grid_mut(&mut costs)?);
    run_costing(py, shifts.cost(), |cx| shifts.find(cx, sources, costs))
}
