//! The cross-fade at a seam, with lanes across the pixels of a run.

use std::hint::select_unpredictable;

use super::{Render, Sample};
use crate::simd::*;

/// Pixels that are faded together.
pub(super) const RUN: usize = 8;

/// For each pixel of a run, the example site that one patch would put there, and its weight.
pub(super) struct Part {
    sites: [u32; RUN],
    weights: [u32; RUN],
}

impl<T: Sample> Render<'_, T> {
    /// A bit for each of 64 columns that is not one patch with itself and the column to its right.
    #[inline(always)]
    pub(super) fn seams<S: Simd>(&self, simd: S, window: &[&[u32]], start: usize) -> u64 {
        let (radius, pitch, mut seams) = (window.len() / 2, self.example.width as u32, 0);
        for x in (0..64).step_by(RUN) {
            let middle = load(simd, window[radius], start + x);
            let mut whole = (load(simd, window[radius], start + x + 1) - 1).simd_eq(middle);
            for (dy, line) in window.iter().enumerate() {
                let step = (dy as u32).wrapping_sub(radius as u32).wrapping_mul(pitch);
                whole &= (load(simd, line, start + x) - step).simd_eq(middle);
            }
            seams |= (!whole).to_bitmask() << x;
        }
        seams
    }

    /// From a pixel's site to that of the neighbour at (dy, dx) in its window, within one patch.
    #[inline(always)]
    fn shift(&self, radius: usize, dy: usize, dx: usize) -> u32 {
        (dy * self.example.width + dx).wrapping_sub(radius * (self.example.width + 1)) as u32
    }

    /// Finds the patches in the windows of the run from `x`, each pixel's in rising order of site.
    #[inline(always)]
    pub(super) fn weigh<S: Simd>(
        &self,
        simd: S,
        window: &[&[u32]],
        x: usize,
        parts: &mut Vec<Part>,
    ) {
        let (side, radius) = (window.len(), window.len() / 2);
        let (zero, last) = (u32x8::splat(simd, 0), self.example.sites() as u32 - 1);
        let mut sites = !zero;
        for (dy, line) in window.iter().enumerate() {
            let line = &line[x..x + side + RUN];
            for dx in 0..side {
                sites = sites.min(load(simd, line, dx) - self.shift(radius, dy, dx));
            }
        }
        parts.clear();
        while sites.simd_le(last).any_true() {
            // `gap` leads to the next site; lower ones wrap round to gaps that are far larger.
            let (mut weights, mut gap) = (zero, !zero);
            for (dy, line) in window.iter().enumerate() {
                let line = &line[x..x + side + RUN];
                let first = sites + self.shift(radius, dy, 0).wrapping_add(1);
                for dx in 0..side {
                    let beyond = load(simd, line, dx) - first - dx as u32;
                    weights += beyond.simd_eq(!zero).select(zero + tent(radius, dy, dx), zero);
                    gap = gap.min(beyond);
                }
            }
            let real = sites.simd_le(last);
            parts.push(Part {
                sites: sites.min(last).to_array(),
                weights: real.select(weights, zero).to_array(),
            });
            sites = (real & gap.simd_le(last - sites)).select(sites + gap + 1, !zero);
        }
    }

    /// Takes away the weight of what is barred, or runs off the example's side into another row.
    #[inline(always)]
    pub(super) fn confine<S: Simd>(&self, simd: S, window: &[&[u32]], x: usize, part: &mut Part) {
        let (radius, pitch) = (window.len() / 2, self.example.width);
        let turns = (floats(simd, part.sites) + 0.5) * (1.0 / pitch as f64);
        let inside =
            (turns - turns.floor() - 0.5).abs().simd_lt(0.5 - radius as f64 / pitch as f64);
        let barred =
            part.sites.iter().fold(false, |any, &s| any | (self.allowed.data[s as usize] == 0));
        if inside.all_true() && !barred {
            return;
        }
        for (lane, (&site, weight)) in part.sites.iter().zip(&mut part.weights).enumerate() {
            *weight *= u32::from(self.allowed.data[site as usize] != 0);
            let column = site as usize % pitch;
            let outside =
                (0..window.len()).filter(|dx| (column + dx).wrapping_sub(radius) >= pitch);
            for dx in outside.take(if *weight > 0 { window.len() } else { 0 }) {
                for (dy, line) in window.iter().enumerate() {
                    let theirs = line[x + lane + dx].wrapping_sub(self.shift(radius, dy, dx));
                    *weight -= u32::from(theirs == site) * tent(radius, dy, dx);
                }
            }
        }
    }

    /// Blends those pixels at the start of `out` that have more than one part.
    #[inline(always)]
    pub(super) fn fade<S: Simd>(&self, simd: S, parts: &[Part], channels: usize, out: &mut [T]) {
        let (mut totals, mut largest) = (u32x8::splat(simd, 0), u32x8::splat(simd, 0));
        for part in parts {
            let weights = u32x8::load_array(simd, part.weights);
            (totals, largest) = (totals + weights, largest.max(weights));
        }
        let mixed = largest.simd_lt(totals).to_bitmask();
        let zero = f64x8::splat(simd, 0.0);
        let scales = (zero + 1.0) / floats(simd, totals.to_array());
        for channel in 0..channels {
            let (mut means, mut lows, mut highs) = (zero, zero + f64::MAX, zero + f64::MIN);
            for part in parts {
                let mut values = [0.0; RUN];
                for (value, &site) in values.iter_mut().zip(&part.sites) {
                    *value = self.example.data[site as usize * channels + channel].into();
                }
                let (values, weights) =
                    (f64x8::load_array(simd, values), floats(simd, part.weights));
                // What does not count may be NaN.
                let counts = weights.simd_gt(0.0);
                means += counts.select(values * (weights * scales), zero);
                lows = lows.min(counts.select(values, lows));
                highs = highs.max(counts.select(values, highs));
            }
            let means = means.max(lows).min(highs).to_array();
            let mut blended = [out[0]; RUN];
            for (value, mean) in blended.iter_mut().zip(means) {
                *value = T::nearest(mean);
            }
            for (lane, pixel) in out.chunks_exact_mut(channels).take(RUN).enumerate() {
                let (mixed, old) = (mixed >> lane & 1 != 0, pixel[channel]);
                pixel[channel] = select_unpredictable(mixed, blended[lane], old);
            }
        }
    }
}

#[inline(always)]
fn tent(radius: usize, dy: usize, dx: usize) -> u32 {
    ((radius + 1 - dy.abs_diff(radius)) * (radius + 1 - dx.abs_diff(radius))) as u32
}

#[inline(always)]
fn floats<S: Simd>(simd: S, whole: [u32; RUN]) -> f64x8<S> {
    let mut values = [0.0; RUN];
    for (value, whole) in values.iter_mut().zip(whole) {
        *value = f64::from(whole as i32);
    }
    f64x8::load_array(simd, values)
}

#[inline(always)]
fn load<S: Simd>(simd: S, line: &[u32], x: usize) -> u32x8<S> {
    u32x8::from_slice(simd, &line[x..x + RUN])
}
