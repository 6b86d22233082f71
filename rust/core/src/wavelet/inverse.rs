//! Synthesis: a low-pass image and six complex bands back to the image.

use std::f64::consts::FRAC_1_SQRT_2;

use rayon::prelude::*;

use super::filters::Bank;
use super::lines::{Axis, Phased, interleave, reflect, weighted_sum};
use super::{BAND_PAIRS, Real, SITE};
use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

/// Output rows in one task. Each task filters a few band rows that its neighbours filter too.
const STRIP: usize = 128;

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
    let bank = Bank::synthesis(first);
    let spread = bank.phases[0].len();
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
        runs: vec![T::default(); spread * width],
        ring: vec![T::default(); slots * 4 * spread * width],
        held: vec![usize::MAX; slots],
    };
    let strips = image.data.par_chunks_mut(STRIP * columns.length).enumerate();
    strips.try_for_each_init(synthesis, |synthesis, (strip, lines)| {
        for (y, line) in lines.chunks_exact_mut(columns.length).enumerate() {
            let y = strip * STRIP + y + rows.before;
            dispatch!(cx.level, simd => synthesis.row(simd, y, columns.before, line));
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
    runs: Vec<T>,
    /// For the band rows in `held`, four lines already filtered along x: (low, high) x (upper, lower).
    ring: Vec<T>,
    held: Vec<usize>,
}

impl<T: Real> Synthesis<'_, T> {
    #[inline(always)]
    fn row<S: Simd>(&mut self, simd: S, y: usize, skip: usize, out: &mut [T]) {
        let (spread, slots, length) = (self.bank.phases[0].len(), self.held.len(), self.runs.len());
        let (group, phase) = (y / spread, y % spread);
        let last = (group + slots / 2).min(self.lowpass.height / 2 - 1);
        for row in group.saturating_sub(slots / 2)..=last {
            if self.held[row % slots] != row {
                self.unpack(row);
                self.filter_along_x(simd, row % slots);
                self.held[row % slots] = row;
            }
        }
        let this = &*self;
        let terms = (0..2).flat_map(|high| {
            this.bank.phases[high][phase].iter().map(move |&(at, weight)| {
                let line = reflect(2 * group as isize + at, this.lowpass.height);
                let position = 4 * (line / 2 % slots) + 2 * high + line % 2;
                (weight, &this.ring[position * length + skip..])
            })
        });
        weighted_sum(simd, terms, out);
    }

    /// Turns one row of complex bands back into two lines of each real subband.
    #[inline(always)]
    fn unpack(&mut self, row: usize) {
        let [upper, lower, high @ ..] = &mut self.subbands;
        upper.load(self.lowpass.row(2 * row));
        lower.load(self.lowpass.row(2 * row + 1));

        let width = self.lowpass.width / 2;
        let sites = self.bands.values.data.as_chunks::<SITE>().0;
        let sources = self.bands.sources.map(|sources| sources.row(row));
        let half = T::of(FRAC_1_SQRT_2);
        for ([upper, lower], (one, other)) in high.as_chunks_mut().0.iter_mut().zip(BAND_PAIRS) {
            let ([a, b], [c, d]) = (upper.phases(), lower.phases());
            let (a, b, c, d) = (&mut a[..width], &mut b[..width], &mut c[..width], &mut d[..width]);
            for x in 0..width {
                let site = &sites[sources.map_or(row * width + x, |sources| sources[x] as usize)];
                let (p, q) = (&site[2 * one..][..2], &site[2 * other..][..2]);
                (a[x], b[x]) = ((p[0] + q[0]) * half, (p[1] + q[1]) * half);
                (c[x], d[x]) = ((p[1] - q[1]) * half, (q[0] - p[0]) * half);
            }
            upper.mirror();
            lower.mirror();
        }
    }

    #[inline(always)]
    fn filter_along_x<S: Simd>(&mut self, simd: S, slot: usize) {
        let (width, length) = (self.lowpass.width / 2, self.runs.len());
        let [low_taps, high_taps] = &self.bank.phases;
        for line in 0..4 {
            let low = &self.subbands[4 * (line / 2) + line % 2];
            let high = &self.subbands[4 * (line / 2) + line % 2 + 2];
            for (phase, run) in self.runs.chunks_exact_mut(width).enumerate() {
                let low = low_taps[phase].iter().map(|&(at, w)| (w, low.run(at)));
                let high = high_taps[phase].iter().map(|&(at, w)| (w, high.run(at)));
                weighted_sum(simd, low.chain(high), run);
            }
            let out = &mut self.ring[(4 * slot + line) * length..][..length];
            if low_taps.len() == 2 {
                interleave::<T, 2>(&self.runs, out);
            } else {
                interleave::<T, 4>(&self.runs, out);
            }
        }
    }
}
