//! The distance from every window of a picture to its nearest window in an example.
//!
//! Along one displacement, neighbouring windows share all but a row and a column, so running sums
//! make each pair O(1). Lanes hold consecutive displacements. The example is read as one cyclic
//! line, so every displacement serves the whole tile, and windows that run off it are barred.

use rayon::prelude::*;

use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

/// Sums restart in each tile of this side, which also bounds their rounding error.
const TILE: usize = 64;
const VECTORS: usize = 4;
const LANES: usize = 8 * VECTORS;

type Lanes<S> = [f32x8<S>; VECTORS];

pub struct Nearest<'a> {
    /// (planes, H + window - 1, W + window - 1).
    pub image: Grid<'a, f32>,
    /// (planes, h, w).
    pub example: Grid<'a, f32>,
    /// (h, w): non-zero at the top left corner of each window that counts.
    pub allowed: Grid<'a, u8>,
    /// (H, W, planes / 2). The distance is the sum of squares. With these, planes pair up as complex
    /// bands, and each band's sum has its weight.
    pub weights: Option<Grid<'a, f32>>,
    /// (H, W): where zero throughout a tile, the tile is not computed.
    pub wanted: Option<Grid<'a, u8>>,
    pub window: usize,
}

/// The example's planes and its bars, each repeated far enough to be read without wrapping.
struct Cyclic {
    planes: Vec<Vec<f32>>,
    bars: Vec<f32>,
    pitch: usize,
    sites: usize,
}

impl Nearest<'_> {
    pub fn measure(&self, cx: &Context, distances: GridMut<f32>) -> Result<()> {
        let ([height, width, _], [planes, rows, pitch], window) =
            (distances.shape(), self.example.shape(), self.window);
        ensure!(
            (1..=rows.min(pitch)).contains(&window),
            "window {window} does not fit the example"
        );
        expect_shape("distances", distances.shape(), [height, width, 1])?;
        expect_shape(
            "image",
            self.image.shape(),
            [planes, height + window - 1, width + window - 1],
        )?;
        expect_shape("allowed", self.allowed.shape(), [rows, pitch, 1])?;
        if let Some(weights) = self.weights {
            ensure!(planes.is_multiple_of(2), "complex bands come in pairs of planes");
            expect_shape("weights", weights.shape(), [height, width, planes / 2])?;
        }
        if let Some(wanted) = self.wanted {
            expect_shape("wanted", wanted.shape(), [height, width, 1])?;
        }
        let sites = rows * pitch;
        let length = sites + (TILE + window) * (pitch + 1) + LANES;
        let open = |site: usize| {
            self.allowed.data[site] != 0
                && site / pitch + window <= rows
                && site % pitch + window <= pitch
        };
        ensure!((0..sites).any(open), "no window of the example is allowed");
        let cyclic = Cyclic {
            planes: (0..planes)
                .map(|k| self.example.row(k).iter().copied().cycle().take(length).collect())
                .collect(),
            bars: (0..sites)
                .map(|site| if open(site) { 0.0 } else { f32::INFINITY })
                .cycle()
                .take(length)
                .collect(),
            pitch,
            sites,
        };

        let across = width.div_ceil(TILE);
        cx.expect(height.div_ceil(TILE) * across);
        distances.data.par_chunks_mut(TILE * width).enumerate().try_for_each(|(strip, out)| {
            let (top, rows) = (strip * TILE, out.len() / width);
            let tiles = (0..across).into_par_iter().map(|k| {
                let (left, columns) = (k * TILE, TILE.min(width - k * TILE));
                let asked = |wanted: Grid<u8>| {
                    (top..top + rows)
                        .any(|y| wanted.row(y)[left..left + columns].iter().any(|&w| w != 0))
                };
                let tile = [top, left, rows, columns];
                let found = match self.weights {
                    _ if !self.wanted.is_none_or(asked) => Ok(vec![0.0; rows * columns]),
                    Some(_) => {
                        dispatch!(cx.level, simd => self.tile::<_, true>(simd, cx, &cyclic, tile))
                    }
                    None => {
                        dispatch!(cx.level, simd => self.tile::<_, false>(simd, cx, &cyclic, tile))
                    }
                };
                cx.advance(1);
                found
            });
            for (k, tile) in tiles.collect::<Result<Vec<_>>>()?.iter().enumerate() {
                for (row, part) in
                    out.chunks_exact_mut(width).zip(tile.chunks_exact(tile.len() / rows))
                {
                    row[k * TILE..][..part.len()].copy_from_slice(part);
                }
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn tile<S: Simd, const BANDS: bool>(
        &self,
        simd: S,
        cx: &Context,
        example: &Cyclic,
        [top, left, rows, columns]: [usize; 4],
    ) -> Result<Vec<f32>> {
        let (window, span) = (self.window, columns + self.window - 1);
        let zero = [f32x8::splat(simd, 0.0); VECTORS];
        let groups = if BANDS { example.planes.len() / 2 } else { 1 };
        let mut best = vec![f32x8::splat(simd, f32::INFINITY); rows * columns];
        let mut column_sums = vec![zero; groups * span];
        let mut totals = vec![zero; if BANDS { columns } else { 0 }];
        for shift in (0..example.sites).step_by(LANES) {
            cx.check()?;
            column_sums.fill(zero);
            // Plane k's row y of the tile, and the example's run that lies over it.
            let lines = |k: usize, y: usize| {
                let ours = &self.image.row(k)[(top + y) * self.image.depth + left..][..span];
                (ours, &example.planes[k][shift + y * example.pitch..][..span + LANES - 1])
            };
            for y in 0..rows + window - 1 {
                for k in 0..example.planes.len() {
                    let group = if BANDS { k / 2 } else { 0 };
                    let leaving = y.checked_sub(window).map(|old| lines(k, old));
                    add_squares(
                        simd,
                        &mut column_sums[group * span..][..span],
                        lines(k, y),
                        leaving,
                    );
                }
                let Some(y) = (y + 1).checked_sub(window) else { continue };
                let bars =
                    example.bars[shift + y * example.pitch..][..columns + LANES - 1].windows(LANES);
                let best = &mut best[y * columns..][..columns];
                if let Some(weights) = self.weights.filter(|_| BANDS) {
                    totals.fill(zero);
                    for (band, sums) in column_sums.chunks_exact(span).enumerate() {
                        let mut running = first_window(zero, sums, window);
                        for (x, total) in totals.iter_mut().enumerate() {
                            let weight = weights.row(top + y)[(left + x) * groups + band];
                            let sum = slide(&mut running, &sums[x + window - 1], &sums[x]);
                            (0..VECTORS).for_each(|v| total[v] += sum[v] * weight);
                        }
                    }
                    for ((best, total), bars) in best.iter_mut().zip(&totals).zip(bars) {
                        keep_least(simd, best, *total, bars);
                    }
                } else {
                    let mut running = first_window(zero, &column_sums, window);
                    let ends = column_sums[window - 1..].iter().zip(&column_sums);
                    for ((best, (entering, leaving)), bars) in best.iter_mut().zip(ends).zip(bars) {
                        keep_least(simd, best, slide(&mut running, entering, leaving), bars);
                    }
                }
            }
        }
        Ok(best.iter().map(|least| least.reduce_min().max(0.0)).collect())
    }
}

type Lines<'a> = (&'a [f32], &'a [f32]);

#[inline(always)]
fn part<S: Simd>(simd: S, run: &[f32], v: usize) -> f32x8<S> {
    f32x8::from_slice(simd, &run[8 * v..][..8])
}

#[inline(always)]
fn add_squares<S: Simd>(simd: S, sums: &mut [Lanes<S>], entering: Lines, leaving: Option<Lines>) {
    let new = sums.iter_mut().zip(entering.0.iter().zip(entering.1.windows(LANES)));
    if let Some(leaving) = leaving {
        for ((sum, (&a, run)), (&b, old)) in new.zip(leaving.0.iter().zip(leaving.1.windows(LANES)))
        {
            for (v, sum) in sum.iter_mut().enumerate() {
                let (plus, minus) = (part(simd, run, v) - a, part(simd, old, v) - b);
                *sum += (plus - minus) * (plus + minus);
            }
        }
    } else {
        for (sum, (&a, run)) in new {
            for (v, sum) in sum.iter_mut().enumerate() {
                let difference = part(simd, run, v) - a;
                *sum += difference * difference;
            }
        }
    }
}

/// The sum of all but the last column of the first window.
#[inline(always)]
fn first_window<S: Simd>(mut running: Lanes<S>, columns: &[Lanes<S>], window: usize) -> Lanes<S> {
    for column in &columns[..window - 1] {
        for v in 0..VECTORS {
            running[v] += column[v];
        }
    }
    running
}

/// Completes a window with its last column and returns its sum, then drops its first column.
#[inline(always)]
fn slide<S: Simd>(running: &mut Lanes<S>, entering: &Lanes<S>, leaving: &Lanes<S>) -> Lanes<S> {
    let mut sums = *running;
    for v in 0..VECTORS {
        sums[v] += entering[v];
        running[v] = sums[v] - leaving[v];
    }
    sums
}

#[inline(always)]
fn keep_least<S: Simd>(simd: S, best: &mut f32x8<S>, sums: Lanes<S>, bars: &[f32]) {
    for (v, sum) in sums.into_iter().enumerate() {
        *best = best.min(sum + part(simd, bars, v));
    }
}
