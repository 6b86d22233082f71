//! Rendering a map of sources: a copy, with a narrow cross-fade where the map has a seam.

use std::hint::select_unpredictable;

use rayon::prelude::*;

use crate::grid::expect_shape;
use crate::simd::*;
use crate::sources::gather;
use crate::{Context, Grid, GridMut, Result, ensure};

/// Output rows in one task.
const STRIP: usize = 32;
/// Pixels that are faded together.
const RUN: usize = 8;
/// The source beyond an open edge. No step within a window brings it into the example.
const NOWHERE: u32 = 3 << 30;

/// A value that can be averaged.
pub trait Sample: Copy + Send + Sync + Into<f64> {
    /// The nearest to a `value` that lies in the type's range; halves round up.
    fn nearest(value: f64) -> Self;
}

/// Adding this leaves a whole number in the low bits, which unlike a cast needs no check of range.
const WHOLE: f64 = (1u64 << 52) as f64;

macro_rules! samples {
    ($($kind:ty: $value:ident => $nearest:expr),+) => {$(
        impl Sample for $kind {
            #[inline(always)]
            fn nearest($value: f64) -> Self {
                $nearest as $kind
            }
        }
    )+};
}
samples!(
    u8: v => ((v + 0.5).floor() + WHOLE).to_bits(),
    u16: v => ((v + 0.5).floor() + WHOLE).to_bits(),
    f32: v => v,
    f64: v => v
);

pub struct Render<'a, T> {
    /// (h, w, channels).
    pub example: Grid<'a, T>,
    /// (h, w): non-zero where a patch may be continued for the fade.
    pub allowed: Grid<'a, u8>,
    /// The whole map, as flat indices into the example.
    pub sources: Grid<'a, u32>,
    /// The (y, x) in the map of the output's first pixel.
    pub corner: [usize; 2],
    /// Whether the map repeats down and across.
    pub wrap: [bool; 2],
    pub radius: usize,
}

/// For each pixel of a run, the example site that one patch would put there, and its weight.
struct Part {
    sites: [u32; RUN],
    weights: [u32; RUN],
}

impl<T: Sample> Render<'_, T> {
    /// Each pixel is the tent-weighted mean of what its neighbours' patches would have put there.
    pub fn paint(&self, cx: &Context, out: GridMut<T>) -> Result<()> {
        let ([height, width, _], [rows, columns, channels]) = (out.shape(), self.example.shape());
        let (radius, [top, left], map) = (self.radius, self.corner, self.sources.shape());
        ensure!(radius <= 64 && radius * (columns + 1) < 1 << 30, "radius {radius} is too large");
        expect_shape("out", out.shape(), [height, width, channels])?;
        expect_shape("allowed", self.allowed.shape(), [rows, columns, 1])?;
        expect_shape("sources", map, [map[0], map[1], 1])?;
        let inside = top.saturating_add(height) <= map[0] && left.saturating_add(width) <= map[1];
        ensure!(inside, "{height}x{width} from {:?} leaves the map of {map:?}", self.corner);
        cx.expect(height);
        let strips = out.data.par_chunks_mut(STRIP * width * channels).enumerate();
        strips.try_for_each_init(Vec::new, |lines, (strip, out)| {
            let top = top + strip * STRIP;
            // The usual cases get loops of a known length.
            match (channels, radius) {
                (1, 2) => {
                    dispatch!(cx.level, s => self.strip(s, cx, [1, 2, top, width], lines, out))
                }
                (3, 2) => {
                    dispatch!(cx.level, s => self.strip(s, cx, [3, 2, top, width], lines, out))
                }
                (n, r) => {
                    dispatch!(cx.level, s => self.strip(s, cx, [n, r, top, width], lines, out))
                }
            }
        })
    }

    /// Fills `line` with row `y` of the map from column `x` on. Both may lie beyond its edges.
    #[inline(always)]
    fn read(&self, y: isize, x: isize, line: &mut [u32]) -> Result<()> {
        let [height, width] = [self.sources.height, self.sources.width].map(|n| n as isize);
        let mut done = 0;
        while done < line.len() {
            let (x, rest) = (x + done as isize, &mut line[done..]);
            let row =
                &self.sources.row(y.rem_euclid(height) as usize)[x.rem_euclid(width) as usize..];
            let count = row.len().min(rest.len());
            if (self.wrap[0] || (0..height).contains(&y))
                && (self.wrap[1] || (0..width).contains(&x))
            {
                let mut most = 0;
                for (slot, &source) in rest.iter_mut().zip(row) {
                    (*slot, most) = (source, most.max(source));
                }
                ensure!(
                    (most as usize) < self.example.sites(),
                    "source {most} is outside the example"
                );
            } else {
                rest[..count].fill(NOWHERE);
            }
            done += count;
        }
        Ok(())
    }

    #[inline(always)]
    fn strip<S: Simd>(
        &self,
        simd: S,
        cx: &Context,
        [channels, radius, top, width]: [usize; 4],
        lines: &mut Vec<u32>,
        out: &mut [T],
    ) -> Result<()> {
        // A ring of the window's rows, each with a margin and with slack for whole vectors.
        let (side, span) = (2 * radius + 1, width + 2 * radius);
        let pitch = span.next_multiple_of(64) + 2 * RUN;
        lines.resize(side * pitch, NOWHERE);
        let (first, mut parts) = (self.corner[1] as isize - radius as isize, Vec::new());
        let mut rows = out.chunks_exact_mut(width * channels);
        for y in 0..rows.len() + 2 * radius {
            let line = &mut lines[y % side * pitch..][..span];
            self.read((top + y) as isize - radius as isize, first, line)?;
            let Some(out) = (y >= 2 * radius).then(|| rows.next()).flatten() else { continue };
            let window: Vec<_> =
                (1..=side).map(|dy| &lines[(y + dy) % side * pitch..][..pitch]).collect();
            let window = &window[..side];
            self.copy(simd, &window[radius][radius..][..width], out);

            // Pixel x has columns x to x + 2 * radius in its window.
            let mut next = 0;
            for start in (0..if radius > 0 { span } else { 0 }).step_by(64) {
                let mut seams = self.seams(simd, window, start);
                while seams != 0 {
                    let column = start + seams.trailing_zeros() as usize;
                    next = next.max((column + 1).saturating_sub(side));
                    while next < width.min(column + 1) {
                        self.weigh(simd, window, next, &mut parts);
                        for part in &mut parts {
                            self.confine(simd, window, next, part);
                        }
                        self.fade(simd, &parts, channels, &mut out[next * channels..]);
                        next += RUN;
                    }
                    seams &= seams - 1;
                }
            }
            cx.advance(1);
            cx.check()?;
        }
        Ok(())
    }

    #[inline(always)]
    fn copy<S: Simd>(&self, simd: S, sources: &[u32], out: &mut [T]) {
        match self.example.depth {
            1 => gather(simd, self.example.data, sources, out),
            3 => gather::<S, [T; 3]>(
                simd,
                self.example.data.as_chunks().0,
                sources,
                out.as_chunks_mut().0,
            ),
            4 => gather::<S, [T; 4]>(
                simd,
                self.example.data.as_chunks().0,
                sources,
                out.as_chunks_mut().0,
            ),
            n => out.chunks_exact_mut(n).zip(sources).for_each(|(pixel, &source)| {
                pixel.copy_from_slice(self.example.site(source as usize));
            }),
        }
    }

    /// A bit for each of 64 columns that is not one patch with itself and the column to its right.
    #[inline(always)]
    fn seams<S: Simd>(&self, simd: S, window: &[&[u32]], start: usize) -> u64 {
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
    fn weigh<S: Simd>(&self, simd: S, window: &[&[u32]], x: usize, parts: &mut Vec<Part>) {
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
    fn confine<S: Simd>(&self, simd: S, window: &[&[u32]], x: usize, part: &mut Part) {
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
    fn fade<S: Simd>(&self, simd: S, parts: &[Part], channels: usize, out: &mut [T]) {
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
