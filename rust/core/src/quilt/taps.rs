//! The cells of a patch that a search compares.

use super::level::Level;
use crate::random::Draws;
use crate::simd::*;

/// Consecutive cells of a row.
pub(super) struct Run {
    y: usize,
    x: usize,
    length: usize,
}

impl Run {
    /// The cells of `factor` pixels each way in which every pixel is `counted`, in raster order.
    #[inline(always)]
    pub fn all<S: Simd>(simd: S, counted: &[u8], width: usize, factor: usize) -> Vec<Self> {
        let (mut runs, mut columns) = (Vec::new(), vec![0; (width + 1).next_multiple_of(32)]);
        for (y, rows) in counted.chunks_exact(factor * width).enumerate() {
            columns[..width].copy_from_slice(&rows[..width]);
            for row in rows[width..].chunks_exact(width) {
                columns.iter_mut().zip(row).for_each(|(all, &one)| *all &= one);
            }
            let (mut before, mut start) = (0, None);
            for (k, flags) in columns.as_chunks().0.iter().enumerate() {
                let flags = u8x32::load_array_ref(simd, flags).simd_ne(0).to_bitmask() as u32;
                let mut changes = flags ^ (flags << 1 | before);
                before = flags >> 31;
                while changes != 0 {
                    let at = 32 * k + changes.trailing_zeros() as usize;
                    match start.take() {
                        None => start = Some(at.div_ceil(factor)),
                        Some(x) => {
                            runs.push(Self { y, x, length: (at / factor).saturating_sub(x) })
                        }
                    }
                    changes &= changes - 1;
                }
            }
        }
        runs
    }
}

/// Values to compare, each with its offset from a candidate's corner in a level.
#[derive(Default)]
pub(super) struct Taps {
    list: Vec<(u32, f32)>,
    /// One over the number of cells.
    pub scale: f64,
}

impl Taps {
    /// Box means of `planes`, each `[height, width]`, on at most `most` cells, spread at random.
    #[inline(always)]
    pub fn new(
        level: &Level,
        first: usize,
        planes: &[f32],
        [height, width]: [usize; 2],
        runs: &[Run],
        most: usize,
        draws: Draws,
    ) -> Self {
        let (factor, area) = (level.factor, height * width);
        let cells: usize = runs.iter().map(|run| run.length).sum();
        let stride = cells.div_ceil(most).max(1);
        let groups = cells.div_ceil(stride);
        let (mut list, mut run, mut passed) =
            (Vec::with_capacity(groups * planes.len() / area), 0, 0);
        for group in 0..groups {
            let cell = group * stride + draws.below(group, stride.min(cells - group * stride));
            while cell >= passed + runs[run].length {
                (run, passed) = (run + 1, passed + runs[run].length);
            }
            let (y, x) = (runs[run].y, runs[run].x + cell - passed);
            for (k, plane) in planes.chunks_exact(area).enumerate() {
                let corner = &plane[(y * width + x) * factor..];
                let mean = match factor {
                    1 => corner[0],
                    2 => box_mean(corner, width, 2),
                    4 => box_mean(corner, width, 4),
                    8 => box_mean(corner, width, 8),
                    _ => box_mean(corner, width, factor),
                };
                list.push(((((first + k) * level.height + y) * level.width + x) as u32, mean));
            }
        }
        Self { list, scale: 1.0 / groups.max(1) as f64 }
    }

    /// Sums of squared differences for `N` runs of eight candidates, `step` apart from `start`.
    #[inline(always)]
    pub fn errors<S: Simd, const N: usize>(
        &self,
        simd: S,
        level: &Level,
        start: usize,
        step: usize,
    ) -> [[f32; 8]; N] {
        let mut sums = [f32x8::splat(simd, 0.0); N];
        let values = &level.values[start..];
        for &(offset, value) in &self.list {
            let runs = &values[offset as usize..][..(N - 1) * step + 8];
            for (k, sum) in sums.iter_mut().enumerate() {
                let difference = f32x8::from_slice(simd, &runs[k * step..][..8]) - value;
                *sum += difference * difference;
            }
        }
        sums.map(|sum| sum.to_array())
    }
}

#[inline(always)]
fn box_mean(values: &[f32], pitch: usize, side: usize) -> f32 {
    let row = |y: usize| values[y * pitch..][..side].iter().sum::<f32>();
    (0..side).map(row).sum::<f32>() / side.pow(2) as f32
}
