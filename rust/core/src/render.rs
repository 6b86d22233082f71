//! Rendering a map of sources: a copy, with a narrow cross-fade where the map has a seam.

use rayon::prelude::*;

use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

const STRIP: usize = 32;

/// A value that can be averaged.
pub trait Sample: Copy + Send + Sync + Into<f64> {
    /// The nearest value; halves round up.
    fn nearest(value: f64) -> Self;
}

macro_rules! samples {
    ($($kind:ty: $half:literal),+) => {$(
        impl Sample for $kind {
            #[inline(always)]
            fn nearest(value: f64) -> Self {
                (value + $half) as $kind
            }
        }
    )+};
}
samples!(u8: 0.5, u16: 0.5, f32: -0.0, f64: -0.0);

pub struct Render<'a, T> {
    /// (h, w, channels).
    pub example: Grid<'a, T>,
    /// (h, w): non-zero where a patch may be continued for the fade.
    pub allowed: Grid<'a, u8>,
    /// Flat indices into the example, with a margin of `radius` around the output on every side.
    /// An index past the example, in the margin alone, stands for no pixel.
    pub sources: Grid<'a, u32>,
    pub radius: usize,
}

impl<T: Sample> Render<'_, T> {
    /// Each pixel is the tent-weighted mean of what its neighbours' patches would have put there.
    pub fn paint(&self, cx: &Context, out: GridMut<T>) -> Result<()> {
        let ([height, width, _], [rows, columns, channels]) = (out.shape(), self.example.shape());
        ensure!(self.radius <= 64, "radius {} is more than 64", self.radius);
        expect_shape("out", out.shape(), [height, width, channels])?;
        expect_shape("allowed", self.allowed.shape(), [rows, columns, 1])?;
        let margin = 2 * self.radius;
        expect_shape("sources", self.sources.shape(), [height + margin, width + margin, 1])?;
        out.data.par_chunks_mut(STRIP * width * channels).enumerate().try_for_each(
            |(strip, out)| {
                cx.check()?;
                dispatch!(cx.level, simd => self.strip(simd, strip * STRIP, out))
            },
        )
    }

    #[inline(always)]
    fn strip<S: Simd>(&self, _: S, top: usize, out: &mut [T]) -> Result<()> {
        let (radius, channels, pitch) =
            (self.radius, self.example.depth, self.example.width as u32);
        let width = self.sources.width - 2 * radius;
        let (mut broken, mut parts) = (vec![false; self.sources.width], Vec::new());
        for (y, out) in out.chunks_exact_mut(width * channels).enumerate() {
            let (y, middle) = (top + y, self.sources.row(top + y + radius));
            let row = &middle[radius..][..width];
            let most = row.iter().fold(0, |a, &b| a.max(b));
            ensure!((most as usize) < self.example.sites(), "source {most} is outside the example");
            match channels {
                1 => copy::<T, 1>(self.example.data, row, out),
                3 => copy::<T, 3>(self.example.data, row, out),
                4 => copy::<T, 4>(self.example.data, row, out),
                _ => out.chunks_exact_mut(channels).zip(row).for_each(|(pixel, &source)| {
                    pixel.copy_from_slice(self.example.site(source as usize));
                }),
            }
            if radius == 0 {
                continue;
            }

            // Whether each column of the window's height fails to continue the one to its left.
            broken[1..]
                .iter_mut()
                .zip(middle.iter().zip(&middle[1..]))
                .for_each(|(flag, (a, b))| *flag = b.wrapping_sub(*a) != 1);
            broken[0] = false;
            for dy in 0..=2 * radius {
                let step = (dy as u32).wrapping_sub(radius as u32).wrapping_mul(pitch);
                for (flag, (a, b)) in
                    broken.iter_mut().zip(middle.iter().zip(self.sources.row(y + dy)))
                {
                    *flag |= b.wrapping_sub(*a) != step;
                }
            }
            let mut next = 0;
            let stretches = broken
                .chunks(32)
                .enumerate()
                .filter(|(_, flags)| flags.iter().fold(false, |a, b| a | b));
            let columns = stretches.flat_map(|(k, flags)| 32 * k..32 * k + flags.len());
            for column in columns.filter(|&column| broken[column]) {
                for x in next.max(column.saturating_sub(2 * radius))..(column + 1).min(width) {
                    self.fade(y, x, &mut parts, &mut out[x * channels..][..channels]);
                }
                next = column + 1;
            }
        }
        Ok(())
    }

    /// `parts` is scratch: each patch's pixel for this place, its column, and its weight.
    #[inline(always)]
    fn fade(&self, y: usize, x: usize, parts: &mut Vec<(usize, usize, usize)>, out: &mut [T]) {
        let (radius, pitch, sites) = (self.radius, self.example.width, self.example.sites());
        let tent = |d: usize| radius + 1 - d.abs_diff(radius);
        parts.clear();
        // A neighbour mostly belongs to the patch of the one before it.
        let (mut current, mut k) = (usize::MAX, 0);
        for dy in 0..=2 * radius {
            for (dx, &source) in self.sources.row(y + dy)[x..=x + 2 * radius].iter().enumerate() {
                let site =
                    (source as usize + radius * pitch + radius).wrapping_sub(dy * pitch + dx);
                if source as usize >= sites || site >= sites {
                    continue;
                }
                if site != current {
                    current = site;
                    k = parts.iter().position(|part| part.0 == site).unwrap_or_else(|| {
                        parts.push((site, (site as u32 % pitch as u32) as usize, 0));
                        parts.len() - 1
                    });
                }
                // A continuation must not run off the example's side into the next row.
                if (parts[k].1 + dx).wrapping_sub(radius) < pitch {
                    parts[k].2 += tent(dy) * tent(dx);
                }
            }
        }
        parts.retain(|&(site, _, weight)| weight > 0 && self.allowed.data[site] != 0);
        if parts.len() < 2 {
            return;
        }
        let scale = 1.0 / parts.iter().map(|part| part.2).sum::<usize>() as f64;
        for (channel, out) in out.iter_mut().enumerate() {
            let (mut mean, mut low, mut high) = (0.0, f64::INFINITY, f64::NEG_INFINITY);
            for &(site, _, weight) in parts.iter() {
                let value: f64 = self.example.site(site)[channel].into();
                (mean, low, high) =
                    (mean + value * (weight as f64 * scale), low.min(value), high.max(value));
            }
            *out = T::nearest(mean.max(low).min(high));
        }
    }
}

#[inline(always)]
fn copy<T: Copy, const N: usize>(example: &[T], sources: &[u32], out: &mut [T]) {
    let pixels = example.as_chunks::<N>().0;
    out.as_chunks_mut::<N>()
        .0
        .iter_mut()
        .zip(sources)
        .for_each(|(pixel, &s)| *pixel = pixels[s as usize]);
}
