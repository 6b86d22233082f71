//! The planes that a search compares: mixes of a picture's channels, and their box means.

use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

/// About the values that one task reads.
const TASK: usize = 1 << 16;

/// About the nanoseconds that either kernel takes for so many input values.
pub fn cost(values: usize) -> usize {
    values
}

/// Fills the (planes, H, W) `out` from (H, W, C) `channels`, less their `centres`, times the
/// (C, planes) `weights`.
pub fn mix<T: Copy + Into<f32> + Sync>(
    cx: &Context,
    channels: Grid<T>,
    centres: &[f32],
    weights: Grid<f32>,
    out: GridMut<f32>,
) -> Result<()> {
    let ([height, width, depth], count) = (channels.shape(), out.height);
    expect_shape("out", out.shape(), [count, height, width])?;
    expect_shape("weights", weights.shape(), [depth, count, 1])?;
    ensure!(centres.len() == depth, "{} centres for {depth} channels", centres.len());
    let sites = TASK.div_ceil(depth);
    let mut planes: Vec<_> =
        out.data.chunks_mut(height * width).map(|plane| plane.chunks_mut(sites)).collect();
    let tasks = channels.data.chunks(sites * depth).map(move |pixels| {
        (pixels, planes.iter_mut().filter_map(Iterator::next).collect::<Vec<_>>())
    });
    cx.share(cost(channels.data.len()), tasks, Vec::new, |line, (pixels, mut parts)| {
        for (channel, &centre) in centres.iter().enumerate() {
            line.resize(pixels.len() / depth, 0.0);
            dispatch!(cx.level, _simd => {
                // Colour gets a loop of a known stride.
                match depth {
                    3 => pick(pixels, [3, channel], centre, line),
                    _ => pick(pixels, [depth, channel], centre, line),
                }
                for (part, weight) in parts.iter_mut().zip(weights.row(channel)) {
                    for (sum, value) in part.iter_mut().zip(&*line) {
                        *sum = weight * value + if channel == 0 { 0.0 } else { *sum };
                    }
                }
            });
        }
        Ok(())
    })
}

#[inline(always)]
fn pick<T: Copy + Into<f32>>(
    pixels: &[T],
    [depth, channel]: [usize; 2],
    centre: f32,
    line: &mut [f32],
) {
    for (value, pixel) in line.iter_mut().zip(pixels.chunks_exact(depth)) {
        *value = pixel[channel].into() - centre;
    }
}

/// The means of the whole `factor` x `factor` tiles of (planes, H, W) `values`.
pub fn box_means(cx: &Context, values: Grid<f32>, factor: usize, out: GridMut<f32>) -> Result<()> {
    let [count, height, width] = values.shape();
    ensure!(factor > 0, "the factor must be positive");
    expect_shape("out", out.shape(), [count, height / factor, width / factor])?;
    let (rows, columns) = (out.width, out.depth);
    let strip = TASK.div_ceil(factor * width);
    let tasks = out.data.chunks_mut(strip * columns).enumerate();
    cx.share(cost(values.data.len()), tasks, Vec::new, |sums, (task, out)| {
        for (row, out) in (task * strip..).zip(out.chunks_exact_mut(columns)) {
            let lines = &values.row(row / rows)[row % rows * factor * width..][..factor * width];
            dispatch!(cx.level, _simd => {
                sums.clear();
                sums.extend_from_slice(&lines[..width]);
                for line in lines[width..].chunks_exact(width) {
                    sums.iter_mut().zip(line).for_each(|(sum, value): (&mut f32, _)| *sum += value);
                }
                match factor {
                    2 => across(sums, 2, out),
                    _ => across(sums, factor, out),
                }
            });
        }
        Ok(())
    })
}

#[inline(always)]
fn across(sums: &[f32], factor: usize, out: &mut [f32]) {
    let scale = 1.0 / (factor * factor) as f32;
    for (mean, sums) in out.iter_mut().zip(sums.chunks_exact(factor)) {
        *mean = sums.iter().sum::<f32>() * scale;
    }
}
