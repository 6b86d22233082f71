//! The guided filter (He, Sun and Tang, 2013) with any separable window, on ever coarser cells.
//!
//! In each window a cost is fitted as a line in the picture's grey, and the lines of the windows
//! round a cell are averaged. The result steps where the picture does.

use crate::grid::expect_shape;
use crate::pyramid::{Enlargement, blur_plane, halve_plane};
use crate::simd::Level;
use crate::{Context, Grid, GridMut, Result, ensure};

/// About the nanoseconds for one pixel and class.
pub const COST: usize = 5;

#[derive(Clone, Copy)]
pub struct Filter<'a> {
    /// (H, W).
    pub grey: Grid<'a, f32>,
    /// The window, from its middle outward.
    pub taps: &'a [f32],
    /// Added to the grey's variance in a window.
    pub edge: f32,
}

impl Filter<'_> {
    /// The lines of (K, H, W) `costs`. Each of `outs` is (K, 2, h, w), for slopes and offsets. The
    /// first is on the pixels, and each other on cells of twice the side.
    pub fn lines(self, cx: &Context, costs: Grid<f32>, outs: Vec<GridMut<f32>>) -> Result<()> {
        let (classes, [height, width]) = (costs.height, self.checked_shape()?);
        expect_shape("costs", costs.shape(), [classes, height, width])?;
        let mut tasks: Vec<_> = (0..classes).map(|k| (k, Vec::new())).collect();
        let (levels, mut cells) = (outs.len(), [height, width]);
        for out in outs {
            expect_shape("out", out.shape(), [classes, 2, cells[0] * cells[1]])?;
            for ((_, own), part) in tasks.iter_mut().zip(out.data.chunks_mut(2 * out.depth)) {
                own.push(part);
            }
            cells = cells.map(|length| length.div_ceil(2));
        }
        let guides = self.guides(cx.level, self.moments(self.grey.data), levels);
        cx.share(
            2 * COST * costs.data.len(),
            tasks.into_iter(),
            || (),
            |(), (k, outs)| {
                let lines = self.fitted(cx.level, &guides, self.moments(costs.row(k)));
                for (line, out) in lines.iter().zip(outs) {
                    let (slopes, offsets) = out.split_at_mut(out.len() / 2);
                    slopes.copy_from_slice(&line.planes[0]);
                    offsets.copy_from_slice(&line.planes[1]);
                }
                Ok(())
            },
        )
    }

    /// (K, H, W) costs from (H, W, K) `votes`, whose costs are in `table`. The first of `weights` is
    /// for the costs as they are, and the others for their lines on cells of 2, 4, ... pixels.
    pub fn smooth(
        self,
        cx: &Context,
        votes: Grid<u8>,
        table: &[f32],
        weights: &[f32],
        out: GridMut<f32>,
    ) -> Result<()> {
        let (classes, [height, width]) = (votes.depth, self.checked_shape()?);
        expect_shape("votes", votes.shape(), [height, width, classes])?;
        expect_shape("out", out.shape(), [classes, height, width])?;
        ensure!(table.len() == 256, "the table has {} costs, expected 256", table.len());
        ensure!(weights.len() > 1, "there is no weight for a level");
        let (level, table) = (cx.level, &table[..256]);
        let guides =
            self.guides(level, self.cell_moments(level, self.grey.data), weights.len() - 1);
        let tasks = out.data.chunks_mut(height * width).enumerate();
        cx.share(
            COST * votes.data.len(),
            tasks,
            || (),
            |(), (k, costs)| {
                for (cost, pixel) in costs.iter_mut().zip(votes.data.chunks_exact(classes)) {
                    *cost = table[usize::from(pixel[k])];
                }
                let lines = self.fitted(level, &guides, self.cell_moments(level, costs));
                self.add(level, &blended(level, lines, &weights[1..]), weights[0], costs);
                Ok(())
            },
        )
    }

    fn checked_shape(&self) -> Result<[usize; 2]> {
        let Grid { height, width, .. } = self.grey;
        expect_shape("grey", self.grey.shape(), [height, width, 1])?;
        ensure!(!self.taps.is_empty(), "a filter needs a tap");
        Ok([height, width])
    }

    /// `values`, and their products with the grey.
    fn moments(&self, values: &[f32]) -> Pair {
        let products = values.iter().zip(self.grey.data).map(|(a, b)| a * b).collect();
        Pair { shape: [self.grey.height, self.grey.width], planes: [values.to_vec(), products] }
    }

    /// The same on cells of two pixels, with no copy at the full size.
    fn cell_moments(&self, level: Level, values: &[f32]) -> Pair {
        let Grid { height, width, data: grey, .. } = self.grey;
        let mut cells = Pair::zeros([height.div_ceil(2), width.div_ceil(2)]);
        let ([means, product_means], mut products) = (&mut cells.planes, Vec::new());
        halve_plane(level, values, width, means);
        let rows = values.chunks(2 * width).zip(grey.chunks(2 * width));
        for ((values, grey), out) in rows.zip(product_means.chunks_mut(cells.shape[1])) {
            products.clear();
            products.extend(values.iter().zip(grey).map(|(a, b)| a * b));
            halve_plane(level, &products, width, out);
        }
        cells
    }

    /// For each level: the grey's mean in each window, and its variance with `edge` added.
    fn guides(&self, level: Level, mut moments: Pair, levels: usize) -> Vec<Pair> {
        let guide = |_| {
            let mut guide = moments.blurred(level, self.taps);
            let [means, squares] = &mut guide.planes;
            for (square, mean) in squares.iter_mut().zip(&*means) {
                *square = (*square - mean * mean).max(0.0) + self.edge;
            }
            moments = moments.halved(level);
            guide
        };
        (0..levels).map(guide).collect()
    }

    /// For each level: the slopes and the offsets of one class.
    fn fitted(&self, level: Level, guides: &[Pair], mut moments: Pair) -> Vec<Pair> {
        let line = |guide: &Pair| {
            let mut line = moments.blurred(level, self.taps);
            let ([costs, products], [means, variances]) = (&mut line.planes, &guide.planes);
            let windows = costs.iter_mut().zip(products).zip(means.iter().zip(variances));
            for ((cost, product), (mean, variance)) in windows {
                let slope = (*product - *cost * mean) / variance;
                (*cost, *product) = (slope, *cost - slope * mean);
            }
            moments = moments.halved(level);
            line.blurred(level, self.taps)
        };
        guides.iter().map(line).collect()
    }

    /// Multiplies `costs` by `weight`, and adds the value of `line` at each pixel's grey.
    fn add(&self, level: Level, line: &Pair, weight: f32, costs: &mut [f32]) {
        let Grid { height, width, .. } = self.grey;
        let enlargement = Enlargement::new(line.shape, 2, [height, width]);
        let mut rows = line.planes.each_ref().map(|plane| enlargement.of(plane));
        let (mut slopes, mut offsets) = (vec![0.0; width], vec![0.0; width]);
        for (y, costs) in costs.chunks_exact_mut(width).enumerate() {
            rows[0].read(level, y, &mut slopes);
            rows[1].read(level, y, &mut offsets);
            let pixels = costs.iter_mut().zip(self.grey.row(y));
            for ((cost, grey), (slope, offset)) in pixels.zip(slopes.iter().zip(&offsets)) {
                *cost = slope * grey + offset + weight * *cost;
            }
        }
    }
}

/// The weighted sum of the `lines` of all levels, on the finest cells. There is at least one.
fn blended(level: Level, mut lines: Vec<Pair>, weights: &[f32]) -> Pair {
    for (line, weight) in lines.iter_mut().zip(weights) {
        for plane in &mut line.planes {
            plane.iter_mut().for_each(|value| *value *= weight);
        }
    }
    let sum = lines.into_iter().rev().reduce(|coarse, mut fine| {
        let enlargement = Enlargement::new(coarse.shape, 2, fine.shape);
        let mut row = vec![0.0; fine.shape[1]];
        for (sums, cells) in fine.planes.iter_mut().zip(&coarse.planes) {
            let mut rows = enlargement.of(cells);
            for (y, sums) in sums.chunks_exact_mut(row.len()).enumerate() {
                rows.read(level, y, &mut row);
                sums.iter_mut().zip(&row).for_each(|(sum, value)| *sum += value);
            }
        }
        fine
    });
    sum.expect("there is a level")
}

/// Two planes on one grid.
struct Pair {
    shape: [usize; 2],
    planes: [Vec<f32>; 2],
}

impl Pair {
    fn zeros(shape: [usize; 2]) -> Self {
        Self { shape, planes: [(); 2].map(|()| vec![0.0; shape[0] * shape[1]]) }
    }

    fn halved(&self, level: Level) -> Self {
        let mut result = Self::zeros(self.shape.map(|length| length.div_ceil(2)));
        for (plane, out) in self.planes.iter().zip(&mut result.planes) {
            halve_plane(level, plane, self.shape[1], out);
        }
        result
    }

    fn blurred(&self, level: Level, taps: &[f32]) -> Self {
        let mut result = Self::zeros(self.shape);
        for (plane, out) in self.planes.iter().zip(&mut result.planes) {
            blur_plane(level, plane, self.shape[1], taps, out);
        }
        result
    }
}
