//! Finding a patch's source: every position at the coarsest level, then the best few refined.

use super::level::{Level, RUN, SQUARE};
use super::sums::{Sums, Usage};
use super::taps::{Run, Taps};
use super::{Patch, Quilt};
use crate::random::Draws;
use crate::simd::*;
use crate::sources::UNKNOWN;
use crate::{Grid, Result, ensure};

#[derive(Clone, Copy)]
struct Candidate {
    score: f64,
    /// The corner, in pixels.
    y: usize,
    x: usize,
    /// What multiplies the ring's error: it is set at the coarsest level.
    penalty: f64,
    /// The ring's error, with the floor.
    mismatch: f64,
}

/// A source that is worth cutting.
pub(super) struct Finalist {
    /// The flat index of its corner.
    pub corner: usize,
    /// Its score over its ring's error: all that counts against it besides its seams.
    pub penalty: f64,
}

pub(super) struct Search<'a> {
    pub quilt: &'a Quilt<'a>,
    pub levels: &'a [Level],
    /// None if all of the example is allowed.
    pub barred: Option<&'a Sums>,
    pub usage: &'a Usage<'a>,
}

impl Search<'_> {
    /// The best sources, the best first.
    #[inline(always)]
    pub fn best<S: Simd>(
        &self,
        simd: S,
        patch: &Patch,
        old: &[f32],
        bands: [usize; 4],
        draws: Draws,
    ) -> Result<Vec<Finalist>> {
        let (area, tuning) = (patch.sources.len(), self.quilt.tuning);
        let (shape, mut ring) = ([patch.height, patch.width], vec![1; area]);
        for y in bands[0]..patch.height - bands[1] {
            ring[y * patch.width..][bands[2]..patch.width - bands[3]].fill(0);
        }
        for ((counted, &source), &locked) in ring.iter_mut().zip(&patch.sources).zip(&patch.locked)
        {
            *counted = u8::from((*counted | locked != 0) & (source != UNKNOWN));
        }
        let guided = vec![1; if patch.guide.is_empty() { 0 } else { area }];

        let mut finalists = Vec::new();
        for (depth, level) in self.levels.iter().enumerate() {
            let ring = Run::all(simd, &ring, patch.width, level.factor);
            let guided = Run::all(simd, &guided, patch.width, level.factor);
            let taps = [
                Taps::new(level, 0, old, shape, &ring, tuning.taps, draws),
                Taps::new(
                    level,
                    old.len() / area,
                    &patch.guide,
                    shape,
                    &guided,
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
        ensure!(!finalists.is_empty(), "no source of {}x{} is allowed", patch.height, patch.width);
        finalists.sort_by(|a, b| a.score.total_cmp(&b.score));
        let chosen = finalists.iter().take(tuning.trials).map(|found| Finalist {
            corner: found.y * self.quilt.allowed.width + found.x,
            penalty: found.score / found.mismatch,
        });
        Ok(chosen.collect())
    }

    #[inline(always)]
    fn is_open(&self, patch: &Patch, y: usize, x: usize) -> bool {
        let Grid { height, width, .. } = self.quilt.allowed;
        y + patch.height <= height
            && x + patch.width <= width
            && self.barred.is_none_or(|barred| barred.over(y, x, patch.height, patch.width) == 0)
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
        let mismatch = f64::from(errors[0]) * taps[0].scale + tuning.floor;
        let mut score = mismatch * at.penalty + f64::from(errors[1]) * taps[1].scale * tuning.guide;
        for (&[a, b], wanted) in waves.iter().zip(phases.row(patch.number)) {
            let speed = a.abs().max(b.abs());
            if speed > 0.0 && (level.factor == 1 || speed * level.factor as f64 <= 0.25) {
                let turns = a * at.y as f64 + b * at.x as f64 - wanted;
                score += (turns - turns.round_ties_even()).powi(2) * tuning.phase;
            }
        }
        Candidate { score, mismatch, ..at }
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
                    let penalty = 1.0 + tuning.usage * used + tuning.noise * chance;
                    let at = Candidate {
                        score: 0.0,
                        y: y * factor,
                        x: x * factor,
                        penalty,
                        mismatch: 0.0,
                    };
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
