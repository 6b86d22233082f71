//! The moments of samples, and the cost of samples under a heavy-tailed Gaussian for each class.

use crate::elementary::ln;
use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result};

/// Samples that are scored together, a lane each.
const BLOCK: usize = 32;
/// Samples in one task, and whose products are summed in single precision.
const BATCH: usize = 8 * BLOCK;

/// About the nanoseconds that either kernel takes for one class.
pub fn cost(samples: Grid<f32>) -> usize {
    samples.data.len() * (samples.width + 16) / 30
}

/// The `(K, D)` means and `(K, D, D)` covariances, over n, of K sets of `(n, D)` samples.
pub fn moments(
    cx: &Context,
    sets: &[Grid<f32>],
    means: GridMut<f64>,
    covariances: GridMut<f64>,
) -> Result<()> {
    let size = means.width;
    expect_shape("means", means.shape(), [sets.len(), size, 1])?;
    expect_shape("covariances", covariances.shape(), [sets.len(), size, size])?;
    sets.iter().try_for_each(|set| expect_shape("samples", set.shape(), [set.height, size, 1]))?;
    let outputs = means.data.chunks_mut(size).zip(covariances.data.chunks_mut(size * size));
    let cost = sets.iter().copied().map(cost).sum();
    cx.share(cost, sets.iter().zip(outputs), || (), |(), (&set, (mean, covariance))| {
        dispatch!(cx.level, simd => moments_of(simd, cx, set, mean, covariance))
    })
}

#[inline(always)]
fn moments_of<S: Simd>(
    simd: S,
    cx: &Context,
    samples: Grid<f32>,
    mean: &mut [f64],
    covariance: &mut [f64],
) -> Result<()> {
    let (size, share) = (samples.width, 1.0 / samples.height as f64);
    mean.fill(0.0);
    for sample in samples.data.chunks_exact(size) {
        mean.iter_mut().zip(sample).for_each(|(sum, &value)| *sum += f64::from(value) * share);
    }
    let centre: Vec<_> = mean.iter().map(|&value| value as f32).collect();
    let pitch = size.next_multiple_of(8);
    let (mut centred, mut totals) = (vec![0.0; BATCH * pitch], vec![0.0; pitch * pitch]);
    for batch in samples.data.chunks(BATCH * size) {
        let centred = &mut centred[..batch.len() / size * pitch];
        for (row, sample) in centred.chunks_exact_mut(pitch).zip(batch.chunks_exact(size)) {
            row.iter_mut().zip(sample.iter().zip(&centre)).for_each(|(out, (a, b))| *out = a - b);
        }
        // The lower triangle, in squares of eight.
        for i in (0..pitch).step_by(8) {
            for j in (0..=i).step_by(8) {
                let mut sums = [f32x8::splat(simd, 0.0); 8];
                for row in centred.chunks_exact(pitch) {
                    let values = f32x8::from_slice(simd, &row[j..j + 8]);
                    for (sum, &factor) in sums.iter_mut().zip(&row[i..i + 8]) {
                        *sum += values * factor;
                    }
                }
                for (row, sums) in totals[i * pitch + j..].chunks_mut(pitch).zip(sums) {
                    row.iter_mut()
                        .zip(sums.to_array())
                        .for_each(|(total, sum)| *total += f64::from(sum));
                }
            }
        }
        cx.check()?;
    }
    for (k, value) in covariance.iter_mut().enumerate() {
        let (i, j) = (k / size, k % size);
        *value = totals[i.max(j) * pitch + i.min(j)] * share;
    }
    Ok(())
}

pub struct Classes<'a> {
    /// (K, D).
    pub means: Grid<'a, f32>,
    /// (K, D, D): the inverse of each covariance's Cholesky factor. Only the lower triangle is read.
    pub whiteners: Grid<'a, f32>,
    /// Without it, a cost is the squared Mahalanobis distance.
    pub student: Option<Student<'a>>,
}

/// Makes a cost the negative log-likelihood, above the sample's least.
#[derive(Clone, Copy)]
pub struct Student<'a> {
    /// (K): half the log determinant of each covariance.
    pub volumes: Grid<'a, f32>,
    pub freedom: f32,
    /// The highest cost.
    pub cap: f32,
}

impl Classes<'_> {
    /// Fills the `(n, K)` costs of `(n, D)` samples.
    pub fn score(&self, cx: &Context, samples: Grid<f32>, costs: GridMut<f32>) -> Result<()> {
        let [count, size, _] = self.means.shape();
        expect_shape("means", self.means.shape(), [count, size, 1])?;
        expect_shape("whiteners", self.whiteners.shape(), [count, size, size])?;
        expect_shape("samples", samples.shape(), [samples.height, size, 1])?;
        expect_shape("costs", costs.shape(), [samples.height, count, 1])?;
        if let Some(student) = self.student {
            expect_shape("volumes", student.volumes.shape(), [count, 1, 1])?;
        }
        let batches = samples.data.chunks(BATCH * size).zip(costs.data.chunks_mut(BATCH * count));
        let scratch = || vec![Block([0.0; BLOCK]); 2 * size + count];
        cx.share(count * cost(samples), batches, scratch, |scratch, (samples, costs)| {
            for (samples, costs) in
                samples.chunks(BLOCK * size).zip(costs.chunks_mut(BLOCK * count))
            {
                dispatch!(cx.level, simd => self.block(simd, samples, scratch, costs));
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn block<S: Simd>(&self, simd: S, samples: &[f32], scratch: &mut [Block], out: &mut [f32]) {
        let [count, size, _] = self.means.shape();
        let (values, rest) = scratch.split_at_mut(size);
        let (centred, costs) = rest.split_at_mut(size);
        for (lane, sample) in (0..BLOCK).zip(samples.chunks_exact(size)) {
            values.iter_mut().zip(sample).for_each(|(block, &value)| block.0[lane] = value);
        }
        let zero = [f32x8::splat(simd, 0.0); BLOCK / 8];
        for (class, costs) in costs.iter_mut().enumerate() {
            for ((centred, values), mean) in
                centred.iter_mut().zip(&*values).zip(self.means.row(class))
            {
                centred.0.iter_mut().zip(&values.0).for_each(|(out, value)| *out = value - mean);
            }
            let mut squares = zero;
            for (i, weights) in self.whiteners.row(class).chunks_exact(size).enumerate() {
                let mut sums = zero;
                for (block, &weight) in centred.iter().zip(&weights[..=i]) {
                    for (sum, values) in sums.iter_mut().zip(block.0.as_chunks().0) {
                        *sum += f32x8::load_array_ref(simd, values) * weight;
                    }
                }
                for (square, sum) in squares.iter_mut().zip(sums) {
                    *square += sum * sum;
                }
            }
            for (square, slot) in squares.iter().zip(costs.0.chunks_exact_mut(8)) {
                square.store_slice(slot);
            }
        }
        if let Some(Student { volumes, freedom, cap }) = self.student {
            let (power, mut least) = ((freedom + size as f32) / 2.0, [f32::INFINITY; BLOCK]);
            for (costs, volume) in costs.iter_mut().zip(volumes.data) {
                for (cost, least) in costs.0.iter_mut().zip(&mut least) {
                    *cost = ln(1.0 + *cost / freedom) * power + volume;
                    *least = least.min(*cost);
                }
            }
            for costs in costs.iter_mut() {
                costs
                    .0
                    .iter_mut()
                    .zip(least)
                    .for_each(|(cost, least)| *cost = cap.min(*cost - least));
            }
        }
        for (lane, out) in (0..BLOCK).zip(out.chunks_exact_mut(count)) {
            out.iter_mut().zip(&*costs).for_each(|(out, costs)| *out = costs.0[lane]);
        }
    }
}

/// One value of each sample in a block. Aligned, so that no vector straddles two cache lines.
#[derive(Clone)]
#[repr(align(64))]
struct Block([f32; BLOCK]);
