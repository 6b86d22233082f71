//! Filling a hole at one scale, by the *move* of each patch: a view of the source, and a shift.
//!
//! A move costs how far the patch is from its source, how badly it repeats the hole's rim, and how
//! far its source is from a rough fill.

mod rough;
mod shortlist;
mod sweep;
mod vote;

pub use rough::RoughFill;
pub use shortlist::Shortlist;
pub use sweep::{Offers, Samples, Sweep};
pub use vote::Vote;

use crate::grid::expect_shape;
use crate::{Grid, Result, ensure};

/// The first value of a cell of the source that may not be copied.
pub const BARRED: f32 = 1e6;
/// An error this large can only come from such a cell.
const UNSEEN: f32 = 1e9;
/// The leading values of a cell are colours. On coarse levels as many more hold its contrast.
const COLOURS: usize = 4;
/// The view of a patch that does not touch the hole.
const IDLE: i32 = -1;

/// The number of a view, and a shift down and across.
type Move = [i32; 3];

#[derive(Clone, Copy)]
pub struct Level<'a> {
    /// (H, W, 4 or 8): what is copied from.
    pub source: Grid<'a, f32>,
    /// (views, h) and (views, w): the source's row and column for each of the canvas, before a shift.
    pub rows: Grid<'a, i32>,
    pub columns: Grid<'a, i32>,
    /// The first row of the canvas for each row of patches, and the first column for each column.
    pub tops: &'a [u32],
    pub lefts: &'a [u32],
    /// A patch's height and width.
    pub patch: [usize; 2],
}

/// The sums over a patch of its differences from a source, and of their squares.
struct Differences<const DEPTH: usize> {
    sums: [f32; DEPTH],
    squares: [f32; DEPTH],
}

/// In an order that is the same at every vector level.
#[inline(always)]
fn total<const DEPTH: usize>(lanes: [f32; DEPTH]) -> f32 {
    let fours = lanes.as_chunks::<4>().0;
    fours.iter().fold(0.0, |sum, [a, b, c, d]| sum + ((a + c) + (b + d)))
}

#[inline(always)]
fn distance<const DEPTH: usize>(a: &[f32; DEPTH], b: &[f32; DEPTH]) -> f32 {
    let mut squares = [0.0; DEPTH];
    for c in 0..DEPTH {
        squares[c] = (a[c] - b[c]) * (a[c] - b[c]);
    }
    total(squares)
}

impl Level<'_> {
    fn validate(&self, canvas: [usize; 3]) -> Result<()> {
        let ([height, width, depth], views) = (canvas, self.rows.height);
        ensure!(depth == COLOURS || depth == 2 * COLOURS, "a cell has {depth} values, not 4 or 8");
        expect_shape(
            "source",
            self.source.shape(),
            [self.source.height, self.source.width, depth],
        )?;
        expect_shape("rows", self.rows.shape(), [views, height, 1])?;
        expect_shape("columns", self.columns.shape(), [views, width, 1])?;
        for table in [self.rows, self.columns] {
            let is_sound = |line: &[i32]| {
                line.is_sorted() && line.iter().all(|at| at.unsigned_abs() < 1 << 30)
            };
            ensure!(
                table.data.chunks(table.width).all(is_sound),
                "a view must keep the order of lines"
            );
        }
        for (starts, side, length) in
            [(self.tops, self.patch[0], height), (self.lefts, self.patch[1], width)]
        {
            let fits = starts
                .last()
                .is_some_and(|&last| (1..=length.saturating_sub(last as usize)).contains(&side));
            ensure!(fits && starts.is_sorted(), "the patches must lie in order on the canvas");
        }
        Ok(())
    }

    fn validate_moves(&self, moves: &[i32]) -> Result<()> {
        let is_sound = |&[view, dy, dx]: &Move| {
            (IDLE..self.rows.height as i32).contains(&view)
                && dy.unsigned_abs().max(dx.unsigned_abs()) < 1 << 29
        };
        ensure!(moves.as_chunks().0.iter().all(is_sound), "a move is out of range");
        Ok(())
    }

    /// The top and left of the patch with that flat number.
    #[inline(always)]
    fn corner(&self, number: usize) -> [usize; 2] {
        [
            self.tops[number / self.lefts.len()] as usize,
            self.lefts[number % self.lefts.len()] as usize,
        ]
    }

    /// The view's rows and columns for a patch, if the move keeps them all within the source.
    #[inline(always)]
    fn footprint(&self, [top, left]: [usize; 2], [view, dy, dx]: Move) -> Option<[&[i32]; 2]> {
        let rows = &self.rows.row(view as usize)[top..][..self.patch[0]];
        let columns = &self.columns.row(view as usize)[left..][..self.patch[1]];
        let within = |lines: &[i32], shift: i32, length: usize| {
            lines[0] + shift >= 0 && lines[lines.len() - 1] + shift < length as i32
        };
        (within(rows, dy, self.source.height) && within(columns, dx, self.source.width))
            .then_some([rows, columns])
    }

    /// None if the move leaves the source, or takes in a cell that is barred.
    #[inline(always)]
    fn differences<const DEPTH: usize>(
        &self,
        canvas: Grid<f32>,
        corner: [usize; 2],
        by: Move,
    ) -> Option<Differences<DEPTH>> {
        let [rows, columns] = self.footprint(corner, by)?;
        let (mut sums, mut squares) = ([0.0; DEPTH], [0.0; DEPTH]);
        for (y, row) in (corner[0]..).zip(rows) {
            let wanted = &canvas.row(y).as_chunks::<DEPTH>().0[corner[1]..];
            let offered = self.source.row((row + by[1]) as usize).as_chunks::<DEPTH>().0;
            // Each row has sums of its own, so that the rows' additions overlap.
            let (mut row_sums, mut row_squares) = ([0.0; DEPTH], [0.0; DEPTH]);
            for (wanted, column) in wanted.iter().zip(columns) {
                let offered = &offered[(column + by[2]) as usize];
                for c in 0..DEPTH {
                    let difference = wanted[c] - offered[c];
                    row_sums[c] += difference;
                    row_squares[c] += difference * difference;
                }
            }
            for c in 0..DEPTH {
                sums[c] += row_sums[c];
                squares[c] += row_squares[c];
            }
        }
        (squares[0] < UNSEEN).then_some(Differences { sums, squares })
    }

    #[inline(always)]
    fn area(&self) -> usize {
        self.patch[0] * self.patch[1]
    }
}
