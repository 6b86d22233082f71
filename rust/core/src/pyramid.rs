//! Planes on a grid of half the side, and back on a finer grid.

use crate::blur::blur_row;
use crate::grid::{expect_shape, reflect};
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

/// Rows in one task of [`enlarge`].
const STRIP: usize = 64;

/// About the nanoseconds that either kernel takes for so many values on the finer grid.
pub fn cost(values: usize) -> usize {
    values / 2
}

/// The means of the 2x2 cells of (planes, H, W), filtered by `taps` as `blur` does it.
pub fn halve(cx: &Context, planes: Grid<f32>, taps: &[f32], out: GridMut<f32>) -> Result<()> {
    let [count, height, width] = planes.shape();
    expect_shape("out", out.shape(), [count, height.div_ceil(2), width.div_ceil(2)])?;
    ensure!(!taps.is_empty(), "a filter needs a tap");
    let tasks = out.data.chunks_mut(out.width * out.depth).enumerate();
    cx.share(cost(planes.data.len()), tasks, Vec::new, |means, (k, out)| {
        means.resize(out.len(), 0.0);
        halve_plane(cx.level, planes.row(k), width, means);
        blur_plane(cx.level, means, width.div_ceil(2), taps, out);
        Ok(())
    })
}

/// Fills the (planes, H, W) `out`, linearly between the middles of `cells` of `factor` pixels.
pub fn enlarge(cx: &Context, cells: Grid<f32>, factor: usize, out: GridMut<f32>) -> Result<()> {
    let [_, height, width] = out.shape();
    expect_shape("out", out.shape(), [cells.height, height, width])?;
    ensure!(factor > 0, "the factor must be positive");
    let enlargement = Enlargement::new([cells.width, cells.depth], factor, [height, width]);
    let cost = cost(out.data.len());
    let tasks = out.data.chunks_mut(height * width).enumerate().flat_map(|(k, plane)| {
        plane.chunks_mut(STRIP * width).enumerate().map(move |(strip, out)| (k, strip * STRIP, out))
    });
    cx.share(
        cost,
        tasks,
        || (),
        |(), (k, top, out)| {
            let mut rows = enlargement.of(cells.row(k));
            for (y, out) in (top..).zip(out.chunks_exact_mut(width)) {
                rows.read(cx.level, y, out);
            }
            Ok(())
        },
    )
}

/// A cell that the edge cuts is completed from its last row or column.
pub(crate) fn halve_plane(level: Level, plane: &[f32], width: usize, out: &mut [f32]) {
    dispatch!(level, _simd => {
        for (rows, out) in plane.chunks(2 * width).zip(out.chunks_exact_mut(width.div_ceil(2))) {
            let (upper, lower) = (&rows[..width], &rows[rows.len() - width..]);
            let pairs = upper.as_chunks::<2>().0.iter().zip(lower.as_chunks::<2>().0);
            for (mean, (a, b)) in out.iter_mut().zip(pairs) {
                *mean = ((a[0] + b[0]) + (a[1] + b[1])) * 0.25;
            }
            if width % 2 == 1 {
                out[width / 2] = (upper[width - 1] + lower[width - 1]) * 0.5;
            }
        }
    });
}

pub(crate) fn blur_plane(level: Level, plane: &[f32], width: usize, taps: &[f32], out: &mut [f32]) {
    let (height, mut line) = (plane.len() / width, Vec::new());
    for (y, out) in out.chunks_exact_mut(width).enumerate() {
        let row = |dy| &plane[reflect(y as isize + dy, height) * width..][..width];
        dispatch!(level, simd => blur_row(simd, row, 1, taps, &mut line, out));
    }
}

/// For each row and column of pixels: the cells on either side, and how far it lies between them.
pub(crate) struct Enlargement {
    cells_across: usize,
    rows: Vec<(usize, usize, f32)>,
    columns: Vec<(usize, usize, f32)>,
}

impl Enlargement {
    pub(crate) fn new(cells: [usize; 2], factor: usize, pixels: [usize; 2]) -> Self {
        let [rows, columns] = [0, 1].map(|axis| {
            let last = cells[axis] - 1;
            let between = |pixel: usize| {
                let place = ((pixel as f64 + 0.5) / factor as f64 - 0.5).clamp(0.0, last as f64);
                let before = place as usize;
                (before, last.min(before + 1), (place - before as f64) as f32)
            };
            (0..pixels[axis]).map(between).collect()
        });
        Self { cells_across: cells[1], rows, columns }
    }

    pub(crate) fn of<'a>(&'a self, cells: &'a [f32]) -> EnlargedRows<'a> {
        let unread = || (usize::MAX, vec![0.0; self.columns.len()]);
        EnlargedRows { enlargement: self, cells, widened: [unread(), unread()] }
    }
}

pub(crate) struct EnlargedRows<'a> {
    enlargement: &'a Enlargement,
    cells: &'a [f32],
    /// The last even and the last odd row of cells that were needed: its number, and its pixels.
    widened: [(usize, Vec<f32>); 2],
}

impl EnlargedRows<'_> {
    pub(crate) fn read(&mut self, level: Level, y: usize, out: &mut [f32]) {
        let Enlargement { cells_across, rows, columns } = self.enlargement;
        let (above, below, downward) = rows[y];
        for row in [above, below] {
            let (held, wide) = &mut self.widened[row % 2];
            if std::mem::replace(held, row) != row {
                let cells = &self.cells[row * cells_across..][..*cells_across];
                for (value, &(left, right, share)) in wide.iter_mut().zip(columns) {
                    *value = cells[left] + share * (cells[right] - cells[left]);
                }
            }
        }
        let (upper, lower) = (&self.widened[above % 2].1, &self.widened[below % 2].1);
        dispatch!(level, _simd => {
            for (value, (a, b)) in out.iter_mut().zip(upper.iter().zip(lower)) {
                *value = a + downward * (b - a);
            }
        });
    }
}
