//! Gortler et al.'s push-pull: spreading scattered values smoothly over a grid.

use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result};

/// About the nanoseconds for each value.
pub const COST: usize = 5;

/// Each `(H, W)` plane of `sums` holds values times `weights`. It becomes those values where they
/// have weight, mixed with their ever coarser means.
pub fn push_pull(cx: &Context, sums: GridMut<f32>, weights: Grid<f32>) -> Result<()> {
    let [planes, height, width] = sums.shape();
    expect_shape("weights", weights.shape(), [height, width, 1])?;
    let tasks = sums.data.chunks_mut(height * width);
    cx.share(
        COST * planes * height * width,
        tasks,
        || (),
        |(), sums| spread(cx, sums, weights.data, width),
    )
}

fn spread(cx: &Context, sums: &mut [f32], weights: &[f32], width: usize) -> Result<()> {
    if let [sum] = sums {
        *sum /= weights[0].max(1e-9);
        return Ok(());
    }
    let (mut coarse, coarse_weights) =
        dispatch!(cx.level, simd => (halved(simd, sums, width), halved(simd, weights, width)));
    spread(cx, &mut coarse, &coarse_weights, width.div_ceil(2))?;
    dispatch!(cx.level, simd => pull(simd, &coarse, sums, weights, width));
    cx.check()
}

/// Half the sum of each 2x2 square: a rim is a line, so it covers half as much of a coarser cell.
#[inline(always)]
fn halved<S: Simd>(_: S, values: &[f32], width: usize) -> Vec<f32> {
    let columns = width.div_ceil(2);
    let mut coarse = vec![0.0; (values.len() / width).div_ceil(2) * columns];
    for (y, row) in values.chunks_exact(width).enumerate() {
        let (out, (pairs, last)) = (&mut coarse[y / 2 * columns..][..columns], row.as_chunks());
        out.iter_mut().zip(pairs).for_each(|(sum, [a, b])| *sum += 0.5 * (a + b));
        last.iter().for_each(|value| out[columns - 1] += 0.5 * value);
    }
    coarse
}

/// Mixes in `coarse`, enlarged bilinearly.
#[inline(always)]
fn pull<S: Simd>(_: S, coarse: &[f32], sums: &mut [f32], weights: &[f32], width: usize) {
    let columns = width.div_ceil(2);
    let (mut line, mut fine) = (vec![0.0; columns + 2], vec![[0.0; 2]; columns]);
    for (y, (sums, weights)) in
        sums.chunks_exact_mut(width).zip(weights.chunks_exact(width)).enumerate()
    {
        let other = (y / 2 + 2 * (y % 2)).saturating_sub(1).min(coarse.len() / columns - 1);
        let rows = coarse[y / 2 * columns..].iter().zip(&coarse[other * columns..]);
        line[1..=columns].iter_mut().zip(rows).for_each(|(out, (a, b))| *out = 0.75 * a + 0.25 * b);
        (line[0], line[columns + 1]) = (line[1], line[columns]);
        for (pair, near) in fine.iter_mut().zip(line.windows(3)) {
            *pair = [0.75 * near[1] + 0.25 * near[0], 0.75 * near[1] + 0.25 * near[2]];
        }
        for ((sum, weight), mean) in sums.iter_mut().zip(weights).zip(fine.as_flattened()) {
            let trust = 0.5 * weight.min(1.0);
            *sum = trust * *sum / weight.max(1e-9) + (1.0 - trust) * mean;
        }
    }
}
