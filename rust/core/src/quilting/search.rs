//! Finding a patch's source: every position at the coarsest level, then the best few refined.

use super::sums::{Sums, Usage};
use super::{Patch, Quilt};
use crate::growth::UNKNOWN;
use crate::random::Draws;
use crate::simd::*;
use crate::{Error, Grid, Result};

/// Coarse candidates measured together.
const RUN: usize = 32;
/// A refinement looks at a square of this side around the position that it inherits.
const SQUARE: usize = 8;

/// The example at one scale, one plane after another, with slack for whole vectors at the end.
pub(super) struct Level {
    pub factor: usize,
    pub height: usize,
    pub width: usize,
    values: Vec<f32>,
}

impl Level {
    pub fn new(factor: usize, planes: Grid<f32>) -> Self {
        let values = [planes.data, &vec![0.0; RUN + SQUARE * planes.depth]].concat();
        Self { factor, height: planes.width, width: planes.depth, values }
    }

    #[inline(always)]
    pub fn plane(&self, k: usize) -> &[f32] {
        &self.values[k * self.height * self.width..][..self.height * self.width]
    }

    /// The first `count` planes at `sources`; 0 where they are unknown.
    #[inline(always)]
    pub fn gather(&self, count: usize, sources: &[u32]) -> Vec<f32> {
        let mut values = Vec::with_capacity(count * sources.len());
        for plane in (0..count).map(|k| self.plane(k)) {
            values.extend(sources.iter().map(|&s| plane.get(s as usize).copied().unwrap_or(0.0)));
        }
        values
    }
}

/// Values to compare, each with its offset from a candidate's corner in a level.
#[derive(Default)]
struct Taps {
    list: Vec<(u32, f32)>,
    /// One over the number of cells.
    scale: f64,
}

impl Taps {
    /// Box means of `planes` over the wholly counted cells: at most `most`, spread at random.
    #[inline(always)]
    fn new(
        level: &Level,
        first: usize,
        planes: &[f32],
        counted: &[bool],
        width: usize,
        most: usize,
        draws: Draws,
    ) -> Self {
        if planes.is_empty() {
            return Self::default();
        }
        let (factor, area) = (level.factor, counted.len());
        let (mut cells, mut columns) =
            (Vec::with_capacity(area / factor.pow(2)), vec![true; width]);
        for (y, rows) in counted.chunks_exact(factor * width).enumerate() {
            columns.fill(true);
            for row in rows.chunks_exact(width) {
                columns.iter_mut().zip(row).for_each(|(all, &one)| *all &= one);
            }
            // Every cell is written and only whole ones are kept, which avoids a branch.
            let mut kept = cells.len();
            cells.resize(kept + width / factor, (0, 0));
            for (x, cell) in columns.chunks_exact(factor).enumerate() {
                cells[kept] = (y as u32, x as u32);
                kept += usize::from(if factor == 1 { cell[0] } else { !cell.contains(&false) });
            }
            cells.truncate(kept);
        }
        let stride = cells.len().div_ceil(most).max(1);
        let mut list = Vec::with_capacity(most * planes.len() / area);
        for (group, cells) in cells.chunks(stride).enumerate() {
            let (y, x) = cells[draws.below(group, cells.len())];
            let (y, x) = (y as usize, x as usize);
            for (k, plane) in planes.chunks_exact(area).enumerate() {
                let row = |dy| {
                    plane[(y * factor + dy) * width + x * factor..][..factor].iter().sum::<f32>()
                };
                let mean = (0..factor).map(row).sum::<f32>() / factor.pow(2) as f32;
                list.push(((((first + k) * level.height + y) * level.width + x) as u32, mean));
            }
        }
        Self { list, scale: 1.0 / cells.len().div_ceil(stride).max(1) as f64 }
    }

    /// Sums of squared differences for `N` runs of eight candidates, `step` apart from `start`.
    #[inline(always)]
    fn errors<S: Simd, const N: usize>(
        &self,
        simd: S,
        level: &Level,
        start: usize,
        step: usize,
    ) -> [[f32; 8]; N] {
        let mut sums = [f32x8::splat(simd, 0.0); N];
        let values = &level.values[start..];
        for &(offset, value) in &self.list {
            let runs = &values[offset as usize..][..(N - 1) * step + 8];
            for (k, sum) in sums.iter_mut().enumerate() {
                let difference = f32x8::from_slice(simd, &runs[k * step..][..8]) - value;
                *sum += difference * difference;
            }
        }
        sums.map(|sum| sum.to_array())
    }
}

#[derive(Clone, Copy)]
struct Candidate {
    score: f64,
    /// The corner, in pixels.
    y: usize,
    x: usize,
    /// What multiplies the ring's error: it is set at the coarsest level.
    handicap: f64,
}

pub(super) struct Search<'a> {
    pub quilt: &'a Quilt<'a>,
    pub levels: &'a [Level],
    pub barred: &'a Sums,
    pub usage: &'a Usage<'a>,
}

impl Search<'_> {
    /// The flat index of the corner of the best source.
    #[inline(always)]
    pub fn best<S: Simd>(
        &self,
        simd: S,
        patch: &Patch,
        old: &[f32],
        bands: [usize; 4],
        draws: Draws,
    ) -> Result<usize> {
        let (area, tuning) = (patch.sources.len(), self.quilt.tuning);
        let mut ring = vec![true; area];
        for y in bands[0]..patch.height - bands[1] {
            ring[y * patch.width..][bands[2]..patch.width - bands[3]].fill(false);
        }
        for ((counted, &source), &locked) in ring.iter_mut().zip(&patch.sources).zip(&patch.locked)
        {
            *counted = (*counted | (locked != 0)) & (source != UNKNOWN);
        }
        let everywhere = vec![true; area];

        let mut finalists = Vec::new();
        for (depth, level) in self.levels.iter().enumerate() {
            let taps = [
                Taps::new(level, 0, old, &ring, patch.width, tuning.taps, draws),
                Taps::new(
                    level,
                    old.len() / area,
                    &patch.guide,
                    &everywhere,
                    patch.width,
                    tuning.taps,
                    draws,
                ),
            ];
            if depth == 0 {
                finalists = self.scan(simd, patch, &taps, draws);
            } else {
                for candidate in &mut finalists {
                    *candidate = self.refine(simd, level, patch, &taps, *candidate);
                }
            }
        }
        let best = finalists.iter().min_by(|a, b| a.score.total_cmp(&b.score));
        let nowhere =
            || Error::Invalid(format!("no source of {}x{} is allowed", patch.height, patch.width));
        best.map(|best| best.y * self.quilt.allowed.width + best.x).ok_or_else(nowhere)
    }

    #[inline(always)]
    fn is_open(&self, patch: &Patch, y: usize, x: usize) -> bool {
        let Grid { height, width, .. } = self.quilt.allowed;
        y + patch.height <= height
            && x + patch.width <= width
            && self.barred.over(y, x, patch.height, patch.width) == 0
    }

    /// Scores a candidate. A wave shorter than four cells means nothing at this level.
    #[inline(always)]
    fn scored(
        &self,
        level: &Level,
        patch: &Patch,
        taps: &[Taps; 2],
        errors: [f32; 2],
        at: Candidate,
    ) -> Candidate {
        let Quilt { tuning, waves, phases, .. } = self.quilt;
        let mut score = (f64::from(errors[0]) * taps[0].scale + tuning.floor) * at.handicap
            + f64::from(errors[1]) * taps[1].scale * tuning.guide;
        for (&[a, b], wanted) in waves.iter().zip(phases.row(patch.number)) {
            let speed = a.abs().max(b.abs());
            if speed > 0.0 && (level.factor == 1 || speed * level.factor as f64 <= 0.25) {
                let turns = a * at.y as f64 + b * at.x as f64 - wanted;
                score += (turns - turns.round_ties_even()).powi(2) * tuning.phase;
            }
        }
        Candidate { score, ..at }
    }

    /// The best coarse candidates that are not next to a better one.
    #[inline(always)]
    fn scan<S: Simd>(
        &self,
        simd: S,
        patch: &Patch,
        taps: &[Taps; 2],
        draws: Draws,
    ) -> Vec<Candidate> {
        let (level, tuning, allowed) = (&self.levels[0], self.quilt.tuning, self.quilt.allowed);
        let factor = level.factor;
        let rows = ((allowed.height - patch.height) / factor + 1).min(level.height);
        let columns = ((allowed.width - patch.width) / factor + 1).min(level.width);
        let (runs, cells) =
            (columns.div_ceil(RUN), [patch.height, patch.width].map(|n| n.div_ceil(factor)));
        let mut found = Vec::with_capacity((rows * columns).min(2 * tuning.candidates));
        // A sample may miss a small allowed region; then every run is visited.
        for stride in [(rows * columns).div_ceil(tuning.candidates), 1] {
            for first in (0..rows * runs).step_by(stride) {
                let run = first + draws.below(first, stride.min(rows * runs - first));
                let (y, left) = (run / runs, run % runs * RUN);
                let mut errors = None;
                for x in (left..columns.min(left + RUN))
                    .filter(|x| self.is_open(patch, y * factor, x * factor))
                {
                    if errors.is_none() {
                        let start = y * level.width + left;
                        errors = Some([
                            taps[0].errors::<S, { RUN / 8 }>(simd, level, start, 8),
                            taps[1].errors::<S, { RUN / 8 }>(simd, level, start, 8),
                        ]);
                    }
                    let Some([ring, guide]) = &errors else { continue };
                    let errors = [ring.as_flattened()[x - left], guide.as_flattened()[x - left]];
                    let chance = draws.below(y * level.width + x, 1 << 16) as f64 / 65536.0;
                    let used = self.usage.relative(y, x, cells[0], cells[1]).min(4.0);
                    let handicap = 1.0 + tuning.usage * used + tuning.noise * chance;
                    let at = Candidate { score: 0.0, y: y * factor, x: x * factor, handicap };
                    found.push(self.scored(level, patch, taps, errors, at));
                }
            }
            if !found.is_empty() {
                break;
            }
        }

        let order = |a: &Candidate, b: &Candidate| {
            a.score.total_cmp(&b.score).then((a.y, a.x).cmp(&(b.y, b.x)))
        };
        let enough = tuning.finalists.saturating_mul(9);
        if found.len() > enough {
            found.select_nth_unstable_by(enough, order);
            found.truncate(enough);
        }
        found.sort_unstable_by(order);
        let mut finalists: Vec<Candidate> = Vec::new();
        for candidate in found {
            let apart = |other: &Candidate| {
                other.y.abs_diff(candidate.y).max(other.x.abs_diff(candidate.x)) > factor
            };
            if finalists.len() < tuning.finalists && finalists.iter().all(apart) {
                finalists.push(candidate);
            }
        }
        finalists
    }

    #[inline(always)]
    fn refine<S: Simd>(
        &self,
        simd: S,
        level: &Level,
        patch: &Patch,
        taps: &[Taps; 2],
        from: Candidate,
    ) -> Candidate {
        let [top, left] =
            [from.y, from.x].map(|at| (at / level.factor).saturating_sub(SQUARE / 2 - 1));
        let ring = taps[0].errors::<S, SQUARE>(simd, level, top * level.width + left, level.width);
        let guide = taps[1].errors::<S, SQUARE>(simd, level, top * level.width + left, level.width);
        let mut best = Candidate { score: f64::INFINITY, ..from };
        for (dy, dx) in (0..SQUARE * SQUARE).map(|k| (k / SQUARE, k % SQUARE)) {
            let at =
                Candidate { y: (top + dy) * level.factor, x: (left + dx) * level.factor, ..from };
            if self.is_open(patch, at.y, at.x) {
                let at = self.scored(level, patch, taps, [ring[dy][dx], guide[dy][dx]], at);
                best = if at.score < best.score { at } else { best };
            }
        }
        best
    }
}
