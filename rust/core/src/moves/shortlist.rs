//! The moves of each patch that are cheapest by the rim and the rough fill, among all in a window.

use super::{BARRED, COLOURS, IDLE, Level, Move, UNSEEN};
use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

const DEPTH: usize = 2 * COLOURS;
/// Shifts of a row that are handled together.
const LANES: usize = 8;
/// Patches whose sums are made together, so that their additions overlap.
const GANG: usize = 4;

pub struct Shortlist<'a> {
    pub level: Level<'a>,
    /// (h, w, 8): the rough fill, and its surroundings.
    pub canvas: Grid<'a, f32>,
    /// The flat numbers of the patches.
    pub patches: &'a [u32],
    /// (n, 3): the row and column of each cell of the rim, and the number of its block.
    pub rim: Grid<'a, u32>,
    /// For each cell of the rim, its error where its source is barred.
    pub usual: &'a [f32],
    /// What such a cell counts for, beside one that is compared.
    pub unseen: f32,
    /// (patches, blocks): how much each block of the rim counts for each patch.
    pub weights: Grid<'a, f32>,
    /// The first shift of the window.
    pub first: [i32; 2],
    /// (views, rows, columns): what multiplies the rim's error at each shift. Columns come in eights.
    pub prices: Grid<'a, f32>,
    /// Is added to the rim's error.
    pub floor: f32,
    /// What the squared difference of a patch's mean from its source's weighs.
    pub guide: f32,
    /// The rim's error at which that weight is halved: a move that repeats the rim needs no guide.
    pub doubt: f32,
}

/// Each row of a picture as a run for each of its values, with barred cells on both sides.
struct Runs {
    values: Vec<f32>,
    height: usize,
    width: usize,
    margin: usize,
}

impl Runs {
    fn new(
        [height, width]: [usize; 2],
        margin: usize,
        cell: impl Fn(usize, usize) -> [f32; DEPTH],
    ) -> Self {
        let pitch = width + 2 * margin;
        // One more row stands for all those outside.
        let mut values = vec![BARRED; (height + 1) * DEPTH * pitch];
        for y in 0..height {
            for x in 0..width {
                for (c, value) in cell(y, x).into_iter().enumerate() {
                    values[(y * DEPTH + c) * pitch + margin + x] = value;
                }
            }
        }
        Self { values, height, width, margin }
    }

    /// The squared distance from `wanted` of the cells from (y, x) on, as many as the margin.
    #[inline(always)]
    fn distances<S: Simd>(
        &self,
        simd: S,
        [y, x]: [i32; 2],
        wanted: &[f32; DEPTH],
        out: &mut [[f32; LANES]],
    ) {
        let pitch = self.width + 2 * self.margin;
        let column = (x + self.margin as i32).clamp(0, (self.width + self.margin) as i32) as usize;
        let runs = &self.values[(y as usize).min(self.height) * DEPTH * pitch + column..];
        // Cut to length here, the runs need no checks of bounds in the loop.
        let (count, wanted) = (out.len(), *wanted);
        let mut lanes: [&[[f32; LANES]]; DEPTH] = [&[]; DEPTH];
        for (c, lanes) in lanes.iter_mut().enumerate() {
            *lanes = &runs[c * pitch..].as_chunks().0[..count];
        }
        for k in 0..count {
            let mut sum = f32x8::splat(simd, 0.0);
            for c in 0..DEPTH {
                let difference = f32x8::load_array_ref(simd, &lanes[c][k]) - wanted[c];
                sum += difference * difference;
            }
            out[k] = sum.to_array();
        }
    }
}

/// The mean of the patch at each corner at which it fits, row by row.
fn patch_means(cells: Grid<f32>, [height, width]: [usize; 2]) -> Vec<[f32; DEPTH]> {
    let share = 1.0 / (height * width) as f32;
    let summed = |values: &[f32], count: usize, step: usize, gain: f32| {
        let mut sums = vec![0.0; values.len() - (count - 1) * step];
        for k in 0..count {
            sums.iter_mut().zip(&values[k * step..]).for_each(|(sum, value)| *sum += gain * value);
        }
        sums
    };
    let down = summed(cells.data, height, cells.width * DEPTH, share);
    summed(&down, width, DEPTH, 1.0).as_chunks().0.to_vec()
}

/// What the rows of shifts share.
struct Tables {
    cells: Runs,
    means: Runs,
    wanted: Vec<[f32; DEPTH]>,
    /// The top and left of each patch.
    corners: Vec<[usize; 2]>,
    /// For each gang and block, the weights of the gang's patches.
    weights: Vec<[f32; GANG]>,
}

impl Shortlist<'_> {
    pub fn cost(&self) -> usize {
        let blocks = self.patches.len() * (self.weights.width + 2 * DEPTH);
        self.prices.data.len() * (blocks + DEPTH * self.rim.height) / 16
    }

    /// `moves` is (patches, k, 3) and `costs` (patches, k), rising. Places left over are idle.
    pub fn run(&self, cx: &Context, moves: GridMut<i32>, costs: GridMut<f32>) -> Result<()> {
        self.validate(moves.shape(), costs.shape())?;
        let (Level { source, patch, .. }, columns) = (self.level, self.prices.depth);
        let (cells, means) = (source.data.as_chunks().0, patch_means(source, patch));
        let corners = [source.height + 1 - patch[0], source.width + 1 - patch[1]];
        let tables = Tables {
            cells: Runs::new([source.height, source.width], columns, |y, x| {
                cells[y * source.width + x]
            }),
            means: Runs::new(corners, columns, |y, x| means[y * source.width + x]),
            wanted: patch_means(self.canvas, patch),
            corners: self.patches.iter().map(|&n| self.level.corner(n as usize)).collect(),
            weights: self.ganged_weights(),
        };
        let length = self.patches.len() * columns;
        let mut table = vec![0.0; self.prices.sites() * length];
        cx.share(
            self.cost(),
            table.chunks_mut(length).enumerate(),
            Vec::new,
            |sums, (row, out)| {
                dispatch!(cx.level, simd => self.row_of_shifts(simd, &tables, row, sums, out));
                Ok(())
            },
        )?;
        let lists = moves
            .data
            .as_chunks_mut()
            .0
            .chunks_mut(costs.width)
            .zip(costs.data.chunks_mut(costs.width));
        cx.share(table.len() / 2, lists.enumerate(), || (), |(), (patch, (moves, costs))| {
            dispatch!(cx.level, simd => self.cheapest(simd, &table[patch * columns..], moves, costs));
            Ok(())
        })
    }

    /// The last patch fills up its gang.
    fn ganged_weights(&self) -> Vec<[f32; GANG]> {
        let (last, mut ganged) = (self.patches.len() - 1, Vec::new());
        for first in (0..=last).step_by(GANG) {
            let rows: [_; GANG] = std::array::from_fn(|i| self.weights.row(last.min(first + i)));
            ganged.extend((0..self.weights.width).map(|block| rows.map(|row| row[block])));
        }
        ganged
    }

    /// `out` gets a run of costs for each patch. `sums` holds each block's errors and their counts.
    #[inline(always)]
    fn row_of_shifts<S: Simd>(
        &self,
        simd: S,
        tables: &Tables,
        row: usize,
        sums: &mut Vec<[[f32; LANES]; 2]>,
        out: &mut [f32],
    ) {
        let (view, dy) =
            (row / self.prices.width, self.first[0] + (row % self.prices.width) as i32);
        let (rows, columns) = (self.level.rows.row(view), self.level.columns.row(view));
        let start = |y: usize, x: usize| [rows[y] + dy, columns[x] + self.first[1]];
        let (runs, blocks) = (self.prices.depth / LANES, self.weights.width);
        let (zero, mut errors) = (f32x8::splat(simd, 0.0), vec![[0.0; LANES]; runs]);
        sums.clear();
        sums.resize(runs * blocks, [[0.0; LANES]; 2]);
        for (&[y, x, block], usual) in self.rim.data.as_chunks().0.iter().zip(self.usual) {
            let (y, x) = (y as usize, x as usize);
            tables.cells.distances(
                simd,
                start(y, x),
                &self.canvas.row(y).as_chunks().0[x],
                &mut errors,
            );
            for (k, &error) in errors.iter().enumerate() {
                let ([sum, count], error) =
                    (&mut sums[k * blocks + block as usize], f32x8::load_array(simd, error));
                let seen = error.simd_lt(UNSEEN);
                *sum = (f32x8::load_array(simd, *sum)
                    + seen.select(error, zero + usual * self.unseen))
                .to_array();
                *count = (f32x8::load_array(simd, *count)
                    + seen.select(zero + 1.0, zero + self.unseen))
                .to_array();
            }
        }

        let (out, prices) =
            (out.as_chunks_mut::<LANES>().0, self.prices.site(row).as_chunks::<LANES>().0);
        for (&[top, left], out) in tables.corners.iter().zip(out.chunks_mut(runs)) {
            tables.means.distances(
                simd,
                start(top, left),
                &tables.wanted[top * self.canvas.width + left],
                out,
            );
        }
        let count = self.patches.len();
        // One barred cell moves a patch's mean by its share of the whole.
        let barred = UNSEEN / self.level.area().pow(2) as f32;
        for (gang, weights) in tables.weights.chunks_exact(blocks).enumerate() {
            for (k, sums) in sums.chunks_exact(blocks).enumerate() {
                let mut totals = [[zero; 2]; GANG];
                for ([sum, count], weights) in sums.iter().zip(weights) {
                    let (sum, count) =
                        (f32x8::load_array_ref(simd, sum), f32x8::load_array_ref(simd, count));
                    for (totals, &weight) in totals.iter_mut().zip(weights) {
                        *totals = [totals[0] + sum * weight, totals[1] + count * weight];
                    }
                }
                for (patch, [sum, weight]) in (gang * GANG..count).zip(totals) {
                    let apart = f32x8::load_array(simd, out[patch * runs + k]);
                    let error = sum / weight + self.floor;
                    let cost = error * f32x8::load_array(simd, prices[k])
                        + apart * self.guide * (error / (error + self.doubt));
                    let is_open = apart.simd_lt(barred);
                    out[patch * runs + k] = is_open.select(cost, zero + f32::INFINITY).to_array();
                }
            }
        }
    }

    /// `table` starts at a patch's first run. Of equal costs, the earlier move comes first.
    #[inline(always)]
    fn cheapest<S: Simd>(&self, simd: S, table: &[f32], moves: &mut [Move], costs: &mut [f32]) {
        let (columns, last) = (self.prices.depth, costs.len() - 1);
        moves.fill([IDLE, 0, 0]);
        costs.fill(f32::INFINITY);
        for (row, run) in table.chunks(self.patches.len() * columns).enumerate() {
            let (view, dy) = (
                (row / self.prices.width) as i32,
                self.first[0] + (row % self.prices.width) as i32,
            );
            for (k, lanes) in run[..columns].as_chunks::<LANES>().0.iter().enumerate() {
                if !f32x8::load_array_ref(simd, lanes).simd_lt(costs[last]).any_true() {
                    continue;
                }
                for (dx, &cost) in (self.first[1] + (k * LANES) as i32..).zip(lanes) {
                    if cost < costs[last] {
                        let place = costs.partition_point(|&other| other <= cost);
                        costs.copy_within(place..last, place + 1);
                        moves.copy_within(place..last, place + 1);
                        (costs[place], moves[place]) = (cost, [view, dy, dx]);
                    }
                }
            }
        }
    }

    fn validate(&self, moves: [usize; 3], costs: [usize; 3]) -> Result<()> {
        let (level, [height, width, _], count) =
            (self.level, self.canvas.shape(), self.patches.len());
        expect_shape("canvas", self.canvas.shape(), [height, width, DEPTH])?;
        level.validate(self.canvas.shape())?;
        ensure!(
            level.patch[0] <= level.source.height && level.patch[1] <= level.source.width,
            "a patch is larger than the source"
        );
        ensure!(
            self.patches.iter().all(|&n| (n as usize) < level.tops.len() * level.lefts.len()),
            "there is no such patch"
        );
        expect_shape("weights", self.weights.shape(), [count, self.weights.width, 1])?;
        expect_shape("rim", self.rim.shape(), [self.usual.len(), 3, 1])?;
        let limits = [height, width, self.weights.width];
        let is_sound =
            |cell: &[u32]| cell.iter().zip(limits).all(|(&at, limit)| (at as usize) < limit);
        ensure!(self.rim.data.chunks(3).all(is_sound), "a cell of the rim is out of range");
        let window =
            [level.rows.height, self.prices.width, self.prices.depth.next_multiple_of(LANES)];
        expect_shape("prices", self.prices.shape(), window)?;
        level.validate_moves(&[0, self.first[0], self.first[1]])?;
        expect_shape("costs", costs, [count, costs[1], 1])?;
        expect_shape("moves", moves, [count, costs[1], 3])
    }
}
