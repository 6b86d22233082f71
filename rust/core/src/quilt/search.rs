//! Finding a patch's source: among those offered to it, or else at every position of the coarsest
//! level, of which the best few are refined.

use std::cmp::Ordering;
use std::ops::Range;

use super::Quilt;
use super::level::{LANES, Level, RUN, SQUARE, padded};
use super::patch::Patch;
use super::sums::{Sums, Usage};
use super::taps::{self, Ring, Run, Tap, Taps, add_errors};
use crate::random::Draws;
use crate::simd::*;
use crate::{Context, Grid, Result, ensure};

/// About the pixels whose means make one task.
const PIXELS_A_TASK: usize = 1 << 16;
/// The runs of coarse candidates in one task.
const RUNS_A_TASK: usize = 256;
/// The taps after which a run is looked at, to drop it if none of it can be among the best.
const TAPS_A_LOOK: usize = 48;

/// More use than this, relative to the mean, is no worse.
const MOST_USE: f64 = 4.0;

#[derive(Clone, Copy)]
struct Candidate {
    score: f64,
    /// The corner, in pixels.
    y: usize,
    x: usize,
    /// What multiplies the ring's error: it is set at the coarsest level, and is at least 1.
    penalty: f64,
    /// The ring's error, with the floor.
    mismatch: f64,
}

fn by_score(a: &Candidate, b: &Candidate) -> Ordering {
    a.score.total_cmp(&b.score).then((a.y, a.x).cmp(&(b.y, b.x)))
}

/// A source that is worth cutting.
pub(super) struct Finalist {
    /// The flat index of its corner.
    pub corner: usize,
    /// Its score over its ring's error: all that counts against it besides its seams.
    pub penalty: f64,
}

/// The taps of one level.
struct Wanted<'a> {
    level: &'a Level<'a>,
    ring: Taps,
    guide: Taps,
}

pub(super) struct Search<'a> {
    pub cx: &'a Context,
    pub quilt: &'a Quilt<'a>,
    pub levels: &'a [Level<'a>],
    /// None if all of the example is allowed.
    pub barred: Option<&'a Sums>,
    pub usage: &'a Usage<'a>,
    pub patch: &'a Patch<'a>,
    pub draws: Draws,
}

impl Search<'_> {
    /// The best sources, the best first.
    pub fn best(&self) -> Result<Vec<Finalist>> {
        let patch = self.patch;
        let ring = dispatch!(self.cx.level, simd => Ring::new(simd, patch));
        let offers = self.open_offers();
        let mut finalists = if offers.is_empty() {
            self.anywhere(&ring)?
        } else {
            let wanted = self.wanted(&self.levels[self.levels.len() - 1], &ring);
            dispatch!(self.cx.level, simd => self.offered(simd, &wanted, &offers))
        };
        finalists.sort_by(|a, b| a.score.total_cmp(&b.score));
        let chosen = finalists.iter().take(self.quilt.tuning.trials).map(|found| Finalist {
            corner: found.y * self.quilt.allowed.width + found.x,
            penalty: found.score / found.mismatch,
        });
        Ok(chosen.collect())
    }

    /// The best few of the whole example, refined to the pixel.
    fn anywhere(&self, ring: &Ring) -> Result<Vec<Candidate>> {
        let patch = self.patch;
        let wanted = patch.each(self.levels.len(), &|k| self.wanted(&self.levels[k], ring));
        let coarse = self.scan(&wanted[0]);
        ensure!(!coarse.is_empty(), "no source of {}x{} is allowed", patch.height, patch.width);
        Ok(patch.each(coarse.len(), &|k| {
            let refined = |from, finer| dispatch!(self.cx.level, s => self.refine(s, finer, from));
            wanted[1..].iter().fold(coarse[k], refined)
        }))
    }

    fn wanted<'a>(&self, level: &'a Level, ring: &Ring) -> Wanted<'a> {
        let (patch, vectors) = (self.patch, self.cx.level);
        let planes = &self.levels[self.levels.len() - 1].planes[..self.quilt.matched_planes()];
        let sampled = |runs: &[Run], means: &(dyn Fn(&[[usize; 2]]) -> Vec<Tap> + Sync)| {
            let cells = taps::sample(runs, self.quilt.tuning.taps, self.draws);
            let tasks: Vec<_> = cells.chunks(PIXELS_A_TASK.div_ceil(level.factor.pow(2))).collect();
            let list = patch.each(tasks.len(), &|k| means(tasks[k])).concat();
            Taps { list, scale: 1.0 / cells.len().max(1) as f64 }
        };
        let guided =
            if patch.guides.is_empty() { vec![] } else { Run::everywhere(patch, level.factor) };
        Wanted {
            level,
            ring: sampled(
                &ring.runs(level.factor),
                &|cells| dispatch!(vectors, simd => taps::of_canvas(simd, level, patch, planes, cells)),
            ),
            guide: sampled(
                &guided,
                &|cells| dispatch!(vectors, simd => taps::of_guides(simd, level, patch, cells)),
            ),
        }
    }

    #[inline(always)]
    fn is_open(&self, y: usize, x: usize) -> bool {
        let (Grid { height, width, .. }, patch) = (self.quilt.allowed, self.patch);
        y + patch.height <= height
            && x + patch.width <= width
            && self.barred.is_none_or(|barred| barred.over(y, x, patch.height, patch.width) == 0)
    }

    #[inline(always)]
    fn scored(&self, wanted: &Wanted, [ring, guide]: [f32; 2], at: Candidate) -> Candidate {
        let tuning = self.quilt.tuning;
        let mismatch = f64::from(ring) * wanted.ring.scale + tuning.floor;
        let score = mismatch * at.penalty + f64::from(guide) * wanted.guide.scale * tuning.guide;
        Candidate { score, mismatch, ..at }
    }

    /// A candidate at that pixel, with its penalty and no score yet. `key` picks its random draw.
    #[inline(always)]
    fn penalised(&self, [y, x]: [usize; 2], key: usize) -> Candidate {
        let (tuning, factor) = (self.quilt.tuning, self.levels[0].factor);
        let cells = [self.patch.height, self.patch.width].map(|n| n.div_ceil(factor));
        let chance = self.draws.below(key, 1 << 16) as f64 / 65536.0;
        let used = self.usage.relative(y / factor, x / factor, cells[0], cells[1]).min(MOST_USE);
        let penalty = 1.0 + tuning.usage * used + tuning.noise * chance;
        Candidate { score: 0.0, y, x, penalty, mismatch: 0.0 }
    }

    /// The corners that are offered to this patch, and at which it fits.
    fn open_offers(&self) -> Vec<usize> {
        let pitch = self.quilt.allowed.width;
        let offers = self.quilt.offers.map_or(&[][..], |offers| offers.row(self.patch.number));
        let corners = offers.iter().map(|&corner| corner as usize);
        corners.filter(|corner| self.is_open(corner / pitch, corner % pitch)).collect()
    }

    /// Scores the `corners` on the example's pixels, one to a lane.
    #[inline(always)]
    fn offered<S: Simd>(&self, simd: S, wanted: &Wanted, corners: &[usize]) -> Vec<Candidate> {
        let (values, pitch) = (wanted.level.values, wanted.level.width);
        let mut found = Vec::with_capacity(corners.len());
        for corners in corners.chunks(LANES) {
            let starts = padded(corners, 0, corners[0]);
            let mut errors = [[0.0; LANES]; 2];
            for (taps, errors) in [&wanted.ring, &wanted.guide].into_iter().zip(&mut errors) {
                let mut sums = f32x8::splat(simd, 0.0);
                for &(offset, value) in &taps.list {
                    let mut lanes = [0.0; LANES];
                    for (lane, start) in lanes.iter_mut().zip(starts) {
                        *lane = values[start + offset as usize];
                    }
                    let difference = f32x8::load_array(simd, lanes) - value;
                    sums += difference * difference;
                }
                *errors = sums.to_array();
            }
            for (lane, &corner) in corners.iter().enumerate() {
                let at = self.penalised([corner / pitch, corner % pitch], corner);
                found.push(self.scored(wanted, [errors[0][lane], errors[1][lane]], at));
            }
        }
        found
    }

    /// The rows and columns of coarse cells on which the patch's corner may lie.
    fn extent(&self) -> [usize; 2] {
        let (level, allowed) = (&self.levels[0], self.quilt.allowed);
        [
            ((allowed.height - self.patch.height) / level.factor + 1).min(level.height),
            ((allowed.width - self.patch.width) / level.factor + 1).min(level.width),
        ]
    }

    /// So many of the best coarse candidates hold the finalists, since each rules out eight.
    fn enough(&self) -> usize {
        self.quilt.tuning.finalists.saturating_mul(9)
    }

    /// The best coarse candidates that are not next to a better one.
    fn scan(&self, wanted: &Wanted) -> Vec<Candidate> {
        let ([rows, columns], tuning) = (self.extent(), self.quilt.tuning);
        let runs = rows * columns.div_ceil(RUN);
        let among = |stride: usize| {
            let span = RUNS_A_TASK * stride;
            let tasks = self.patch.each(runs.div_ceil(span), &|k| {
                let part = k * span..runs.min((k + 1) * span);
                dispatch!(self.cx.level, simd => self.scan_runs(simd, wanted, part, stride))
            });
            tasks.concat()
        };
        let mut found = among((rows * columns).div_ceil(tuning.candidates));
        if found.is_empty() {
            // A sample may miss a small allowed region.
            found = among(1);
        }
        keep_best(&mut found, self.enough());
        found.sort_unstable_by(by_score);
        let mut finalists: Vec<Candidate> = Vec::new();
        for candidate in found {
            let apart = |other: &Candidate| {
                other.y.abs_diff(candidate.y).max(other.x.abs_diff(candidate.x))
                    > wanted.level.factor
            };
            if finalists.len() < tuning.finalists && finalists.iter().all(apart) {
                finalists.push(candidate);
            }
        }
        finalists
    }

    /// Enough of the best candidates in one of every `stride` of the `runs`, and some others.
    #[inline(always)]
    fn scan_runs<S: Simd>(
        &self,
        simd: S,
        wanted: &Wanted,
        runs: Range<usize>,
        stride: usize,
    ) -> Vec<Candidate> {
        let (level, columns) = (wanted.level, self.extent()[1]);
        let (factor, runs_a_row) = (level.factor, columns.div_ceil(RUN));
        let cells = [self.patch.height, self.patch.width].map(|n| n.div_ceil(factor));
        let (mut found, mut limit) = (Vec::new(), f64::INFINITY);
        for first in runs.clone().step_by(stride) {
            let run = first + self.draws.below(first, stride.min(runs.end - first));
            let (y, left) = (run / runs_a_row, run % runs_a_row * RUN);
            let count = RUN.min(columns - left);
            if !(left..left + count).any(|x| self.is_open(y * factor, x * factor)) {
                continue;
            }
            let (errors, mut hopeful) = self.measure(simd, wanted, [y, left], cells, limit);
            hopeful &= (1 << count) - 1;
            while hopeful != 0 {
                let lane = hopeful.trailing_zeros() as usize;
                hopeful &= hopeful - 1;
                let x = left + lane;
                if !self.is_open(y * factor, x * factor) {
                    continue;
                }
                let at = self.penalised([y * factor, x * factor], y * level.width + x);
                let at = self.scored(wanted, [errors[0][lane], errors[1][lane]], at);
                if at.score <= limit {
                    found.push(at);
                }
            }
            if found.len() / 2 > self.enough() {
                limit = keep_best(&mut found, self.enough());
            }
        }
        found
    }

    /// The errors of ring and guide for a run of candidates, and a bit for each that may still
    /// score within `limit`. Measuring stops once none may.
    #[inline(always)]
    fn measure<S: Simd>(
        &self,
        simd: S,
        wanted: &Wanted,
        [y, x]: [usize; 2],
        cells: [usize; 2],
        limit: f64,
    ) -> ([[f32; RUN]; 2], u64) {
        /// Far more than the rounding of the bound.
        const MARGIN: f64 = 1.001;
        let tuning = self.quilt.tuning;
        let gains = [wanted.ring.scale as f32, (wanted.guide.scale * tuning.guide) as f32];
        let (room, start) = ((limit * MARGIN) as f32, y * wanted.level.width + x);
        let mut penalties = [f32x8::splat(simd, 1.0); RUN / LANES];
        for (k, penalty) in penalties.iter_mut().enumerate() {
            let used = self.usage.roughly(simd, [y, x + k * LANES], cells).min(MOST_USE as f32);
            *penalty += used * tuning.usage as f32;
        }
        let mut sums = [[f32x8::splat(simd, 0.0); RUN / LANES]; 2];
        let (mut errors, mut hopeful) = ([[0.0; RUN]; 2], u64::MAX);
        // The guide rules out the most.
        for (kind, taps) in [(1, &wanted.guide), (0, &wanted.ring)] {
            for taps in taps.list.chunks(TAPS_A_LOOK) {
                add_errors(simd, taps, wanted.level, [start, LANES], &mut sums[kind]);
                hopeful = 0;
                for (k, (&ring, &guide)) in sums[0].iter().zip(&sums[1]).enumerate() {
                    let mismatch = ring * gains[0] + tuning.floor as f32;
                    let least = mismatch * penalties[k] + guide * gains[1];
                    hopeful |= least.simd_le(room).to_bitmask() << (LANES * k);
                }
                if hopeful == 0 {
                    return (errors, 0);
                }
            }
            for (errors, sums) in errors[kind].as_chunks_mut().0.iter_mut().zip(sums[kind]) {
                *errors = sums.to_array();
            }
        }
        (errors, hopeful)
    }

    #[inline(always)]
    fn refine<S: Simd>(&self, simd: S, wanted: &Wanted, from: Candidate) -> Candidate {
        let level = wanted.level;
        let [top, left] =
            [from.y, from.x].map(|at| (at / level.factor).saturating_sub(SQUARE / 2 - 1));
        let mut sums = [[f32x8::splat(simd, 0.0); SQUARE]; 2];
        for (taps, sums) in [&wanted.ring, &wanted.guide].into_iter().zip(&mut sums) {
            add_errors(simd, &taps.list, level, [top * level.width + left, level.width], sums);
        }
        let mut best = Candidate { score: f64::INFINITY, ..from };
        for (dy, (ring, guide)) in sums[0].into_iter().zip(sums[1]).enumerate() {
            for (dx, errors) in ring.to_array().into_iter().zip(guide.to_array()).enumerate() {
                let (y, x) = ((top + dy) * level.factor, (left + dx) * level.factor);
                let at = self.scored(wanted, errors.into(), Candidate { y, x, ..from });
                if at.score < best.score && self.is_open(y, x) {
                    best = at;
                }
            }
        }
        best
    }
}

/// Keeps the `count` best, and gives a score that none of them exceeds.
fn keep_best(found: &mut Vec<Candidate>, count: usize) -> f64 {
    if found.len() <= count {
        return f64::INFINITY;
    }
    let limit = found.select_nth_unstable_by(count, by_score).1.score;
    found.truncate(count);
    limit
}
