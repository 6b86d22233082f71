//! The rough fill: the rim drawn inward, most of all along the lines that meet it.

use super::{COLOURS, total};
use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

const DEPTH: usize = 2 * COLOURS;
/// The cells of the rim along a ray that show whether it follows a line.
const LOOK: usize = 6;
/// How far to the side of the ray each is compared.
const ASIDE: f32 = 2.0;
/// About the nanoseconds for one direction at one cell.
const COST: usize = 60;
/// Cells in one task.
const BATCH: usize = 32;
/// Along a longer side, an `f32` could not count a ray's steps.
const LONGEST: usize = 1 << 23;

type Cell = [f32; DEPTH];

#[inline(always)]
fn distance<S: Simd>(simd: S, a: &Cell, b: &Cell) -> f32 {
    let difference = f32x8::load_array_ref(simd, a) - f32x8::load_array_ref(simd, b);
    total((difference * difference).to_array())
}

pub struct RoughFill<'a> {
    /// (h, w, 8).
    pub canvas: Grid<'a, f32>,
    /// (h, w): non-zero where a cell has no value.
    pub unknown: Grid<'a, u8>,
    /// The flat indices of the cells to fill.
    pub cells: &'a [u32],
    /// (n, 2): unit steps down and across, over half a turn.
    pub directions: Grid<'a, f32>,
    /// A squared difference that nobody sees.
    pub floor: f32,
}

/// Where a ray meets the rim, and what it finds there.
#[derive(Clone, Copy, Default)]
struct End {
    site: u32,
    value: Cell,
    /// One over the distance; 0 if the ray leaves the canvas.
    pull: f32,
    /// The sums of squared differences along the ray and across it, and their count.
    along: f32,
    across: f32,
    count: f32,
}

impl RoughFill<'_> {
    pub fn cost(&self) -> usize {
        COST * self.directions.height * self.cells.len()
    }

    /// Both are (cells, 2n): the flat index of each ray's end, and its say. A cell from which no
    /// ray meets the rim has no say at all.
    pub fn run(&self, cx: &Context, ends: GridMut<u32>, weights: GridMut<f32>) -> Result<()> {
        let ([height, width, _], rays) = (self.canvas.shape(), 2 * self.directions.height);
        expect_shape("canvas", self.canvas.shape(), [height, width, DEPTH])?;
        expect_shape("unknown", self.unknown.shape(), [height, width, 1])?;
        expect_shape("directions", self.directions.shape(), [rays / 2, 2, 1])?;
        expect_shape("ends", ends.shape(), [self.cells.len(), rays, 1])?;
        expect_shape("weights", weights.shape(), [self.cells.len(), rays, 1])?;
        ensure!(height.max(width) <= LONGEST, "the canvas has a side of more than {LONGEST} cells");
        ensure!(
            self.cells.iter().all(|&cell| (cell as usize) < height * width),
            "a cell is out of range"
        );
        let is_step = |&[dy, dx]: &[f32; 2]| (0.5..2.0).contains(&(dy * dy + dx * dx));
        ensure!(
            self.directions.data.as_chunks().0.iter().all(is_step),
            "a direction is no unit step"
        );
        let outputs = ends.data.chunks_mut(BATCH * rays).zip(weights.data.chunks_mut(BATCH * rays));
        cx.share(
            self.cost(),
            self.cells.chunks(BATCH).zip(outputs),
            || (),
            |(), (cells, (ends, weights))| {
                dispatch!(cx.level, simd => self.cast(simd, cells, ends, weights));
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn cast<S: Simd>(&self, simd: S, cells: &[u32], ends: &mut [u32], weights: &mut [f32]) {
        let mut pairs = ends.as_chunks_mut().0.iter_mut().zip(weights.as_chunks_mut().0);
        for &cell in cells {
            let (y, x) = (cell as usize / self.canvas.width, cell as usize % self.canvas.width);
            let from = [y as f32 + 0.5, x as f32 + 0.5];
            for (&[dy, dx], (ends, weights)) in
                self.directions.data.as_chunks().0.iter().zip(&mut pairs)
            {
                let (one, other) =
                    (self.end(simd, from, [dy, dx]), self.end(simd, from, [-dy, -dx]));
                let trust = self.trust(simd, &one, &other);
                (*ends, *weights) =
                    ([one.site, other.site], [trust * one.pull, trust * other.pull]);
            }
        }
    }

    /// A direction counts if the rim changes little along it, and more so if it changes across it.
    #[inline(always)]
    fn trust<S: Simd>(&self, simd: S, one: &End, other: &End) -> f32 {
        let count = (one.count + other.count).max(1.0);
        let (along, across) =
            ((one.along + other.along) / count, (one.across + other.across) / count);
        let has_two_ends = one.pull > 0.0 && other.pull > 0.0;
        let change = if has_two_ends {
            0.5 * (along + distance(simd, &one.value, &other.value))
        } else {
            2.0 * along
        };
        let contrast = (across + self.floor) / (change + self.floor);
        contrast * contrast / (change + self.floor).sqrt()
    }

    /// None outside the canvas, and then None for a cell without a value.
    #[inline(always)]
    fn at(&self, [y, x]: [f32; 2]) -> Option<Option<&Cell>> {
        let Grid { height, width, data, .. } = self.canvas;
        let inside = y >= 0.0 && x >= 0.0 && y < height as f32 && x < width as f32;
        // A float becomes an `i32` in fewer instructions than it does a `usize`.
        let site = inside.then(|| y as i32 as usize * width + x as i32 as usize)?;
        Some((self.unknown.data[site] == 0).then(|| &data.as_chunks().0[site]))
    }

    #[inline(always)]
    fn end<S: Simd>(&self, simd: S, [y, x]: [f32; 2], [dy, dx]: [f32; 2]) -> End {
        let (mut end, mut step) = (End::default(), 0.0);
        while end.count < LOOK as f32 {
            step += 1.0;
            let place = [y + step * dy, x + step * dx];
            let Some(found) = self.at(place) else { break };
            let Some(value) = found else { continue };
            if end.pull == 0.0 {
                end.site = (place[0] as usize * self.canvas.width + place[1] as usize) as u32;
                (end.value, end.pull) = (*value, 1.0 / step);
                continue;
            }
            let side = if end.count as i32 % 2 == 0 { ASIDE } else { -ASIDE };
            let beside = self.at([place[0] + side * dx, place[1] - side * dy]).flatten();
            end.along += distance(simd, value, &end.value);
            end.across += distance(simd, value, beside.unwrap_or(&end.value));
            end.count += 1.0;
        }
        end
    }
}
