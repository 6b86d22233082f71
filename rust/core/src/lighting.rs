//! Applying smooth fields of gain and offset, given on a coarse grid, to a whole picture.

use crate::grid::expect_shape;
use crate::render::Sample;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

/// Rows in one task. Each task stretches at least two rows of each field to the full width.
const STRIP: usize = 64;

/// Each value becomes `value * gain + offset`, held within `limits`.
///
/// The fields have a channel for each of the image's. Their first and last nodes lie on its first
/// and last pixels, and they are linear between nodes.
pub struct Lighting<'a, T> {
    pub image: Grid<'a, T>,
    pub gains: Grid<'a, f64>,
    pub offsets: Grid<'a, f64>,
    /// The lowest and the highest result, which must lie in the range of `T`.
    pub limits: [f64; 2],
}

/// The node before `pixel`, and the share of the way from it to the next.
fn locate(pixel: usize, pixels: usize, nodes: usize) -> (usize, f64) {
    let position = (pixel * (nodes - 1)) as f64 / (pixels - 1).max(1) as f64;
    let node = (position as usize).min(nodes - 2);
    (node, position - node as f64)
}

/// Two successive rows of a field, at the image's width.
#[derive(Default)]
struct Span {
    node: Option<usize>,
    rows: [Vec<f64>; 2],
}

impl Span {
    /// `columns` is [`locate`] of each column of the image.
    fn move_to(&mut self, node: usize, field: Grid<f64>, columns: &[(usize, f64)]) {
        if self.node.replace(node) == Some(node) {
            return;
        }
        for (y, row) in (node..).zip(&mut self.rows) {
            row.resize(columns.len() * field.depth, 0.0);
            for (pixel, &(x, share)) in row.chunks_exact_mut(field.depth).zip(columns) {
                let site = y * field.width + x;
                let ends = field.site(site).iter().zip(field.site(site + 1));
                for (value, (left, right)) in pixel.iter_mut().zip(ends) {
                    *value = left + share * (right - left);
                }
            }
        }
    }

    #[inline(always)]
    fn between(&self, share: f64) -> impl Iterator<Item = f64> {
        let [above, below] = &self.rows;
        above.iter().zip(below).map(move |(above, below)| above + share * (below - above))
    }
}

impl<T: Sample> Lighting<'_, T> {
    /// About the nanoseconds that [`Self::apply`] takes.
    pub fn cost(&self) -> usize {
        self.image.data.len()
    }

    pub fn apply(&self, cx: &Context, out: GridMut<T>) -> Result<()> {
        let Self { image, gains, offsets, limits } = *self;
        expect_shape("out", out.shape(), image.shape())?;
        expect_shape("gains", gains.shape(), [gains.height, gains.width, image.depth])?;
        expect_shape("offsets", offsets.shape(), gains.shape())?;
        ensure!(gains.height > 1 && gains.width > 1, "a field needs two nodes each way");
        ensure!(limits[0] <= limits[1], "the limits {limits:?} are out of order");

        let columns: Vec<_> =
            (0..image.width).map(|x| locate(x, image.width, gains.width)).collect();
        let length = image.width * image.depth;
        let strips = out.data.chunks_mut(STRIP * length).enumerate();
        cx.share(self.cost(), strips, <[Span; 2]>::default, |spans, (strip, out)| {
            for (y, out) in (strip * STRIP..).zip(out.chunks_exact_mut(length)) {
                let (node, share) = locate(y, image.height, gains.height);
                spans[0].move_to(node, gains, &columns);
                spans[1].move_to(node, offsets, &columns);
                let row = image.row(y);
                dispatch!(cx.level, simd => light_row(simd, row, spans, share, limits, out));
            }
            Ok(())
        })
    }
}

#[inline(always)]
fn light_row<S: Simd, T: Sample>(
    _: S,
    row: &[T],
    [gains, offsets]: &[Span; 2],
    share: f64,
    [low, high]: [f64; 2],
    out: &mut [T],
) {
    let fields = gains.between(share).zip(offsets.between(share));
    for ((out, &value), (gain, offset)) in out.iter_mut().zip(row).zip(fields) {
        let lit = value.into() * gain + offset;
        let raised = if lit < low { low } else { lit };
        *out = T::nearest(if raised > high { high } else { raised });
    }
}
