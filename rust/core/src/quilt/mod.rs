//! One pass of patches over a map of sources: search, cut, and keep what is better.
//!
//! The same step grows a canvas, closes it into a torus, fills a hole and repairs seams; only the
//! list of places and what is already known differ.

mod level;
mod seams;
mod search;
mod sums;
mod taps;

use rayon::prelude::*;

use crate::grid::expect_shape;
use crate::random::Draws;
use crate::simd::*;
use crate::sources::UNKNOWN;
use crate::{Context, Grid, GridMut, Result, ensure};
use level::Level;
use search::Search;
use sums::{Sums, Usage};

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
    /// (n, 2): the lattice phase wanted at each patch's corner.
    pub phases: Grid<'a, f64>,
    /// The example's phase at (y, x) is `waves @ (y, x)`.
    pub waves: [[f64; 2]; 2],
    /// The width of the ring in which a patch is matched and cut.
    pub band: usize,
    pub tuning: Tuning,
    pub seed: u64,
}

/// A candidate scores `(ring error + floor) * (1 + usage * u + noise * r) + phase * p + guide * g`,
/// where `u` is its relative use so far (at most 4), `r` is random, and `p` and `g` are squared errors.
#[derive(Clone, Copy)]
pub struct Tuning {
    pub floor: f64,
    pub usage: f64,
    pub noise: f64,
    pub phase: f64,
    pub guide: f64,
    /// What a pixel's guide error weighs against a seam's, when a patch replaces known pixels.
    pub guide_gain: f64,
    /// The share of the wholly known places that is tried again: those of the highest energy.
    pub revisit: f64,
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

/// A place on the canvas, and what lies there.
struct Patch {
    number: usize,
    top: usize,
    left: usize,
    height: usize,
    width: usize,
    sources: Vec<u32>,
    locked: Vec<u8>,
    /// One plane after another.
    guide: Vec<f32>,
}

/// The canvas position of each run of a rectangle that may wrap, with its place in the rectangle.
fn runs(
    place: &[u32],
    [height, width]: [usize; 2],
) -> impl Iterator<Item = (usize, usize, usize)> + use<> {
    let [top, left, rows, columns] = [0, 1, 2, 3].map(|k| place[k] as usize);
    let first = columns.min(width - left);
    (0..rows).flat_map(move |y| {
        let row = (top + y) % height * width;
        [(row + left, y * columns, first), (row, y * columns + first, columns - first)]
    })
}

fn cut_out<T: Copy>(plane: &[T], place: &[u32], shape: [usize; 2], out: &mut Vec<T>) {
    runs(place, shape).for_each(|(at, _, length)| out.extend_from_slice(&plane[at..at + length]));
}

impl Quilt<'_> {
    /// Lays the patches on `sources`, which holds flat indices into the example or [`UNKNOWN`].
    pub fn lay(&self, cx: &Context, sources: GridMut<u32>) -> Result<()> {
        self.validate(sources.view())?;
        let shape = [sources.height, sources.width];
        let levels: Vec<_> =
            self.levels.iter().map(|&(factor, planes)| Level::new(factor, planes)).collect();
        let bars = self.allowed.data.iter().map(|&a| u32::from(a == 0));
        let barred = self.allowed.data.contains(&0).then(|| Sums::new(bars, self.allowed.width));
        let mut usage =
            Usage::new(self.allowed, self.prices.data, levels[0].factor, sources.view());
        let threshold = self.threshold(cx, &levels[levels.len() - 1], sources.view())?;
        cx.expect(self.places.height);

        let mut next = 0;
        while next < self.places.height {
            let count = self.batch(next, shape);
            usage.refresh();
            let search =
                Search { quilt: self, levels: &levels, barred: barred.as_ref(), usage: &usage };
            let laid = (next..next + count).into_par_iter().map(|number| {
                cx.check()?;
                let patch = self.read(number, sources.view());
                dispatch!(cx.level, simd => self.improve(simd, &search, &patch, shape, threshold))
            });
            for (number, laid) in (next..).zip(laid.collect::<Result<Vec<_>>>()?) {
                let Some(laid) = laid else { continue };
                for (at, from, length) in runs(self.places.row(number), shape) {
                    let (old, new) =
                        (&mut sources.data[at..at + length], &laid[from..from + length]);
                    usage.replace(at / shape[1], at % shape[1], old, new);
                    old.copy_from_slice(new);
                }
            }
            next += count;
            cx.advance(count);
        }
        Ok(())
    }

    /// How many patches from `first` on can be laid together because none overlaps another.
    fn batch(&self, first: usize, shape: [usize; 2]) -> usize {
        let overlap = |a: &[u32], b: &[u32]| {
            (0..2).all(|k| {
                let ahead =
                    |a: &[u32], b: &[u32]| (b[k] as usize + shape[k] - a[k] as usize) % shape[k];
                ahead(a, b) < a[k + 2] as usize || ahead(b, a) < b[k + 2] as usize
            })
        };
        let apart =
            |&n: &usize| (first..n).all(|m| !overlap(self.places.row(m), self.places.row(n)));
        (first..self.places.height).take(BATCH).take_while(apart).count()
    }

    fn read(&self, number: usize, canvas: Grid<u32>) -> Patch {
        let (place, shape) = (self.places.row(number), [canvas.height, canvas.width]);
        let [top, left, height, width] = [0, 1, 2, 3].map(|k| place[k] as usize);
        let (mut sources, mut locked, mut guide) =
            (Vec::with_capacity(height * width), vec![], vec![]);
        cut_out(canvas.data, place, shape, &mut sources);
        match self.locked {
            Some(mask) => cut_out(mask.data, place, shape, &mut locked),
            None => locked.resize(height * width, 0),
        }
        for plane in self.guide.iter().flat_map(|guide| guide.data.chunks(canvas.sites())) {
            cut_out(plane, place, shape, &mut guide);
        }
        Patch { number, top, left, height, width, sources, locked, guide }
    }

    fn matched_planes(&self) -> usize {
        self.levels[0].1.height - self.guide.map_or(0, |guide| guide.height)
    }

    /// The energy of `sources` in the patch's place, if all of them are known.
    #[inline(always)]
    fn energy<S: Simd>(
        &self,
        simd: S,
        pixels: &Level,
        patch: &Patch,
        sources: &[u32],
    ) -> Option<f64> {
        if sources.iter().fold(false, |any, &source| any | (source == UNKNOWN)) {
            return None;
        }
        Some(seams::energy(
            simd,
            pixels,
            self.matched_planes(),
            patch,
            sources,
            self.tuning.guide_gain,
        ))
    }

    /// The energy up to which a known place is left alone.
    fn threshold(&self, cx: &Context, pixels: &Level, canvas: Grid<u32>) -> Result<f64> {
        if self.tuning.revisit >= 1.0 {
            return Ok(0.0);
        }
        let energies = (0..self.places.height).into_par_iter().map(|number| {
            let patch = self.read(number, canvas);
            let energy =
                dispatch!(cx.level, simd => self.energy(simd, pixels, &patch, &patch.sources));
            cx.check().map(|()| energy.unwrap_or(0.0))
        });
        let mut energies = energies.collect::<Result<Vec<_>>>()?;
        energies.sort_unstable_by(|a, b| b.total_cmp(a));
        let tried = (energies.len() as f64 * self.tuning.revisit).ceil() as usize;
        Ok(energies.get(tried).copied().unwrap_or(0.0))
    }

    /// The patch's new sources, unless all of it was known and they are no better.
    #[inline(always)]
    fn improve<S: Simd>(
        &self,
        simd: S,
        search: &Search,
        patch: &Patch,
        shape: [usize; 2],
        threshold: f64,
    ) -> Result<Option<Vec<u32>>> {
        let pixels = &search.levels[search.levels.len() - 1];
        let before = self.energy(simd, pixels, patch, &patch.sources);
        if before.is_some_and(|energy| energy <= threshold) {
            return Ok(None);
        }
        // Top, bottom, left, right: a side on an open border has nothing to join.
        let inner = [
            self.wrap[0] || patch.top > 0,
            self.wrap[0] || patch.top + patch.height < shape[0],
            self.wrap[1] || patch.left > 0,
            self.wrap[1] || patch.left + patch.width < shape[1],
        ];
        let bands = [0, 1, 2, 3].map(|side| {
            let length = if side < 2 { patch.height } else { patch.width };
            if inner[side] { self.band.min(length / 2) } else { 0 }
        });
        let old = pixels.gather(simd, self.matched_planes(), &patch.sources);
        let draws = Draws::new(Draws::new(self.seed).bits(patch.number));
        let (mut best, mut least) = (None, f64::INFINITY);
        for finalist in search.best(simd, patch, &old, bands, draws)? {
            let laid = seams::join(pixels, patch, &old, finalist.corner, bands);
            let energy = self.energy(simd, pixels, patch, &laid).unwrap_or(0.0);
            let cost = energy * finalist.penalty;
            if before.is_none_or(|before| energy < before) && (best.is_none() || cost < least) {
                (best, least) = (Some(laid), cost);
            }
            if least == 0.0 {
                break;
            }
        }
        Ok(best)
    }

    fn validate(&self, sources: Grid<u32>) -> Result<()> {
        let ([height, width, _], canvas) = (self.allowed.shape(), sources.shape());
        expect_shape("allowed", self.allowed.shape(), [height, width, 1])?;
        expect_shape("sources", canvas, [canvas[0], canvas[1], 1])?;
        expect_shape("places", self.places.shape(), [self.places.height, 4, 1])?;
        expect_shape("phases", self.phases.shape(), [self.places.height, 2, 1])?;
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
        let most = sources.data.iter().fold(0, |most, source| most.max(source.wrapping_add(1)));
        ensure!(most as usize <= height * width, "a source lies outside the example");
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
        Ok(())
    }
}
