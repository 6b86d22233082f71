//! Rendering a map of sources: a copy, with a narrow cross-fade where the map has a seam.

mod fading;
mod sample;

use rayon::prelude::*;

use crate::grid::expect_shape;
use crate::simd::*;
use crate::sources::gather;
use crate::{Context, Grid, GridMut, Result, ensure};
use fading::RUN;
pub use sample::Sample;

/// Output rows in one task.
const STRIP: usize = 32;
/// The source beyond an open edge. No step within a window brings it into the example.
const NOWHERE: u32 = 3 << 30;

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
            // The usual cases get loops of a known length. Each is compiled anew, so only bytes do.
            if const { size_of::<T>() == 1 } {
                match (channels, radius) {
                    (1, 2) => return dispatch!(cx.level, s => self.strip(s, cx, [1, 2, top, width], lines, out)),
                    (3, 2) => return dispatch!(cx.level, s => self.strip(s, cx, [3, 2, top, width], lines, out)),
                    _ => {}
                }
            }
            dispatch!(cx.level, s => self.strip(s, cx, [channels, radius, top, width], lines, out))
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
}
