//! The local shape of a blurred plane, from its first and second differences.

use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result};

/// The gradient's size; the Hessian's larger and smaller eigenvalue; and the gradient's square as a
/// complex number, which points the same way on both sides of a line.
pub const MEASURES: usize = 5;
/// About the nanoseconds for one pixel.
pub const COST: usize = 3;
/// Rows in one task.
const STRIP: usize = 32;

/// `out` is (measures, h, w), and may stop after the first three. The plane continues beyond its
/// borders with their values.
pub fn derivatives(cx: &Context, plane: Grid<f32>, out: GridMut<f32>) -> Result<()> {
    let Grid { height, width, .. } = plane;
    expect_shape("plane", plane.shape(), [height, width, 1])?;
    expect_shape("out", out.shape(), [if out.height == 3 { 3 } else { MEASURES }, height, width])?;
    let mut measures: Vec<_> =
        out.data.chunks_mut(height * width).map(|one| one.chunks_mut(STRIP * width)).collect();
    let mut next = move |k: usize| measures.get_mut(k).and_then(Iterator::next).unwrap_or_default();
    let strips = (0..height).step_by(STRIP).map(move |top| (top, std::array::from_fn(&mut next)));
    cx.share(
        COST * height * width,
        strips,
        || (Vec::new(), vec![0.0; 2 * width]),
        |(lines, unwanted), (top, mut outs): (_, [_; MEASURES])| {
            for y in top..height.min(top + STRIP) {
                lines.clear();
                for other in [y.saturating_sub(1), y, (y + 1).min(height - 1)] {
                    let row = plane.row(other);
                    lines.push(row[0]);
                    lines.extend_from_slice(row);
                    lines.push(row[width - 1]);
                }
                let mut unwanted = unwanted.chunks_mut(width);
                let [a, b, c, d, e] = outs.each_mut().map(|out| {
                    let wanted = out.chunks_mut(width).nth(y - top);
                    wanted.or_else(|| unwanted.next()).unwrap_or_default()
                });
                dispatch!(cx.level, _simd => row(lines, a, b, c, d, e));
            }
            Ok(())
        },
    )
}

/// `lines` holds three rows, each with one more value at both ends.
#[inline(always)]
fn row(
    lines: &[f32],
    size: &mut [f32],
    larger: &mut [f32],
    smaller: &mut [f32],
    real: &mut [f32],
    imaginary: &mut [f32],
) {
    let width = size.len();
    let at = |dy: usize, dx: usize| &lines[dy * (width + 2) + dx..][..width];
    let (up, left, middle, right, down) = (at(0, 1), at(1, 0), at(1, 1), at(1, 2), at(2, 1));
    let (up_left, up_right, down_left, down_right) = (at(0, 0), at(0, 2), at(2, 0), at(2, 2));
    let (larger, smaller) = (&mut larger[..width], &mut smaller[..width]);
    let (real, imaginary) = (&mut real[..width], &mut imaginary[..width]);
    for x in 0..width {
        let (gx, gy) = (0.5 * (right[x] - left[x]), 0.5 * (down[x] - up[x]));
        let xx = left[x] + right[x] - 2.0 * middle[x];
        let yy = up[x] + down[x] - 2.0 * middle[x];
        let xy = 0.25 * ((up_left[x] + down_right[x]) - (up_right[x] + down_left[x]));
        let (mean, half_gap) = (0.5 * (xx + yy), 0.5 * (xx - yy));
        let spread = (half_gap * half_gap + xy * xy).sqrt();
        size[x] = (gx * gx + gy * gy).sqrt();
        (larger[x], smaller[x]) = (mean + spread, mean - spread);
        (real[x], imaginary[x]) = (gx * gx - gy * gy, 2.0 * gx * gy);
    }
}
