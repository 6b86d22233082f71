//! Shifted matching (Caenen et al.): how like one sample's histogram another's surroundings get.

use rayon::prelude::*;

use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

const BINS: usize = 16;
const MOST_STEPS: usize = 20;
/// A climb ends with a step shorter than this, in pixels.
const SETTLED: f32 = 0.1;

pub struct Matching<'a> {
    /// (H, W, 48): for the disc at each pixel, the root of each bin's share, then each bin's first
    /// moment along y and along x, divided by that root.
    pub discs: Grid<'a, f32>,
    /// (n, 16): the roots of the histograms to look for.
    pub targets: Grid<'a, f32>,
    /// (m, 2): the (y, x) from which to climb.
    pub starts: Grid<'a, u32>,
    /// How far a climb may stray along each axis.
    pub reach: u32,
}

impl Matching<'_> {
    /// `scores[j, i]` becomes the best Bhattacharyya coefficient with target i met from start j.
    pub fn score(&self, cx: &Context, scores: GridMut<f32>) -> Result<()> {
        let [height, width, _] = self.discs.shape();
        expect_shape("discs", self.discs.shape(), [height, width, 3 * BINS])?;
        expect_shape("targets", self.targets.shape(), [self.targets.height, BINS, 1])?;
        expect_shape("starts", self.starts.shape(), [self.starts.height, 2, 1])?;
        expect_shape("scores", scores.shape(), [self.starts.height, self.targets.height, 1])?;
        let inside = |at: &[u32]| (at[0] as usize) < height && (at[1] as usize) < width;
        ensure!(self.starts.data.chunks(2).all(inside), "a start lies outside the picture");
        let rows =
            scores.data.par_chunks_mut(self.targets.height).zip(self.starts.data.par_chunks(2));
        rows.try_for_each(|(row, start)| {
            dispatch!(cx.level, simd => self.climb(simd, [start[0], start[1]], row));
            cx.check()
        })
    }

    #[inline(always)]
    fn climb<S: Simd>(&self, simd: S, start: [u32; 2], scores: &mut [f32]) {
        let last = [self.discs.height as u32 - 1, self.discs.width as u32 - 1];
        let low = start.map(|at| at.saturating_sub(self.reach));
        let high = [0, 1].map(|k| start[k].saturating_add(self.reach).min(last[k]));
        for (score, target) in scores.iter_mut().zip(self.targets.data.chunks_exact(BINS)) {
            let (mut at, mut best) = (start.map(|at| at as f32), 0.0);
            for _ in 0..MOST_STEPS {
                let [y, x] = [0, 1].map(|k| ((at[k] + 0.5) as u32).min(high[k]) as usize);
                let disc = self.discs.site(y * self.discs.width + x);
                let likeness = dot(simd, target, disc);
                let step = [
                    dot(simd, target, &disc[BINS..]) / likeness,
                    dot(simd, target, &disc[2 * BINS..]) / likeness,
                ];
                best = likeness.max(best);
                if step[0].abs().max(step[1].abs()) < SETTLED {
                    break;
                }
                at = [0, 1].map(|k| (at[k] + step[k]).max(low[k] as f32).min(high[k] as f32));
            }
            *score = best;
        }
    }
}

/// Summed by halves, in one order at every vector width.
#[inline(always)]
fn dot<S: Simd>(simd: S, a: &[f32], b: &[f32]) -> f32 {
    let low = f32x8::from_slice(simd, &a[..8]) * f32x8::from_slice(simd, &b[..8]);
    let p =
        (low + f32x8::from_slice(simd, &a[8..16]) * f32x8::from_slice(simd, &b[8..16])).to_array();
    ((p[0] + p[4]) + (p[2] + p[6])) + ((p[1] + p[5]) + (p[3] + p[7]))
}
