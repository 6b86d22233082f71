//! A picture read at places that a coarse grid of coordinates gives.

mod polyphase;

pub use polyphase::Filters;

use std::ops::{Add, Mul, Sub};

use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

/// Rows in one task.
const STRIP: usize = 8;
/// Pixels whose places and weights are worked out together, one to a lane.
const BATCH: usize = 64;
/// Adding this leaves a whole number in the low bits, which unlike a cast needs no check of range.
const WHOLE: f64 = (1u64 << 52) as f64;

/// The floats in which pixels are summed.
pub trait Real:
    Copy + PartialOrd + From<f32> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Sync
{
    fn narrowed(value: f64) -> Self;
}

impl Real for f32 {
    #[inline(always)]
    fn narrowed(value: f64) -> Self {
        value as f32
    }
}

impl Real for f64 {
    #[inline(always)]
    fn narrowed(value: f64) -> Self {
        value
    }
}

/// A value that can be interpolated.
pub trait Pixel: Copy + Send + Sync + Into<Self::Sum> {
    type Sum: Real;
    /// The nearest to a `sum` that lies in the type's range.
    fn rounded(sum: Self::Sum) -> Self;
}

macro_rules! pixels {
    ($($kind:ty, $real:ty: $sum:ident => $rounded:expr);+) => {$(
        impl Pixel for $kind {
            type Sum = $real;
            #[inline(always)]
            fn rounded($sum: $real) -> Self {
                $rounded as $kind
            }
        }
    )+};
}
pixels!(
    u8, f32: v => (v + (1 << 23) as f32).to_bits();
    u16, f32: v => (v + (1 << 23) as f32).to_bits();
    f32, f32: v => v;
    f64, f64: v => v
);

pub struct Resample<'a, T> {
    pub image: Grid<'a, T>,
    /// The (y, x) in `image` of every `step`th output pixel; linear in between. Places beyond the
    /// image are moved to its edge.
    pub nodes: Grid<'a, f64>,
    pub step: usize,
    /// The least and greatest result for each channel. Without them, the nearest pixel is copied.
    pub limits: Option<Grid<'a, T>>,
    /// What interpolates, if not a Catmull-Rom cubic.
    pub filters: Option<Filters<'a>>,
}

/// Along one axis, for a batch: the pixel at or before each place, and the weights of four taps.
struct Taps<R> {
    base: [u32; BATCH],
    weights: [[R; BATCH]; 4],
}

impl<R: Real> Taps<R> {
    #[inline(always)]
    fn at(places: &[f64]) -> Self {
        let [zero, half, one, two] = [0.0, 0.5, 1.0, 2.0].map(R::from);
        let mut taps = Self { base: [0; BATCH], weights: [[zero; BATCH]; 4] };
        for (i, place) in places[..BATCH].iter().enumerate() {
            let whole = place.floor();
            let t = R::narrowed(place - whole);
            let rest = one - t;
            let before = zero - half * t * rest * rest;
            let after = zero - half * t * t * rest;
            taps.base[i] = (whole + WHOLE).to_bits() as u32;
            taps.weights[0][i] = before;
            taps.weights[1][i] = rest - two * before + after;
            taps.weights[2][i] = t - two * after + before;
            taps.weights[3][i] = after;
        }
        taps
    }

    #[inline(always)]
    fn of(&self, i: usize) -> (usize, [R; 4]) {
        let w = &self.weights;
        (self.base[i] as usize, [w[0][i], w[1][i], w[2][i], w[3][i]])
    }
}

#[inline(always)]
fn weighted<R: Real>(values: [R; 4], weights: [R; 4]) -> R {
    (values[0] * weights[0] + values[1] * weights[1])
        + (values[2] * weights[2] + values[3] * weights[3])
}

/// NaN becomes `low`.
#[inline(always)]
fn bounded<R: PartialOrd>(value: R, low: R, high: R) -> R {
    let value = if value > low { value } else { low };
    if value < high { value } else { high }
}

impl<T: Pixel> Resample<'_, T> {
    /// About the nanoseconds that [`Self::fill`] takes.
    pub fn cost(&self, out: &GridMut<T>) -> usize {
        let per_value = self.filters.map_or(4, |filters| 4 + filters.taps() / 4);
        out.data.len().saturating_mul(per_value)
    }

    pub fn fill(&self, cx: &Context, out: GridMut<T>) -> Result<()> {
        let (depth, width) = (self.image.depth, out.width);
        ensure!(self.step > 0, "the step between nodes must be positive");
        let count = |length: usize| (length - 1) / self.step + 2;
        expect_shape("nodes", self.nodes.shape(), [count(out.height), count(width), 2])?;
        expect_shape("out", out.shape(), [out.height, width, depth])?;
        if let Some(limits) = self.limits {
            expect_shape("limits", limits.shape(), [2, depth, 1])?;
        }
        if let Some(filters) = self.filters {
            filters.check()?;
            ensure!(self.limits.is_some(), "filters need limits");
        }
        let cost = self.cost(&out);
        let strips = out.data.chunks_mut(STRIP * width * depth).enumerate();
        let scratch = || [(); 2].map(|()| vec![0.0; width.next_multiple_of(BATCH)]);
        cx.share(cost, strips, scratch, |places, (strip, out)| {
            for (y, out) in (strip * STRIP..).zip(out.chunks_exact_mut(width * depth)) {
                dispatch!(cx.level, simd => self.fill_row(simd, y, places, out));
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn fill_row<S: Simd>(&self, simd: S, y: usize, places: &mut [Vec<f64>; 2], out: &mut [T]) {
        let (image, [ys, xs]) = (self.image, places);
        let width = out.len() / image.depth;
        self.locate(y, 0, &mut ys[..width]);
        self.locate(y, 1, &mut xs[..width]);
        let Some(limits) = self.limits else {
            for (pixel, (y, x)) in out.chunks_exact_mut(image.depth).zip(ys.iter().zip(xs)) {
                let site = (y + 0.5) as usize * image.width + (*x + 0.5) as usize;
                pixel.copy_from_slice(image.site(site));
            }
            return;
        };
        if let Some(filters) = self.filters {
            return filters.fill_row(simd, image, [ys, xs], limits, out);
        }
        for (start, out) in (0..).step_by(BATCH).zip(out.chunks_mut(BATCH * image.depth)) {
            let taps = [Taps::at(&ys[start..]), Taps::at(&xs[start..])];
            match image.depth {
                1 => self.cubic::<S, 1, 4>(simd, &taps, limits, out),
                2 => self.cubic::<S, 2, 8>(simd, &taps, limits, out),
                3 => self.cubic::<S, 3, 16>(simd, &taps, limits, out),
                4 => self.cubic::<S, 4, 16>(simd, &taps, limits, out),
                depth => {
                    for (i, pixel) in out.chunks_exact_mut(depth).enumerate() {
                        self.cubic_anywhere(taps[0].of(i), taps[1].of(i), limits, pixel);
                    }
                }
            }
        }
    }

    /// One coordinate of the places of output row `y`.
    #[inline(always)]
    fn locate(&self, y: usize, axis: usize, places: &mut [f64]) {
        let (above, below) = (self.nodes.row(y / self.step), self.nodes.row(y / self.step + 1));
        let share = 1.0 / self.step as f64;
        let down = (y % self.step) as f64 * share;
        let node = |i: usize| above[2 * i + axis] * (1.0 - down) + below[2 * i + axis] * down;
        // Filters read on past the middle of an outer pixel, to its edge.
        let margin = if self.filters.is_some() { 0.5 } else { 0.0 };
        let (least, last) = (0.0 - margin, (self.image.shape()[axis] - 1) as f64 + margin);
        for (cell, places) in places.chunks_mut(self.step).enumerate() {
            let (first, slope) = (node(cell), (node(cell + 1) - node(cell)) * share);
            for (i, place) in places.iter_mut().enumerate() {
                *place = bounded(first + slope * f64::from(i as i32), least, last);
            }
        }
    }

    /// Away from the edges the four taps of a row are one run, read as a vector of `RUN` values.
    #[inline(always)]
    fn cubic<S: Simd, const DEPTH: usize, const RUN: usize>(
        &self,
        _: S,
        taps: &[Taps<T::Sum>; 2],
        limits: Grid<T>,
        out: &mut [T],
    ) {
        let Grid { data, height, width, .. } = self.image;
        let limit = |row| -> [T::Sum; DEPTH] { std::array::from_fn(|c| limits.row(row)[c].into()) };
        let (low, high, length) = (limit(0), limit(1), width * DEPTH);
        for (i, pixel) in out.chunks_exact_mut(DEPTH).take(BATCH).enumerate() {
            let ((y, down), (x, across)) = (taps[0].of(i), taps[1].of(i));
            if y == 0 || x == 0 || y + 2 >= height || (x - 1) * DEPTH + RUN > length {
                self.cubic_anywhere((y, down), (x, across), limits, pixel);
                continue;
            }
            let block = &data[(y - 1) * length + (x - 1) * DEPTH..];
            let run = |row: usize| &block[row * length..][..RUN];
            let (a, b, c, d) = (run(0), run(1), run(2), run(3));
            let mut columns = [low[0]; RUN];
            for (k, sum) in columns.iter_mut().enumerate() {
                *sum = weighted([a[k].into(), b[k].into(), c[k].into(), d[k].into()], down);
            }
            // Left in sight, the sums below make the compiler break up the vectors above.
            let columns = std::hint::black_box(&columns);
            for (c, value) in pixel.iter_mut().enumerate() {
                let tap = |k: usize| columns[k * DEPTH + c];
                let sum = weighted([tap(0), tap(1), tap(2), tap(3)], across);
                *value = T::rounded(bounded(sum, low[c], high[c]));
            }
        }
    }

    /// The same sums for one pixel of any depth, with the edges repeated.
    fn cubic_anywhere(
        &self,
        (y, down): (usize, [T::Sum; 4]),
        (x, across): (usize, [T::Sum; 4]),
        limits: Grid<T>,
        pixel: &mut [T],
    ) {
        let around = |at: usize, length: usize| [0, 1, 2, 3].map(|k| (at + k).clamp(1, length) - 1);
        let rows = around(y, self.image.height).map(|y| self.image.row(y));
        let starts = around(x, self.image.width).map(|x| x * self.image.depth);
        for (c, value) in pixel.iter_mut().enumerate() {
            let columns = starts.map(|start| weighted(rows.map(|row| row[start + c].into()), down));
            let (low, high) = (limits.row(0)[c].into(), limits.row(1)[c].into());
            *value = T::rounded(bounded(weighted(columns, across), low, high));
        }
    }
}
