//! Gauss-Newton steps on a warp's six numbers and its gain, with lanes across pixels.

use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result};

/// Samples of the patch to a pixel.
const FINE: f32 = 4.0;
/// The unknowns: a `(2, 3)` map from a block's (y, x, 1) to the patch's (y, x), then the gain.
const UNKNOWNS: usize = 7;

pub struct Descent<'a> {
    /// (m, m, 4): the patch, oversampled: its value, its slopes along y and x, and an unused one.
    pub patch: Grid<'a, f32>,
    /// (side, side).
    pub window: Grid<'a, f32>,
    /// (n, side, side), already windowed.
    pub blocks: Grid<'a, f32>,
    pub steps: usize,
}

/// Eight pixels: their y and x from the block's centre, and their weight.
type Pixels = [[f32; 8]; 3];
/// What eight pixels give the normal equations: their slope by each unknown, then their target.
type Terms = [[f32; 8]; UNKNOWNS + 1];

impl Descent<'_> {
    /// About the nanoseconds that [`Self::run`] takes.
    pub fn cost(&self) -> usize {
        (4 * self.blocks.data.len()).saturating_mul(self.steps)
    }

    /// Replaces each of the `(n, 2, 3)` maps by the best met, with its (gain, correlation) in
    /// `scores`. Where none is sound the map stays, with (0, -1).
    pub fn run(&self, cx: &Context, maps: GridMut<f64>, scores: GridMut<f64>) -> Result<()> {
        let [count, side, _] = self.blocks.shape();
        expect_shape("patch", self.patch.shape(), [self.patch.height, self.patch.height, 4])?;
        expect_shape("window", self.window.shape(), [side, side, 1])?;
        expect_shape("blocks", self.blocks.shape(), [count, side, side])?;
        expect_shape("maps", maps.shape(), [count, 2, 3])?;
        expect_shape("scores", scores.shape(), [count, 2, 1])?;
        let mut pixels: Vec<Pixels> = vec![[[0.0; 8]; 3]; (side * side).div_ceil(8)];
        for (index, &weight) in self.window.data.iter().enumerate() {
            let [y, x] = [index / side, index % side].map(|at| at as f32 - (side - 1) as f32 / 2.0);
            (0..3).for_each(|k| pixels[index / 8][k][index % 8] = [y, x, weight][k]);
        }
        let tasks =
            maps.data.as_chunks_mut().0.iter_mut().zip(scores.data.chunks_mut(2)).enumerate();
        let scratch = || vec![[[0.0; 8]; UNKNOWNS + 1]; pixels.len()];
        cx.share(self.cost(), tasks, scratch, |terms: &mut Vec<Terms>, (block, (best, score))| {
            for (terms, targets) in terms.iter_mut().zip(self.blocks.row(block).chunks(8)) {
                terms[UNKNOWNS][..targets.len()].copy_from_slice(targets);
            }
            let mut map: [f64; 6] = *best;
            score.copy_from_slice(&[0.0, -1.0]);
            for _ in 0..=self.steps {
                let sums = dispatch!(cx.level, simd => self.products(simd, &pixels, map, terms));
                let (product, energy) = (sums[7][6], sums[6][6] + 1e-9);
                let (gain, fit) =
                    (product / energy, product / (energy * (sums[7][7] + 1e-9)).sqrt());
                let [a, b, _, c, d, _] = map;
                if fit > score[1]
                    && a * a + b * b + c * c + d * d < 10.0
                    && (a * d - b * c).abs() > 0.15
                {
                    *best = map;
                    score.copy_from_slice(&[gain, fit]);
                }
                // The part that the patch does not explain makes a plain step fall short.
                for (value, change) in map.iter_mut().zip(solve(sums, gain)) {
                    *value += (1.5 * change / gain.max(1e-3)).clamp(-2.0, 2.0);
                }
                cx.check()?;
            }
            Ok(())
        })
    }

    /// The sum of the products of every two terms, as a lower triangle.
    #[inline(always)]
    fn products<S: Simd>(
        &self,
        simd: S,
        pixels: &[Pixels],
        map: [f64; 6],
        terms: &mut [Terms],
    ) -> [[f64; 8]; 8] {
        let (samples, side) = (self.patch.data.as_chunks::<4>().0, self.patch.height);
        let (map, last) = (map.map(|value| value as f32 * FINE), (side - 1) as f32);
        let load = |lanes: &[f32; 8]| f32x8::load_array_ref(simd, lanes);
        for (terms, [y, x, weight]) in terms.iter_mut().zip(pixels) {
            let (y, x, weight) = (load(y), load(x), load(weight));
            let down = (y * map[0] + x * map[1] + (map[2] + last / 2.0)).max(0.0).min(last);
            let across = (y * map[3] + x * map[4] + (map[5] + last / 2.0)).max(0.0).min(last);
            let (row, column) = (down.round_ties_even(), across.round_ties_even());
            let sites = row.to_int::<i32x8<S>>() * side as i32 + column.to_int::<i32x8<S>>();
            let mut found = [[0.0; 8]; 3];
            for (lane, site) in sites.to_array().into_iter().enumerate() {
                let sample = samples[(site as usize).min(samples.len() - 1)];
                (0..3).for_each(|k| found[k][lane] = sample[k]);
            }
            let (by_y, by_x) = (load(&found[1]) * weight, load(&found[2]) * weight);
            let value = load(&found[0]) * weight
                + (by_y * (down - row) + by_x * (across - column)) * (1.0 / FINE);
            for (term, slope) in
                terms.iter_mut().zip([by_y * y, by_y * x, by_y, by_x * y, by_x * x, by_x, value])
            {
                *term = slope.to_array();
            }
        }
        let mut products = [[0.0; 8]; 8];
        add_rows::<S, 0>(simd, terms, &mut products);
        add_rows::<S, 1>(simd, terms, &mut products);
        add_rows::<S, 2>(simd, terms, &mut products);
        add_rows::<S, 3>(simd, terms, &mut products);
        products
    }
}

/// Rows `I` and `7 - I` of the triangle, whose nine sums fit in registers.
#[inline(always)]
fn add_rows<S: Simd, const I: usize>(simd: S, terms: &[Terms], products: &mut [[f64; 8]; 8]) {
    let place = |k: usize| if k <= I { (I, k) } else { (7 - I, k - I - 1) };
    let mut sums = [f32x8::splat(simd, 0.0); 9];
    for terms in terms {
        for (k, sum) in sums.iter_mut().enumerate() {
            let (i, j) = place(k);
            *sum += f32x8::load_array_ref(simd, &terms[i]) * f32x8::load_array_ref(simd, &terms[j]);
        }
    }
    for (k, sum) in sums.into_iter().enumerate() {
        let ((i, j), [a, b, c, d, e, f, g, h]) = (place(k), sum.to_array());
        products[i][j] = f64::from(((a + e) + (c + g)) + ((b + f) + (d + h)));
    }
}

/// The damped normal equations, by elimination; they are positive definite, so need no pivots.
fn solve(sums: [[f64; 8]; 8], gain: f64) -> [f64; UNKNOWNS] {
    let mut rows: [[f64; 8]; UNKNOWNS] = std::array::from_fn(|i| {
        let mut row = std::array::from_fn(|j| sums[i.max(j)][i.min(j)]);
        row[UNKNOWNS] -= gain * row[UNKNOWNS - 1];
        row[i] = 1.01 * row[i] + 1e-6;
        row
    });
    for i in 0..UNKNOWNS {
        let scale = 1.0 / rows[i][i];
        let pivot = rows[i].map(|value| value * scale);
        for row in &mut rows {
            let factor = row[i];
            row.iter_mut().zip(pivot).for_each(|(value, pivot)| *value -= factor * pivot);
        }
        rows[i] = pivot;
    }
    rows.map(|row| row[UNKNOWNS])
}
