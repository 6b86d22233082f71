//! What `auto` segmentation knows of the texture in each cell of 4x4 pixels.
//!
//! In order: the log energy of six bands on four levels; of grey, the log of its fine and of its
//! broad detail, its mean and three measures of skew; then a log detail and a mean for each colour.

use crate::blur::blur_row;
use crate::elementary::{ln, tanh};
use crate::grid::{expect_shape, reflect};
use crate::simd::*;
use crate::wavelet::SITE;
use crate::{Context, Grid, GridMut, Result, ensure};

const CELL: usize = 4;
const LEVELS: usize = 4;
const BANDS: usize = 6;
/// Rows of cells in one task.
const STRIP: usize = 16;
/// Half the side of the broadest box.
const REACH: usize = 4;

pub struct Picture<'a> {
    /// (planes, H, W): grey, then colours, within 1e6. Both sides are multiples of 16.
    pub planes: Grid<'a, f32>,
    /// The wavelet bands of grey, the finest first.
    pub bands: [Grid<'a, f32>; LEVELS],
}

#[derive(Default)]
struct Scratch {
    line: Vec<f32>,
    /// Grey less its broad mean, and the magnitude of that, for a strip and its margin.
    detail: Vec<f32>,
    contrast: Vec<f32>,
    means: [Vec<f32>; 2],
    energies: Vec<f32>,
    /// For each feature, the sum or the product down each column of a row of cells.
    columns: [Vec<f32>; 6],
}

impl Picture<'_> {
    /// About the nanoseconds that [`Self::describe`] takes.
    pub fn cost(&self) -> usize {
        8 * self.planes.data.len()
    }

    /// `cells` covers the picture from its top left corner, and need not cover all of it.
    pub fn describe(&self, cx: &Context, cells: GridMut<f32>) -> Result<()> {
        let [planes, height, width] = self.planes.shape();
        ensure!((height | width) % 16 == 0, "sides {height} and {width} are not multiples of 16");
        for (level, bands) in (1..).zip(self.bands) {
            expect_shape("bands", bands.shape(), [height >> level, width >> level, SITE])?;
        }
        let [rows, columns] = [cells.height.min(height / CELL), cells.width.min(width / CELL)];
        let depth = BANDS * LEVELS + 4 + 2 * planes;
        expect_shape("cells", cells.shape(), [rows, columns, depth])?;
        let strips = cells.data.chunks_mut(STRIP * columns * depth).enumerate();
        cx.share(self.cost(), strips, Scratch::default, |scratch, (strip, out)| {
            dispatch!(cx.level, simd => self.strip(simd, scratch, strip * STRIP, [columns, depth], out));
            Ok(())
        })
    }

    #[inline(always)]
    fn line(&self, plane: usize, y: isize) -> &[f32] {
        let [_, height, width] = self.planes.shape();
        &self.planes.row(plane)[reflect(y, height) * width..][..width]
    }

    #[inline(always)]
    fn strip<S: Simd>(
        &self,
        simd: S,
        scratch: &mut Scratch,
        top: usize,
        [columns, depth]: [usize; 2],
        out: &mut [f32],
    ) {
        let Scratch { line, detail, contrast, means, energies, columns: sums } = scratch;
        let (width, rows) = (self.planes.depth, out.len() / (columns * depth));
        let first = (top * CELL) as isize - REACH as isize;
        detail.resize((rows * CELL + 2 * REACH) * width, 0.0);
        for (y, detail) in (first..).zip(detail.chunks_exact_mut(width)) {
            blur_row(simd, |dy| self.line(0, y + dy), 1, &[1.0 / 9.0; REACH + 1], line, detail);
            detail.iter_mut().zip(self.line(0, y)).for_each(|(mean, grey)| *mean = grey - *mean);
        }
        contrast.clear();
        contrast.extend(detail.iter().map(|value| value.abs()));
        means.iter_mut().chain(&mut *sums).for_each(|row| row.resize(width, 0.0));

        for (row, out) in (top..).zip(out.chunks_exact_mut(columns * depth)) {
            let lines = (row * CELL) as isize..((row + 1) * CELL) as isize;
            sums.iter_mut()
                .enumerate()
                .for_each(|(k, sums)| sums.fill(if k < 2 { 1.0 } else { 0.0 }));
            for y in lines.clone() {
                let at = |dy: isize| (y + dy - first) as usize * width;
                let [near, around] = means;
                blur_row(simd, |dy| self.line(0, y + dy), 1, &[1.0 / 3.0; 2], line, near);
                blur_row(simd, |dy| &contrast[at(dy)..], 1, &[1.0 / 9.0; REACH + 1], line, around);
                add_grey(self.line(0, y), near, &detail[at(0)..], around, sums);
            }
            for (k, sums) in sums.iter_mut().enumerate() {
                pool(sums, k < 2, &mut out[BANDS * LEVELS + k..], depth);
            }
            for plane in 1..self.planes.height {
                let [products, totals, ..] = sums;
                products.fill(1.0);
                totals.fill(0.0);
                for y in lines.clone() {
                    blur_row(
                        simd,
                        |dy| self.line(plane, y + dy),
                        1,
                        &[0.2; 3],
                        line,
                        &mut means[0],
                    );
                    let pixels = self.line(plane, y).iter().zip(&means[0]);
                    for ((product, total), (value, mean)) in
                        products.iter_mut().zip(&mut *totals).zip(pixels)
                    {
                        (*product, *total) =
                            (*product * ((value - mean).abs() + 0.01), *total + 4.0 * value);
                    }
                }
                pool(products, true, &mut out[BANDS * LEVELS + 4 + 2 * plane..], depth);
                pool(totals, false, &mut out[BANDS * LEVELS + 5 + 2 * plane..], depth);
            }
            for level in 0..LEVELS {
                self.energies(level, row, line, energies);
                for (cell, energies) in
                    out.chunks_exact_mut(depth).zip(energies.chunks_exact(BANDS))
                {
                    cell[BANDS * level..][..BANDS].copy_from_slice(energies);
                }
            }
        }
    }

    /// The log of each band's modulus along a row of cells. The finest level is averaged over the
    /// cell, and the two that are coarser than a cell over three and five cells each way.
    #[inline(always)]
    fn energies(&self, level: usize, row: usize, line: &mut Vec<f32>, out: &mut Vec<f32>) {
        let (bands, cells) = (self.bands[level], self.planes.depth / CELL);
        let reach = level.saturating_sub(1);
        // The sites of an axis that a cell draws on, some of them more than once.
        let count = if level == 0 { 2 } else { 2 * reach + 1 };
        let site = |cell: usize, k: usize, length: usize| match level {
            0 => 2 * cell + k,
            _ => reflect((cell + k) as isize - reach as isize, length << reach) >> reach,
        };
        line.clear();
        line.resize(bands.width * BANDS, 0.0);
        for k in 0..count {
            for (sum, [re, im]) in
                line.iter_mut().zip(bands.row(site(row, k, bands.height)).as_chunks().0)
            {
                *sum += (re * re + im * im).sqrt();
            }
        }
        let sites = line.as_chunks::<BANDS>().0;
        out.resize(cells * BANDS, 0.0);
        for (cell, out) in out.as_chunks_mut::<BANDS>().0.iter_mut().enumerate() {
            let mut sums = [0.0; BANDS];
            for k in 0..count {
                sums.iter_mut()
                    .zip(sites[site(cell, k, bands.width)])
                    .for_each(|(sum, v)| *sum += v);
            }
            *out = sums;
        }
        let scale = 1.0 / ((count * count) << level) as f32;
        for value in out {
            *value = ln(*value * scale + 0.003);
        }
    }
}

/// Adds one row of pixels to the columns. A sum of logarithms is kept as a product.
#[inline(always)]
fn add_grey(grey: &[f32], near: &[f32], detail: &[f32], around: &[f32], sums: &mut [Vec<f32>; 6]) {
    let [fines, broads, greys, skews, broad_signs, fine_signs] = sums;
    let sign = |value: f32| (200.0 * value).clamp(-1.0, 1.0);
    for ((product, signs), (grey, near)) in
        fines.iter_mut().zip(fine_signs).zip(grey.iter().zip(near))
    {
        (*product, *signs) =
            (*product * ((grey - near).abs() + 0.02), *signs + 2.0 * sign(grey - near));
    }
    for ((product, signs), &broad) in broads.iter_mut().zip(broad_signs).zip(detail) {
        (*product, *signs) = (*product * (broad.abs() + 0.02), *signs + 1.5 * sign(broad));
    }
    for (skew, (broad, around)) in skews.iter_mut().zip(detail.iter().zip(around)) {
        let relative = tanh(broad / (2.0 * around + 0.02));
        *skew += 6.0 * relative * relative * relative;
    }
    greys.iter_mut().zip(grey).for_each(|(sum, grey)| *sum += grey);
}

/// Writes each cell's mean to every `depth`-th value of `out`.
#[inline(always)]
fn pool(columns: &mut [f32], products: bool, out: &mut [f32], depth: usize) {
    for value in if products { &mut *columns } else { &mut [] } {
        *value = ln(*value);
    }
    for (cell, [a, b, c, d]) in out.chunks_mut(depth).zip(columns.as_chunks::<CELL>().0) {
        cell[0] = ((a + b) + (c + d)) / (CELL * CELL) as f32;
    }
}
