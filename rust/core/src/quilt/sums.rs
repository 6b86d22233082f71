//! Sums over rectangles of the example: of its barred pixels, and of how often it was copied.

use rayon::prelude::*;

use super::level::{LANES, padded};
use crate::Grid;
use crate::simd::*;
use crate::sources::UNKNOWN;

/// The rows of a table that one task fills.
const STRIP: usize = 256;
/// The cells of the table of use that each batch pays for. A larger table is renewed less often.
const CELLS_A_BATCH: usize = 1 << 12;

/// A summed-area table. It wraps on overflow, which leaves the sum of any rectangle right.
pub(super) struct Sums {
    table: Vec<u32>,
    pitch: usize,
}

impl Sums {
    /// `add_row` adds the values of a row to a line of sums.
    fn new([height, width]: [usize; 2], add_row: &(dyn Fn(usize, &mut [u32]) + Sync)) -> Self {
        let pitch = width + 1;
        let column_sums = |strip: usize| {
            let mut sums = vec![0; width];
            (strip * STRIP..(strip + 1) * STRIP).for_each(|y| add_row(y, &mut sums));
            sums
        };
        let earlier: Vec<_> = (0..(height - 1) / STRIP).into_par_iter().map(column_sums).collect();
        let mut table = vec![0u32; pitch * (height + 1)];
        table[pitch..].par_chunks_mut(STRIP * pitch).enumerate().for_each(|(strip, rows)| {
            let mut columns = vec![0u32; width];
            for sums in &earlier[..strip] {
                columns.iter_mut().zip(sums).for_each(|(a, &b)| *a = a.wrapping_add(b));
            }
            for (y, row) in (strip * STRIP..).zip(rows.chunks_exact_mut(pitch)) {
                add_row(y, &mut columns);
                let mut running = 0u32;
                for (sum, &column) in row[1..].iter_mut().zip(&columns) {
                    running = running.wrapping_add(column);
                    *sum = running;
                }
            }
        });
        Self { table, pitch }
    }

    /// Counts the pixels that are not allowed, if there are any.
    pub fn of_barred(allowed: Grid<u8>) -> Option<Self> {
        let add_row = |y: usize, sums: &mut [u32]| {
            sums.iter_mut().zip(allowed.row(y)).for_each(|(sum, &a)| *sum += u32::from(a == 0));
        };
        allowed.data.contains(&0).then(|| Self::new([allowed.height, allowed.width], &add_row))
    }

    #[inline(always)]
    pub fn over(&self, y: usize, x: usize, height: usize, width: usize) -> u32 {
        let across = |y: usize| {
            self.table[y * self.pitch + x + width].wrapping_sub(self.table[y * self.pitch + x])
        };
        across(y + height).wrapping_sub(across(y))
    }
}

/// Copies of each cell of the example, counted on one canvas pixel in every cell of the canvas.
pub(super) struct Usage<'a> {
    prices: &'a [u32],
    counts: Vec<u32>,
    factor: usize,
    pitch: usize,
    columns: usize,
    /// The allowed area, in cells.
    area: f64,
    batches: usize,
    sums: Sums,
    mean: f64,
}

impl<'a> Usage<'a> {
    pub fn new(
        allowed: Grid<u8>,
        barred: Option<&Sums>,
        prices: &'a [u32],
        factor: usize,
        canvas: Grid<u32>,
    ) -> Self {
        let columns = allowed.width.div_ceil(factor);
        let counts = vec![0; allowed.height.div_ceil(factor) * columns];
        let barred = barred.map_or(0, |sums| sums.over(0, 0, allowed.height, allowed.width));
        let area = (allowed.sites() - barred as usize) as f64 / factor.pow(2) as f64;
        let (pitch, sums) = (allowed.width, Sums { table: Vec::new(), pitch: 0 });
        let mut usage =
            Self { prices, counts, factor, pitch, columns, area, batches: 0, sums, mean: 0.0 };
        (0..canvas.height).for_each(|y| usage.count(y, 0, canvas.row(y), 1));
        usage
    }

    /// Counts, or with a `change` of -1 discounts, the run of the canvas that starts at (y, x).
    #[inline(always)]
    pub fn count(&mut self, y: usize, x: usize, run: &[u32], change: i32) {
        let (pitch, factor) = (self.pitch as u32, self.factor as u32);
        if run.is_empty() || !(y as u32).is_multiple_of(factor) {
            return;
        }
        let samples = run.iter().skip(x.next_multiple_of(self.factor) - x).step_by(self.factor);
        for &source in samples.filter(|&&source| source != UNKNOWN) {
            let (row, column) = (source / pitch / factor, source % pitch / factor);
            let count = &mut self.counts[row as usize * self.columns + column as usize];
            *count = count.wrapping_add_signed(change);
        }
    }

    /// Brings the sums up to date before a batch; for a large example, only now and then.
    pub fn refresh(&mut self) {
        if self.batches.is_multiple_of(self.counts.len().div_ceil(CELLS_A_BATCH)) {
            let add_row = |y: usize, sums: &mut [u32]| {
                let first = y * self.columns;
                let priced = self.counts[first..].iter().zip(&self.prices[first..]);
                for (sum, (count, &price)) in sums.iter_mut().zip(priced) {
                    *sum = sum.wrapping_add(count.wrapping_mul(price));
                }
            };
            self.sums = Sums::new([self.counts.len() / self.columns, self.columns], &add_row);
            self.mean = f64::from(self.counts.iter().sum::<u32>()) / self.area;
        }
        self.batches += 1;
    }

    /// Nearly [`Self::relative`], for the rectangles that start at `x` and the next columns.
    #[inline(always)]
    pub fn roughly<S: Simd>(&self, simd: S, [y, x]: [usize; 2], cells: [usize; 2]) -> f32x8<S> {
        let ([height, width], Sums { table, pitch }) = (cells, &self.sums);
        let mut corners = [u32x8::splat(simd, 0); 4];
        for (k, corner) in corners.iter_mut().enumerate() {
            let first = (y + k / 2 * height) * pitch + x + k % 2 * width;
            *corner = u32x8::load_array(simd, padded(table, first, 0));
        }
        let mut sums = [0.0; LANES];
        let counts = (corners[3] - corners[2]) - (corners[1] - corners[0]);
        for (sum, count) in sums.iter_mut().zip(counts.to_array()) {
            *sum = count as f32;
        }
        f32x8::load_array(simd, sums) * (1.0 / ((height * width) as f64 * (self.mean + 0.5))) as f32
    }

    /// The mean priced count in a rectangle of cells, relative to the mean count of the whole example.
    #[inline(always)]
    pub fn relative(&self, y: usize, x: usize, height: usize, width: usize) -> f64 {
        f64::from(self.sums.over(y, x, height, width))
            / ((height * width) as f64 * (self.mean + 0.5))
    }
}
