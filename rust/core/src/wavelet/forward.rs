//! Analysis: an image to its low-pass image and six complex bands.

use std::f64::consts::FRAC_1_SQRT_2;

use super::filters::Bank;
use super::lines::{Axis, Phased, interleave, two_runs, weighted_sums};
use super::{BAND_PAIRS, Real, SITE};
use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result};

/// Rows of the bands in one task.
const STRIP: usize = 16;

/// Fills `bands` (h, w, 12) and `lowpass` (2h, 2w), where h and w follow [`super::band_length`].
/// `first` selects the undecimated filters of level 1.
pub fn forward<T: Real>(
    cx: &Context,
    image: Grid<T>,
    first: bool,
    lowpass: GridMut<T>,
    bands: GridMut<T>,
) -> Result<()> {
    let bank = Bank::analysis(first);
    let (rows, columns) = (Axis::new(image.height, bank.step), Axis::new(image.width, bank.step));
    let (height, width) = (rows.groups, columns.groups);
    expect_shape("image", image.shape(), [image.height, image.width, 1])?;
    expect_shape("lowpass", lowpass.shape(), [2 * height, 2 * width, 1])?;
    expect_shape("bands", bands.shape(), [height, width, SITE])?;

    let analysis = || Analysis {
        image,
        bank: &bank,
        rows,
        columns,
        lines: vec![T::default(); 2 * width * bank.step],
        phased: Phased::new(bank.step, width),
        quads: vec![T::default(); 16 * width],
    };
    let lows = lowpass.data.chunks_mut(STRIP * 4 * width);
    let strips = lows.zip(bands.data.chunks_mut(STRIP * SITE * width)).enumerate();
    cx.share(super::cost(image.shape()), strips, analysis, |analysis, (strip, (lows, highs))| {
        let rows = lows.chunks_mut(4 * width).zip(highs.chunks_mut(SITE * width));
        for (y, (low, high)) in (strip * STRIP..).zip(rows) {
            dispatch!(cx.level, simd => analysis.row(simd, y, low, high));
            cx.check()?;
        }
        Ok(())
    })
}

struct Analysis<'a, T> {
    image: Grid<'a, T>,
    bank: &'a Bank<T>,
    rows: Axis,
    columns: Axis,
    /// The low-pass and the high-pass of one line along y.
    lines: Vec<T>,
    phased: Phased<T>,
    /// For each of four real subbands, the four corners of every 2x2 quad in the row.
    quads: Vec<T>,
}

impl<T: Real> Analysis<'_, T> {
    #[inline(always)]
    fn row<S: Simd>(&mut self, simd: S, y: usize, lowpass: &mut [T], bands: &mut [T]) {
        let Axis { groups: width, before, length, .. } = self.columns;
        let (top, pitch) = ((y * self.bank.step) as isize, self.lines.len() / 2);
        for along_y in &self.bank.pairs {
            let row = |offset| self.image.row(self.rows.sample(top + offset));
            let terms = along_y.taps.iter().map(|tap| (tap.weights, row(tap.offset)));
            weighted_sums(simd, terms, two_runs(&mut self.lines[before..], [0, 1], pitch, length));

            for (high_y, line) in self.lines.chunks_exact_mut(pitch).enumerate() {
                line[0] = line[before];
                let last = line[before + length - 1];
                line[before + length..].fill(last);
                self.phased.load(line);
                let base = 8 * high_y + 2 * along_y.phases[high_y];
                for along_x in &self.bank.pairs {
                    let runs = [base + along_x.phases[0], base + 4 + along_x.phases[1]];
                    let terms =
                        along_x.taps.iter().map(|tap| (tap.weights, self.phased.run(tap.offset)));
                    weighted_sums(simd, terms, two_runs(&mut self.quads, runs, width, width));
                }
            }
        }

        let (low, high) = self.quads.split_at(4 * width);
        for (runs, line) in low.chunks_exact(2 * width).zip(lowpass.chunks_exact_mut(2 * width)) {
            interleave::<T, 2>(runs, line);
        }
        let half = T::of(FRAC_1_SQRT_2);
        let corners: [&[T]; SITE] = std::array::from_fn(|k| &high[k * width..][..width]);
        for (x, site) in bands.as_chunks_mut::<SITE>().0[..width].iter_mut().enumerate() {
            for (subband, (one, other)) in BAND_PAIRS.into_iter().enumerate() {
                let [a, b, c, d] = std::array::from_fn(|k| corners[4 * subband + k][x] * half);
                (site[2 * one], site[2 * one + 1]) = (a - d, b + c);
                (site[2 * other], site[2 * other + 1]) = (a + d, b - c);
            }
        }
    }
}
