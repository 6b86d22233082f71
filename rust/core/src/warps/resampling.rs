//! The spectrum of a warped patch, by bilinear interpolation in the patch's own.

use super::{frequency, side_of};
use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

/// `table` is a whole complex spectrum, with zero frequency at (m, m) and a side of `2 * m + 2`.
/// Bin f of spectrum i reads it at `transforms[i] @ f`, held within m each way.
pub fn warp_spectra(
    cx: &Context,
    table: Grid<f32>,
    transforms: Grid<f32>,
    spectra: GridMut<f32>,
) -> Result<()> {
    let side = side_of("spectra", spectra.shape())?;
    expect_shape("transforms", transforms.shape(), [spectra.height, 2, 2])?;
    expect_shape("table", table.shape(), [table.height, 2 * table.height, 1])?;
    ensure!(table.height.is_multiple_of(2), "the table's side, {}, is odd", table.height);
    let (size, cost) = (side * spectra.depth, super::warp_cost(&spectra));
    let tasks = spectra.data.chunks_mut(32 * size).zip(transforms.data.as_chunks().0.chunks(32));
    cx.share(
        cost,
        tasks,
        || (),
        |(), (spectra, transforms)| {
            for (spectrum, &transform) in spectra.chunks_exact_mut(size).zip(transforms) {
                dispatch!(cx.level, simd => warp(simd, table, transform, side, spectrum));
            }
            Ok(())
        },
    )
}

#[inline(always)]
fn warp<S: Simd>(simd: S, table: Grid<f32>, [a, b, c, d]: [f32; 4], side: usize, out: &mut [f32]) {
    let (pitch, middle) = (table.width, (table.height / 2 - 1) as f32);
    for (row, out) in out.as_chunks_mut::<2>().0.chunks_exact_mut(side / 2 + 1).enumerate() {
        for (column, out) in out.iter_mut().enumerate() {
            let (u, v) = (frequency(row, side), column as f32);
            let y = (a * u + b * v + middle).max(0.0).min(2.0 * middle);
            let x = (c * u + d * v + middle).max(0.0).min(2.0 * middle);
            let (top, left) = (y as u32, x as u32);
            // A vector holds a bin and the one to its right.
            let square = &table.data[top as usize * pitch + 2 * left as usize..][..pitch + 4];
            let upper = f32x4::from_slice(simd, &square[..4]);
            let lower = f32x4::from_slice(simd, &square[pitch..]);
            let [re, im, next_re, next_im] =
                (upper + (lower - upper) * (y - top as f32)).to_array();
            let across = x - left as f32;
            *out = [re + (next_re - re) * across, im + (next_im - im) * across];
        }
    }
}
