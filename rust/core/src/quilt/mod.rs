//! One pass of patches over a map of sources: search, cut, and keep what is better.
//!
//! The same step grows a canvas, closes it into a torus, fills a hole and repairs seams; only the
//! list of places and what is already known differ.

mod cuts;
mod energy;
mod level;
mod patch;
mod search;
mod sums;
mod taps;

use rayon::prelude::*;

use crate::grid::expect_shape;
use crate::random::Draws;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};
use cuts::{Cut, Overlap};
use energy::{Energy, Judge};
use level::Level;
use patch::Patch;
use search::{Finalist, Search};
use sums::{Sums, Usage};

/// The rows of a patch whose energy is one task.
const ROWS_A_TASK: usize = 256;
/// The most patches searched at once. They do not see one another's use of the example, so larger
/// batches would crowd into whatever is least used.
const BATCH: usize = 8;

pub struct Quilt<'a> {
    /// The example as (planes, h, w) box means, with each level's factor: coarsest first, 1 last.
    pub levels: Vec<(usize, Grid<'a, f32>)>,
    /// (h, w): non-zero where the example may be copied.
    pub allowed: Grid<'a, u8>,
    /// What a copy of each coarse cell counts for; the cells cover the whole example.
    pub prices: Grid<'a, u32>,
    /// (planes, H, W) on the canvas: what the example's last planes should be there.
    pub guide: Option<Grid<'a, f32>>,
    /// (H, W): non-zero where the canvas must not change.
    pub locked: Option<Grid<'a, u8>>,
    pub wrap: [bool; 2],
    /// (n, 4): top, left, height and width of each patch, in the order of work.
    pub places: Grid<'a, u32>,
    /// (n, k): flat indices of the corners from which each patch may come. Those at which it does
    /// not fit are passed over, and a patch with none left is sought in the whole example.
    pub offers: Option<Grid<'a, u32>>,
    /// The width of the ring in which a patch is matched and cut.
    pub band: usize,
    pub tuning: Tuning,
    pub seed: u64,
}

/// A candidate scores `(ring error + floor) * (1 + usage * u + noise * r) + guide * g`,
/// where `u` is its relative use so far (at most 4), `r` is random, and `g` is a squared error.
#[derive(Clone, Copy)]
pub struct Tuning {
    pub floor: f64,
    pub usage: f64,
    pub noise: f64,
    pub guide: f64,
    /// What a pixel's guide error weighs against a seam's, when a patch replaces known pixels.
    pub guide_gain: f64,
    /// The share of the wholly known places that is tried again: those of the highest energy.
    pub revisit: f64,
    /// If positive, that share leaves out places whose mean guide error is no more than this.
    pub tolerance: f64,
    /// About the most candidates at the coarsest level; beyond it they are sampled.
    pub candidates: usize,
    /// Coarse candidates that are refined to the pixel.
    pub finalists: usize,
    /// Finalists that are cut. The one whose seams' energy times its penalty is least is laid: a
    /// ring's error says little of whether a cut can get round the lines and objects in it.
    pub trials: usize,
    /// About the most cells compared at each level.
    pub taps: usize,
}

impl Quilt<'_> {
    /// Lays the patches on `sources`, which holds flat indices into the example or `UNKNOWN`.
    pub fn lay(&self, cx: &Context, mut sources: GridMut<u32>) -> Result<()> {
        self.validate(sources.view())?;
        let levels: Vec<_> =
            self.levels.iter().map(|&(factor, planes)| Level::new(factor, planes)).collect();
        let judge = Judge {
            pixels: &levels[levels.len() - 1],
            matched: self.matched_planes(),
            guide_gain: self.tuning.guide_gain,
        };
        let (barred, plan) = rayon::join(
            || Sums::of_barred(self.allowed),
            || self.unsettled(cx, &judge, sources.view()),
        );
        let (barred, (numbers, threshold)) = (barred.as_ref(), plan?);
        let mut usage =
            Usage::new(self.allowed, barred, self.prices.data, levels[0].factor, sources.view());
        cx.expect(numbers.len());

        let mut rest = &numbers[..];
        while !rest.is_empty() {
            let batch;
            (batch, rest) = rest.split_at(self.batch(rest, [sources.height, sources.width]));
            usage.refresh();
            let cuts = batch.par_iter().with_max_len(1).map(|&number| {
                cx.check()?;
                let patch = &Patch::new(self, number, sources.view());
                let before = patch.is_known().then(|| energy(cx, &judge, patch, None).total);
                if before.is_some_and(|energy| energy <= threshold) {
                    return Ok(None);
                }
                let draws = Draws::new(Draws::new(self.seed).bits(number));
                let search = Search {
                    cx,
                    quilt: self,
                    levels: &levels,
                    barred,
                    usage: &usage,
                    patch,
                    draws,
                };
                Ok(best_cut(cx, &judge, patch, &search.best()?, before))
            });
            for (&number, cut) in batch.iter().zip(cuts.collect::<Result<Vec<_>>>()?) {
                let Some(cut) = cut else { continue };
                dispatch!(cx.level, _simd => self.write(number, &cut, &mut sources, &mut usage));
            }
            cx.advance(batch.len());
        }
        Ok(())
    }

    /// Top, left, height and width.
    fn place(&self, number: usize) -> [usize; 4] {
        std::array::from_fn(|k| self.places.row(number)[k] as usize)
    }

    #[inline(always)]
    fn write(&self, number: usize, cut: &Cut, canvas: &mut GridMut<u32>, usage: &mut Usage) {
        let [top, left, height, width] = self.place(number);
        let inside = width.min(canvas.width - left);
        for (dy, y) in (top..canvas.height).chain(0..top).take(height).enumerate() {
            // What passes the canvas's right edge continues at its left.
            for (first, x, length) in [(0, left, inside), (inside, 0, width - inside)] {
                let run = y * canvas.width + x..y * canvas.width + x + length;
                let locked = self.locked.map(|mask| &mask.data[run.clone()]);
                let run = &mut canvas.data[run];
                usage.count(y, x, run, -1);
                cut.apply(dy, first, locked, run);
                usage.count(y, x, run, 1);
            }
        }
    }

    /// How many patches at the start of `numbers` can be laid together because none overlaps another.
    fn batch(&self, numbers: &[usize], shape: [usize; 2]) -> usize {
        let overlap = |a: &[u32], b: &[u32]| {
            (0..2).all(|k| {
                let ahead =
                    |a: &[u32], b: &[u32]| (b[k] as usize + shape[k] - a[k] as usize) % shape[k];
                ahead(a, b) < a[k + 2] as usize || ahead(b, a) < b[k + 2] as usize
            })
        };
        let apart = |&k: &usize| {
            let place = self.places.row(numbers[k]);
            numbers[..k].iter().all(|&earlier| !overlap(self.places.row(earlier), place))
        };
        (0..numbers.len().min(BATCH)).take_while(apart).count()
    }

    fn matched_planes(&self) -> usize {
        self.levels[0].1.height - self.guide.map_or(0, |guide| guide.height)
    }

    /// The numbers of the places to try, and the energy up to which a known place is left alone.
    fn unsettled(
        &self,
        cx: &Context,
        judge: &Judge,
        canvas: Grid<u32>,
    ) -> Result<(Vec<usize>, f64)> {
        let (Tuning { revisit, tolerance, .. }, numbers) = (self.tuning, 0..self.places.height);
        if revisit >= 1.0 {
            return Ok((numbers.collect(), 0.0));
        }
        let energies = numbers.clone().into_par_iter().map(|number| {
            let patch = Patch::new(self, number, canvas);
            cx.check().map(|()| patch.is_known().then(|| energy(cx, judge, &patch, None)))
        });
        let energies = energies.collect::<Result<Vec<_>>>()?;
        let mut totals: Vec<_> = energies.iter().map(|e| e.unwrap_or_default().total).collect();
        totals.sort_unstable_by(|a, b| b.total_cmp(a));
        let tried = (totals.len() as f64 * revisit).ceil() as usize;
        let threshold = totals.get(tried).copied().unwrap_or(0.0);
        let is_unsettled = |&number: &usize| {
            let [_, _, height, width] = self.place(number);
            energies[number].is_none_or(|Energy { total, guide }| {
                let follows = tolerance > 0.0 && guide <= tolerance * (height * width) as f64;
                total > threshold && !follows
            })
        };
        Ok((numbers.filter(is_unsettled).collect(), threshold))
    }

    fn validate(&self, sources: Grid<u32>) -> Result<()> {
        let ([height, width, _], canvas) = (self.allowed.shape(), sources.shape());
        expect_shape("allowed", self.allowed.shape(), [height, width, 1])?;
        expect_shape("sources", canvas, [canvas[0], canvas[1], 1])?;
        expect_shape("places", self.places.shape(), [self.places.height, 4, 1])?;
        if let Some(offers) = self.offers {
            expect_shape("offers", offers.shape(), [self.places.height, offers.width, 1])?;
        }
        ensure!(self.levels.last().is_some_and(|level| level.0 == 1), "the last factor must be 1");
        let planes = self.levels[0].1.height;
        for (k, &(factor, level)) in self.levels.iter().enumerate() {
            let divides = factor > 0 && self.levels[k.saturating_sub(1)].0.is_multiple_of(factor);
            ensure!(divides, "factor {factor} does not divide the one before");
            expect_shape("a level", level.shape(), [planes, height / factor, width / factor])?;
        }
        let cells = [height, width].map(|length| length.div_ceil(self.levels[0].0));
        expect_shape("prices", self.prices.shape(), [cells[0], cells[1], 1])?;
        if let Some(guide) = self.guide {
            expect_shape(
                "guide",
                guide.shape(),
                [guide.height.min(planes - 1), canvas[0], canvas[1]],
            )?;
        }
        if let Some(locked) = self.locked {
            expect_shape("locked", locked.shape(), canvas)?;
        }
        let sites = (height * width) as u32;
        let stray =
            |part: &[u32]| part.iter().fold(false, |any, s| any | (s.wrapping_add(1) > sites));
        ensure!(!sources.data.par_chunks(1 << 18).any(stray), "a source lies outside the example");
        for place in self.places.data.chunks(4) {
            for (k, example) in [height, width].into_iter().enumerate() {
                let (start, length) = (place[k] as usize, place[k + 2] as usize);
                let room = canvas[k].saturating_sub(if self.wrap[k] { 0 } else { start });
                let fits = start < canvas[k] && (1..=room.min(example)).contains(&length);
                ensure!(fits, "place {place:?} does not fit the canvas and the example");
            }
        }
        let Tuning { candidates, finalists, trials, taps, .. } = self.tuning;
        ensure!(
            candidates.min(finalists).min(trials).min(taps) > 0,
            "the search's budgets must be positive"
        );
        let Tuning { floor, usage, noise, guide, .. } = self.tuning;
        let weights = [floor, usage, noise, guide];
        ensure!(weights.iter().all(|&weight| weight >= 0.0), "no weight may be negative");
        Ok(())
    }
}

fn energy(cx: &Context, judge: &Judge, patch: &Patch, cut: Option<&Cut>) -> Energy {
    let parts = patch.each(patch.height.div_ceil(ROWS_A_TASK), &|k| {
        let rows = k * ROWS_A_TASK..patch.height.min((k + 1) * ROWS_A_TASK);
        dispatch!(cx.level, simd => judge.of_rows(simd, patch, cut, rows))
    });
    parts.into_iter().fold(Energy::default(), Energy::and)
}

/// Cuts each finalist, and gives the best, unless none has less energy than there was `before`.
fn best_cut(
    cx: &Context,
    judge: &Judge,
    patch: &Patch,
    finalists: &[Finalist],
    before: Option<f64>,
) -> Option<Cut> {
    let (planes, pitch) = (&judge.pixels.planes[..judge.matched], judge.pixels.width);
    let sides: Vec<_> = (0..4).filter(|&side| cuts::is_cut(patch, side)).collect();
    let trials = patch.each(finalists.len(), &|trial| {
        let Finalist { corner, penalty } = finalists[trial];
        let overlap = Overlap { patch, planes, corner, pitch };
        let paths =
            patch.each(sides.len(), &|k| dispatch!(cx.level, s => overlap.depths(s, sides[k])));
        let mut depths = [patch.width, patch.width, patch.height, patch.height].map(|n| vec![0; n]);
        sides.iter().zip(paths).for_each(|(&side, path)| depths[side] = path);
        let cut = Cut { corner, pitch, depths };
        let energy = energy(cx, judge, patch, Some(&cut)).total;
        before.is_none_or(|before| energy < before).then_some((energy * penalty, cut))
    });
    trials.into_iter().flatten().min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, cut)| cut)
}
