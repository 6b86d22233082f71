//! Bunch sampling: texels dropped on the canvas in random order, the first signal kept.
//!
//! Every site drops one texel at a random time, so a pixel belongs to the earliest texel that
//! covers it. That is a minimum over a mask, which needs no order of work.

use rayon::prelude::*;

use crate::grid::expect_shape;
use crate::random::Draws;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

/// The low bits of a key hold the place in the texel, and the high bits the time.
const PLACES: u32 = 1 << 12;
const STRIP: usize = 64;
const BLOCK: usize = 32;

pub struct Bunches<'a> {
    /// Non-zero on the texel, whose origin is the top left corner.
    pub texel: Grid<'a, u8>,
    /// (a, b, depth): for each relative shift, the example positions that a texel may come from.
    pub stacks: Grid<'a, u32>,
    /// A position's relative shift is `waves @ (y, x)`, modulo 1.
    pub waves: [[f64; 2]; 2],
    /// The example's width.
    pub pitch: usize,
    pub seed: u64,
}

impl Bunches<'_> {
    /// Fills `sources` with flat indices into the example.
    pub fn drop_on(&self, cx: &Context, sources: GridMut<u32>) -> Result<()> {
        let ([height, width, _], texel) = (sources.shape(), self.texel);
        expect_shape("sources", sources.shape(), [height, width, 1])?;
        expect_shape("texel", texel.shape(), [texel.height, texel.width, 1])?;
        let marked = (0..texel.sites()).filter(|&site| texel.data[site] != 0);
        let places: Vec<_> = marked.map(|site| (site / texel.width, site % texel.width)).collect();
        ensure!((1..=PLACES as usize).contains(&places.len()), "a texel has 1 to {PLACES} pixels");
        cx.expect(height);
        sources.data.par_chunks_mut(STRIP * width).enumerate().try_for_each(|(strip, out)| {
            dispatch!(cx.level, simd => self.strip(simd, cx, &places, strip * STRIP, width, out))
        })
    }

    /// Texels are numbered on a canvas with a margin above and to the left, to cover the edges.
    #[inline(always)]
    fn strip<S: Simd>(
        &self,
        simd: S,
        cx: &Context,
        places: &[(usize, usize)],
        top: usize,
        width: usize,
        out: &mut [u32],
    ) -> Result<()> {
        let (above, before) = (self.texel.height - 1, self.texel.width - 1);
        let (draws, span) = (Draws::new(self.seed), width + before);
        let sites = top * span..(top + out.len() / width + above) * span + BLOCK;
        let times: Vec<_> = sites.map(|site| draws.bits(2 * site) as u32 & !(PLACES - 1)).collect();
        for (y, row) in out.chunks_exact_mut(width).enumerate() {
            for (block, pixels) in row.chunks_mut(BLOCK).enumerate() {
                let corner = (y + above) * span + before + block * BLOCK;
                let mut keys = [u32x16::splat(simd, u32::MAX); BLOCK / 16];
                for (place, &(dy, dx)) in places.iter().enumerate() {
                    let run = &times[corner - dy * span - dx..][..BLOCK];
                    for (key, run) in keys.iter_mut().zip(run.chunks_exact(16)) {
                        *key = key.min(u32x16::from_slice(simd, run) | place as u32);
                    }
                }
                let keys = keys.map(|key| key.to_array());
                for (x, (pixel, key)) in pixels.iter_mut().zip(keys.as_flattened()).enumerate() {
                    let (dy, dx) = places[(key % PLACES) as usize];
                    let site = top * span + corner + x - dy * span - dx;
                    let origin =
                        [(top + y) as f64 - dy as f64, (block * BLOCK + x) as f64 - dx as f64];
                    let stack = self.stack_at(origin);
                    let source = stack[draws.below(2 * site + 1, stack.len())];
                    *pixel = source.wrapping_add((dy * self.pitch + dx) as u32);
                }
            }
            cx.advance(1);
            cx.check()?;
        }
        Ok(())
    }

    #[inline(always)]
    fn stack_at(&self, [y, x]: [f64; 2]) -> &[u32] {
        let bin = |[a, b]: [f64; 2], bins: usize| {
            let turns = a * y + b * x;
            let bin = ((turns - turns.floor()) * bins as f64 + 0.5) as usize;
            if bin < bins { bin } else { 0 }
        };
        let Grid { height, width, .. } = self.stacks;
        self.stacks.site(bin(self.waves[0], height) * width + bin(self.waves[1], width))
    }
}
