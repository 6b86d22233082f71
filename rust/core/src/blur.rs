//! Separable, symmetric filters over the first two axes, with mirrored borders.

use crate::grid::{expect_shape, reflect};
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

/// Rows in one task.
const STRIP: usize = 16;

/// About the nanoseconds that [`blur`] takes.
pub fn cost(values: Grid<f32>, taps: &[f32]) -> usize {
    values.data.len() * (taps.len() + 2) / 6
}

/// `taps` runs from the centre outward, and serves both axes.
pub fn blur(cx: &Context, values: Grid<f32>, taps: &[f32], out: GridMut<f32>) -> Result<()> {
    expect_shape("out", out.shape(), values.shape())?;
    ensure!(!taps.is_empty(), "a filter needs a tap");
    let length = values.width * values.depth;
    let strips = out.data.chunks_mut(STRIP * length).enumerate();
    cx.share(cost(values, taps), strips, Vec::new, |line, (strip, out)| {
        for (y, out) in (strip * STRIP..).zip(out.chunks_exact_mut(length)) {
            let row = |dy| values.row(reflect(y as isize + dy, values.height));
            dispatch!(cx.level, simd => blur_row(simd, row, values.depth, taps, line, out));
        }
        Ok(())
    })
}

/// One row of the result. `row` gives the input at a distance from it; `line` is scratch.
#[inline(always)]
pub(crate) fn blur_row<'a, S: Simd>(
    _: S,
    row: impl Fn(isize) -> &'a [f32],
    depth: usize,
    taps: &[f32],
    line: &mut Vec<f32>,
    out: &mut [f32],
) {
    let (reach, width) = (taps.len() as isize - 1, out.len() / depth);
    let at = |x: isize| (x + reach) as usize * depth;
    line.resize(out.len() + 2 * at(0), 0.0);
    fold(row, taps, &mut line[at(0)..][..out.len()]);
    for x in (-reach..0).chain(width as isize..width as isize + reach) {
        let from = at(reflect(x, width) as isize);
        line.copy_within(from..from + depth, at(x));
    }
    fold(|dx| &line[at(dx)..], taps, out);
}

/// The two runs of each tap are added before they are weighted.
#[inline(always)]
fn fold<'a>(run: impl Fn(isize) -> &'a [f32], taps: &[f32], out: &mut [f32]) {
    for (sum, value) in out.iter_mut().zip(run(0)) {
        *sum = value * taps[0];
    }
    for (distance, tap) in (1..).zip(&taps[1..]) {
        for (sum, (a, b)) in out.iter_mut().zip(run(-distance).iter().zip(run(distance))) {
            *sum += (a + b) * tap;
        }
    }
}
