//! One visit to each patch, which keeps the cheapest of a few moves.

use super::{COLOURS, Differences, IDLE, Level, Move, UNSEEN, distance, total};
use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

/// Rows of patches that are visited in turn, each seeing the new moves of those before it.
const STRIP: usize = 8;
/// About the nanoseconds for one move of one patch.
const COST: usize = 80;
/// A patch's own move, those of its neighbours, and four steps of a cell.
const NEARBY: usize = 13;

/// Moves for each patch, with all of their cost but the match.
#[derive(Clone, Copy)]
pub struct Offers<'a> {
    /// (patches, k, 3).
    pub moves: Grid<'a, i32>,
    /// (patches, k), rising.
    pub costs: Grid<'a, f32>,
}

/// Cells of the rim, by which the moves of the patches near them are judged.
#[derive(Clone, Copy)]
pub struct Samples<'a> {
    /// (groups, n, 2): rows and columns of the canvas.
    pub cells: Grid<'a, u32>,
    /// (rows, columns): the group of each patch.
    pub groups: Grid<'a, u32>,
    pub weight: f32,
    /// The most that one of them can cost.
    pub cap: f32,
}

pub struct Sweep<'a> {
    pub level: Level<'a>,
    /// (h, w, depth): the hole as it is filled so far, and its surroundings.
    pub canvas: Grid<'a, f32>,
    /// (rows, columns, 3).
    pub moves: Grid<'a, i32>,
    /// If given, only these are tried. Otherwise the moves nearby are.
    pub offers: Option<Offers<'a>>,
    pub samples: Option<Samples<'a>>,
    /// The share of a difference in mean colour that is forgiven.
    pub forgiven: f32,
    /// How much more a move costs if no neighbour shares it.
    pub loneliness: f32,
    pub backwards: bool,
}

/// The moves as a strip sees them: its own as they change, and the others' as they were.
struct Strip<'a> {
    first: usize,
    own: &'a mut [Move],
    before: &'a [Move],
}

impl Sweep<'_> {
    pub fn cost(&self) -> usize {
        COST * self.moves.sites() * self.offers.map_or(NEARBY / 2, |offers| offers.costs.width)
    }

    /// `matches` gets the match of each new move, which is infinite if no move could be copied.
    pub fn run(&self, cx: &Context, moves: GridMut<i32>, matches: GridMut<f32>) -> Result<()> {
        self.validate(moves.shape(), matches.shape())?;
        moves.data.copy_from_slice(self.moves.data);
        let length = STRIP * self.level.lefts.len();
        let strips =
            moves.data.as_chunks_mut().0.chunks_mut(length).zip(matches.data.chunks_mut(length));
        cx.share(
            self.cost(),
            strips.enumerate(),
            || (),
            |(), (number, (own, matches))| {
                let strip =
                    Strip { first: number * length, own, before: self.moves.data.as_chunks().0 };
                match self.canvas.depth {
                    COLOURS => dispatch!(cx.level, _simd => self.visit::<COLOURS>(strip, matches)),
                    _ => {
                        dispatch!(cx.level, _simd => self.visit::<{ 2 * COLOURS }>(strip, matches))
                    }
                }
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn visit<const DEPTH: usize>(&self, strip: Strip, matches: &mut [f32]) {
        let (count, mut neighbours, mut tried) = (strip.own.len(), Vec::new(), Vec::new());
        for step in 0..count {
            let index = if self.backwards { count - 1 - step } else { step };
            let (number, own) = (strip.first + index, strip.own[index]);
            matches[index] = f32::INFINITY;
            if own[0] == IDLE {
                continue;
            }
            self.neighbours(&strip, number, &mut neighbours);
            self.candidates(number, own, &neighbours, &mut tried);
            let (corner, mut least) = (self.level.corner(number), f32::INFINITY);
            for &(by, fixed) in &tried {
                if fixed >= least {
                    break;
                }
                let Some(differences) = self.level.differences::<DEPTH>(self.canvas, corner, by)
                else {
                    continue;
                };
                let mismatch = self.mismatch(&differences);
                let others = neighbours.iter().filter(|&&other| other != by).count();
                let gain = 1.0 + self.loneliness * others as f32 / 8.0;
                if (mismatch + fixed) * gain >= least {
                    continue;
                }
                let cost = (mismatch + fixed + self.rim::<DEPTH>(number, by)) * gain;
                if cost < least {
                    (least, strip.own[index], matches[index]) = (cost, by, mismatch);
                }
            }
        }
    }

    #[inline(always)]
    fn neighbours(&self, strip: &Strip, number: usize, found: &mut Vec<Move>) {
        let (rows, columns) = (self.level.tops.len(), self.level.lefts.len());
        let (row, column) = (number / columns, number % columns);
        found.clear();
        for y in row.saturating_sub(1)..rows.min(row + 2) {
            for other in
                y * columns + column.saturating_sub(1)..y * columns + columns.min(column + 2)
            {
                let by =
                    *strip.own.get(other.wrapping_sub(strip.first)).unwrap_or(&strip.before[other]);
                if other != number && by[0] != IDLE {
                    found.push(by);
                }
            }
        }
    }

    /// The moves that a patch tries, with their fixed costs.
    #[inline(always)]
    fn candidates(
        &self,
        number: usize,
        own: Move,
        neighbours: &[Move],
        tried: &mut Vec<(Move, f32)>,
    ) {
        tried.clear();
        if let Some(Offers { moves, costs }) = self.offers {
            let offered = moves.row(number).as_chunks().0.iter().zip(costs.row(number));
            tried.extend(offered.filter(|(by, _)| by[0] != IDLE).map(|(&by, &cost)| (by, cost)));
            return;
        }
        let [view, dy, dx] = own;
        let steps =
            [[view, dy + 1, dx], [view, dy - 1, dx], [view, dy, dx + 1], [view, dy, dx - 1]];
        for &by in [own].iter().chain(neighbours).chain(&steps) {
            if tried.iter().all(|&(other, _)| other != by) {
                tried.push((by, 0.0));
            }
        }
    }

    #[inline(always)]
    fn mismatch<const DEPTH: usize>(&self, differences: &Differences<DEPTH>) -> f32 {
        let (share, mut tones) = (1.0 / self.level.area() as f32, [0.0; COLOURS]);
        for (tone, sum) in tones.iter_mut().zip(differences.sums) {
            *tone = (sum * share) * (sum * share);
        }
        (total(differences.squares) * share - self.forgiven * total(tones)).max(0.0)
    }

    /// The mean error of the samples that the move can be compared at, and of one at the cap.
    #[inline(always)]
    fn rim<const DEPTH: usize>(&self, number: usize, [view, dy, dx]: Move) -> f32 {
        let Some(samples) = self.samples else { return 0.0 };
        let Level { source, rows, columns, .. } = self.level;
        let (rows, columns) = (rows.row(view as usize), columns.row(view as usize));
        let (wanted, offered) =
            (self.canvas.data.as_chunks::<DEPTH>().0, source.data.as_chunks::<DEPTH>().0);
        let (mut sum, mut count) = (samples.cap, 1.0);
        for &[y, x] in samples.cells.row(samples.groups.data[number] as usize).as_chunks().0 {
            let (y, x) = (y as usize, x as usize);
            let (row, column) = ((rows[y] + dy) as usize, (columns[x] + dx) as usize);
            if row < source.height && column < source.width {
                let error = distance(
                    &wanted[y * self.canvas.width + x],
                    &offered[row * source.width + column],
                );
                if error < UNSEEN {
                    (sum, count) = (sum + error.min(samples.cap), count + 1.0);
                }
            }
        }
        samples.weight * sum / count
    }

    fn validate(&self, moves: [usize; 3], matches: [usize; 3]) -> Result<()> {
        let (rows, columns) = (self.level.tops.len(), self.level.lefts.len());
        self.level.validate(self.canvas.shape())?;
        expect_shape("moves", self.moves.shape(), [rows, columns, 3])?;
        expect_shape("the new moves", moves, [rows, columns, 3])?;
        expect_shape("matches", matches, [rows, columns, 1])?;
        self.level.validate_moves(self.moves.data)?;
        if let Some(Offers { moves, costs }) = self.offers {
            expect_shape("the offered moves", moves.shape(), [rows * columns, costs.width, 3])?;
            expect_shape("their costs", costs.shape(), [rows * columns, costs.width, 1])?;
            self.level.validate_moves(moves.data)?;
        }
        if let Some(Samples { cells, groups, .. }) = self.samples {
            expect_shape("samples", cells.shape(), [cells.height, cells.width, 2])?;
            expect_shape("groups", groups.shape(), [rows, columns, 1])?;
            ensure!(
                groups.data.iter().all(|&group| (group as usize) < cells.height),
                "a group has no samples"
            );
            let inside = |&[y, x]: &[u32; 2]| {
                (y as usize) < self.canvas.height && (x as usize) < self.canvas.width
            };
            ensure!(
                cells.data.as_chunks().0.iter().all(inside),
                "a sample lies outside the canvas"
            );
        }
        Ok(())
    }
}
