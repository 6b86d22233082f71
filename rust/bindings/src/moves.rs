//! Filling a hole at one scale.

use pyo3::prelude::*;
use texloom_core::moves::{Level, Offers, RoughFill, Samples, Shortlist, Sweep, Vote};

use crate::arrays::{In, Target, grid, grid_mut, slice, writable};
use crate::runtime::run_costing;

#[derive(FromPyObject)]
pub struct LevelArrays<'py> {
    source: In<'py, f32>,
    rows: In<'py, i32>,
    columns: In<'py, i32>,
    tops: In<'py, u32>,
    lefts: In<'py, u32>,
    patch: [usize; 2],
}

impl LevelArrays<'_> {
    fn level(&self) -> PyResult<Level<'_>> {
        Ok(Level {
            source: grid(&self.source)?,
            rows: grid(&self.rows)?,
            columns: grid(&self.columns)?,
            tops: slice(&self.tops)?,
            lefts: slice(&self.lefts)?,
            patch: self.patch,
        })
    }
}

#[pyfunction]
#[pyo3(signature = (*, canvas, unknown, cells, directions, floor, ends, weights))]
pub fn rough_fill(
    canvas: In<f32>,
    unknown: In<u8>,
    cells: In<u32>,
    directions: In<f32>,
    floor: f32,
    ends: &Target<u32>,
    weights: &Target<f32>,
) -> PyResult<()> {
    let (canvas, unknown, cells) = (grid(&canvas)?, grid(&unknown)?, slice(&cells)?);
    let fill = RoughFill { canvas, unknown, cells, directions: grid(&directions)?, floor };
    let (py, mut ends, mut weights) = (ends.py(), writable(ends)?, writable(weights)?);
    let (ends, weights) = (grid_mut(&mut ends)?, grid_mut(&mut weights)?);
    run_costing(py, fill.cost(), |cx| fill.run(cx, ends, weights))
}

#[pyfunction]
#[pyo3(signature = (*, level, canvas, patches, rim, usual, unseen, weights, first, prices, floor, guide, doubt, moves, costs))]
#[expect(clippy::too_many_arguments, reason = "they are keyword-only")]
pub fn shortlist_moves(
    level: LevelArrays,
    canvas: In<f32>,
    patches: In<u32>,
    rim: In<u32>,
    usual: In<f32>,
    unseen: f32,
    weights: In<f32>,
    first: [i32; 2],
    prices: In<f32>,
    floor: f32,
    guide: f32,
    doubt: f32,
    moves: &Target<i32>,
    costs: &Target<f32>,
) -> PyResult<()> {
    let shortlist = Shortlist {
        level: level.level()?,
        canvas: grid(&canvas)?,
        patches: slice(&patches)?,
        rim: grid(&rim)?,
        usual: slice(&usual)?,
        unseen,
        weights: grid(&weights)?,
        first,
        prices: grid(&prices)?,
        floor,
        guide,
        doubt,
    };
    let (py, mut moves, mut costs) = (moves.py(), writable(moves)?, writable(costs)?);
    let (moves, costs) = (grid_mut(&mut moves)?, grid_mut(&mut costs)?);
    run_costing(py, shortlist.cost(), |cx| shortlist.run(cx, moves, costs))
}

#[pyfunction]
#[pyo3(signature = (*, level, canvas, moves, offers, samples, forgiven, loneliness, backwards, out, matches))]
#[expect(clippy::too_many_arguments, reason = "they are keyword-only")]
pub fn sweep_moves(
    level: LevelArrays,
    canvas: In<f32>,
    moves: In<i32>,
    offers: Option<(In<i32>, In<f32>)>,
    samples: Option<(In<u32>, In<u32>, f32, f32)>,
    forgiven: f32,
    loneliness: f32,
    backwards: bool,
    out: &Target<i32>,
    matches: &Target<f32>,
) -> PyResult<()> {
    let offers = match &offers {
        Some((moves, costs)) => Some(Offers { moves: grid(moves)?, costs: grid(costs)? }),
        None => None,
    };
    let samples = match &samples {
        &Some((ref cells, ref groups, weight, cap)) => {
            Some(Samples { cells: grid(cells)?, groups: grid(groups)?, weight, cap })
        }
        None => None,
    };
    let (level, canvas, moves) = (level.level()?, grid(&canvas)?, grid(&moves)?);
    let sweep = Sweep { level, canvas, moves, offers, samples, forgiven, loneliness, backwards };
    let (py, mut out, mut matches) = (out.py(), writable(out)?, writable(matches)?);
    let (out, matches) = (grid_mut(&mut out)?, grid_mut(&mut matches)?);
    run_costing(py, sweep.cost(), |cx| sweep.run(cx, out, matches))
}

#[pyfunction]
#[pyo3(signature = (*, level, canvas, unknown, moves, weights, forgiven, out))]
pub fn vote(
    level: LevelArrays,
    canvas: In<f32>,
    unknown: In<u8>,
    moves: In<i32>,
    weights: In<f32>,
    forgiven: f32,
    out: &Target<f32>,
) -> PyResult<()> {
    let (level, canvas, unknown) = (level.level()?, grid(&canvas)?, grid(&unknown)?);
    let vote =
        Vote { level, canvas, unknown, moves: grid(&moves)?, weights: grid(&weights)?, forgiven };
    let (py, mut out) = (out.py(), writable(out)?);
    let out = grid_mut(&mut out)?;
    run_costing(py, vote.cost(), |cx| vote.run(cx, out))
}
