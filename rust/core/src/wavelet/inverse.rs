//! Synthesis: a low-pass image and six complex bands back to the image.

use std::f64::consts::FRAC_1_SQRT_2;

use super::filters::Bank;
use super::lines::{Axis, Phased, interleave, two_runs, weighted_sums};
use super::{BAND_PAIRS, Real, SITE};
use crate::grid::{expect_shape, reflect};
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

/// Output rows in one task. Each task filters a few band rows that its neighbours filter too.
const STRIP: usize = 128;

/// Slack between lines of the ring. Lines a power of two apart would evict one another from cache.
const SKEW: usize = 48;

/// A level's bands: `values` itself, or the sites of `values` that `sources` picks by flat index.
#[derive(Clone, Copy)]
pub struct Bands<'a, T> {
    pub values: Grid<'a, T>,
    pub sources: Option<Grid<'a, u32>>,
}

/// Undoes [`super::forward`]; `image` has the shape that was transformed.
pub fn inverse<T: Real>(
    cx: &Context,
    lowpass: Grid<T>,
    bands: Bands<T>,
    first: bool,
    image: GridMut<T>,
) -> Result<()> {
    let (bank, cost) = (Bank::synthesis(first), super::cost(image.shape()));
    let spread = 2 * bank.pairs.len();
    let (rows, columns) = (Axis::new(image.height, spread), Axis::new(image.width, spread));
    let (height, width) = (rows.groups, columns.groups);
    expect_shape("image", image.shape(), [image.height, image.width, 1])?;
    expect_shape("lowpass", lowpass.shape(), [2 * height, 2 * width, 1])?;
    let mut expected = [height, width, SITE];
    if let Some(sources) = bands.sources {
        expect_shape("sources", sources.shape(), [height, width, 1])?;
        let (most, sites) = (sources.data.iter().fold(0, |a, &b| a.max(b)), bands.values.sites());
        ensure!((most as usize) < sites, "source {most} is not among the {sites} sites");
        expected = [bands.values.height, bands.values.width, SITE];
    }
    expect_shape("bands", bands.values.shape(), expected)?;

    // The band rows that one output row can draw on.
    let slots = if first { 5 } else { 9 };
    let synthesis = || Synthesis {
        lowpass,
        bands,
        bank: &bank,
        subbands: std::array::from_fn(|_| Phased::new(2, width)),
        picked: vec![[T::default(); SITE]; width],
        runs: vec![T::default(); spread * width],
        ring: vec![T::default(); slots * 4 * (spread * width + SKEW)],
        held: vec![usize::MAX; slots],
    };
    // The rows that lengthened the axis are computed with their group, and dropped.
    let mut spare = vec![T::default(); (spread * height - rows.length) * columns.length];
    let (above, below) = spare.split_at_mut(rows.before * columns.length);
    let parts = [above, image.data, below].into_iter();
    let mut lines: Vec<_> = parts.flat_map(|part| part.chunks_exact_mut(columns.length)).collect();
    let strips = lines.chunks_mut(STRIP).enumerate();
    cx.share(cost, strips, synthesis, |synthesis, (strip, lines)| {
        for (group, lines) in lines.chunks_exact_mut(spread).enumerate() {
            let group = strip * STRIP / spread + group;
            dispatch!(cx.level, simd => synthesis.group(simd, group, columns.before, lines));
            cx.check()?;
        }
        Ok(())
    })
}

struct Synthesis<'a, T> {
    lowpass: Grid<'a, T>,
    bands: Bands<'a, T>,
    bank: &'a Bank<T>,
    /// The upper and the lower line of each of the four real subbands.
    subbands: [Phased<T>; 8],
    picked: Vec<[T; SITE]>,
    runs: Vec<T>,
    /// For each band row in `held`, four lines filtered along x: (low, high) x (upper, lower).
    ring: Vec<T>,
    held: Vec<usize>,
}

impl<T: Real> Synthesis<'_, T> {
    #[inline(always)]
    fn group<S: Simd>(&mut self, simd: S, group: usize, skip: usize, lines: &mut [&mut [T]]) {
        let (slots, pitch) = (self.held.len(), self.runs.len() + SKEW);
        let last = (group + slots / 2).min(self.lowpass.height / 2 - 1);
        for row in group.saturating_sub(slots / 2)..=last {
            if self.held[row % slots] != row {
                self.unpack(row);
                self.filter_along_x(simd, row % slots);
                self.held[row % slots] = row;
            }
        }
        let (upper, lower) = lines.split_at_mut(self.bank.pairs.len());
        for ((pair, upper), lower) in self.bank.pairs.iter().zip(upper).zip(lower) {
            let terms = pair.taps.iter().map(|tap| {
                let line = reflect(2 * group as isize + tap.offset, self.lowpass.height);
                let position = 4 * (line / 2 % slots) + 2 * tap.input + line % 2;
                (tap.weights, &self.ring[position * pitch + skip..])
            });
            weighted_sums(simd, terms, [upper, lower]);
        }
    }

    /// Turns one row of complex bands back into two lines of each real subband.
    #[inline(always)]
    fn unpack(&mut self, row: usize) {
        let [upper, lower, high @ ..] = &mut self.subbands;
        upper.load(self.lowpass.row(2 * row));
        lower.load(self.lowpass.row(2 * row + 1));

        let sites = if let Some(sources) = self.bands.sources {
            let all = self.bands.values.data.as_chunks::<SITE>().0;
            for (site, &source) in self.picked.iter_mut().zip(sources.row(row)) {
                *site = all[source as usize];
            }
            &self.picked[..]
        } else {
            self.bands.values.row(row).as_chunks().0
        };
        let (along_x, rest) = high.split_at_mut(2);
        let (along_y, along_both) = rest.split_at_mut(2);
        unpack_subband::<T, 0>(sites, along_x);
        unpack_subband::<T, 1>(sites, along_y);
        unpack_subband::<T, 2>(sites, along_both);
    }

    #[inline(always)]
    fn filter_along_x<S: Simd>(&mut self, simd: S, slot: usize) {
        let (width, length) = (self.lowpass.width / 2, self.runs.len());
        for line in 0..4 {
            let inputs = &self.subbands[4 * (line / 2) + line % 2..];
            for pair in &self.bank.pairs {
                let terms =
                    pair.taps.iter().map(|t| (t.weights, inputs[2 * t.input].run(t.offset)));
                weighted_sums(simd, terms, two_runs(&mut self.runs, pair.phases, width, width));
            }
            let out = &mut self.ring[(4 * slot + line) * (length + SKEW)..][..length];
            if self.bank.pairs.len() == 1 {
                interleave::<T, 2>(&self.runs, out);
            } else {
                interleave::<T, 4>(&self.runs, out);
            }
        }
    }
}

#[inline(always)]
fn unpack_subband<T: Real, const SUBBAND: usize>(sites: &[[T; SITE]], lines: &mut [Phased<T>]) {
    let ((one, other), half) = (BAND_PAIRS[SUBBAND], T::of(FRAC_1_SQRT_2));
    let (upper, lower) = lines.split_at_mut(1);
    let ([a, b], [c, d]) = (upper[0].phases(), lower[0].phases());
    for (site, ((a, b), (c, d))) in sites.iter().zip(a.iter_mut().zip(b).zip(c.iter_mut().zip(d))) {
        let (p, q) = ([site[2 * one], site[2 * one + 1]], [site[2 * other], site[2 * other + 1]]);
        (*a, *b) = ((p[0] + q[0]) * half, (p[1] + q[1]) * half);
        (*c, *d) = ((p[1] - q[1]) * half, (q[0] - p[0]) * half);
    }
    lines.iter_mut().for_each(Phased::mirror);
}
