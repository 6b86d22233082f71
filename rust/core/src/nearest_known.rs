//! For each pixel, the nearest known one: down each column first, then along each row.
//!
//! The distance is Euclidean and exact. Ties go to the first column, and then to the first row.

use crate::grid::expect_shape;
use crate::{Context, Grid, GridMut, Result, ensure};

/// About the nanoseconds for one pixel.
pub const COST: usize = 12;
/// Rows in one task.
const STRIP: usize = 16;
/// The row of a column with no known pixel: farther than any other.
const NONE: u32 = u32::MAX;

/// A column's nearest known pixel, as seen from some row.
#[derive(Clone, Copy)]
struct Candidate {
    index: u32,
    column: i64,
    /// Its squared distance from the start of the row.
    offset: i64,
}

impl Candidate {
    /// Its squared distance from column `x`, less `x` squared.
    fn cost(self, x: i64) -> i64 {
        self.offset - 2 * x * self.column
    }

    /// Whether, wherever it beats `before`, `after` beats it.
    fn is_hidden(self, before: Self, after: Self) -> bool {
        let product = |a: i64, b: i64| i128::from(a) * i128::from(b);
        product(self.offset - before.offset, after.column - self.column)
            > product(after.offset - self.offset, self.column - before.column)
    }
}

/// `known` is (h, w), and non-zero somewhere. `nearest` gets flat indices into it.
pub fn nearest_known(cx: &Context, known: Grid<u8>, nearest: GridMut<u32>) -> Result<()> {
    let Grid { height, width, .. } = known;
    expect_shape("known", known.shape(), [height, width, 1])?;
    expect_shape("nearest", nearest.shape(), [height, width, 1])?;
    ensure!(known.data.iter().any(|&flag| flag != 0), "no pixel is known");
    nearest_rows(cx, known, nearest.data)?;
    let strips = nearest.data.chunks_mut(STRIP * width).enumerate();
    cx.share(COST * height * width, strips, Vec::new, |candidates, (strip, rows)| {
        for (y, row) in (strip * STRIP..).zip(rows.chunks_mut(width)) {
            along_row(y, row, candidates);
        }
        Ok(())
    })
}

/// The row of the nearest known pixel in each pixel's own column.
fn nearest_rows(cx: &Context, known: Grid<u8>, rows: &mut [u32]) -> Result<()> {
    let mut last = vec![NONE; known.width];
    for (y, row) in rows.chunks_mut(known.width).enumerate() {
        for ((out, above), &flag) in row.iter_mut().zip(&mut last).zip(known.row(y)) {
            *above = if flag != 0 { y as u32 } else { *above };
            *out = *above;
        }
        cx.check()?;
    }
    for (y, row) in rows.chunks_mut(known.width).enumerate().rev() {
        for (out, below) in row.iter_mut().zip(&mut last) {
            let is_nearer = below.abs_diff(y as u32) < out.abs_diff(y as u32);
            *below = if is_nearer { *below } else { *out };
            *out = *below;
        }
    }
    Ok(())
}

/// Turns the rows that [`nearest_rows`] gave to row `y` into flat indices.
fn along_row(y: usize, row: &mut [u32], candidates: &mut Vec<Candidate>) {
    let width = row.len() as u32;
    candidates.clear();
    for (x, &source) in (0..).zip(row.iter()).filter(|(_, source)| **source != NONE) {
        let (column, rise) = (i64::from(x), i64::from(source) - y as i64);
        let offset = column * column + rise * rise;
        let next = Candidate { index: source * width + x, column, offset };
        while matches!(candidates[..], [.., before, last] if last.is_hidden(before, next)) {
            candidates.pop();
        }
        candidates.push(next);
    }
    let mut best = 0;
    for (x, out) in (0..).zip(row) {
        while candidates.get(best + 1).is_some_and(|next| next.cost(x) < candidates[best].cost(x)) {
            best += 1;
        }
        *out = candidates[best].index;
    }
}
