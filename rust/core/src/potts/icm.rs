//! Besag's iterated conditional modes.
//!
//! Sites are coloured by their position modulo `radius + 1`. Two of one colour are never
//! neighbours, so each change lowers the energy and the threads cannot affect the result.

use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::Relaxed};

use rayon::prelude::*;

use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result};

/// Sweeps until nothing changes, at most `sweeps` times. `costs` is (H, W, K); `weights` is an odd,
/// symmetric square of what each differing neighbour costs. A label changes only for a better one.
pub fn icm(
    cx: &Context,
    costs: Grid<f32>,
    weights: Grid<f32>,
    sweeps: usize,
    labels: GridMut<u8>,
) -> Result<()> {
    super::validate(costs, labels.view())?;
    let side = weights.height;
    expect_shape("weights", weights.shape(), [side | 1, side, 1])?;
    let (radius, pitch) = (side / 2, costs.width + side - 1);
    let places = (0..side * side).filter(|&k| k != side * side / 2);
    let field = Field {
        costs,
        radius,
        pitch,
        neighbours: places.map(|k| (k / side * pitch + k % side, weights.data[k])).collect(),
        labels: (0..(costs.height + side - 1) * pitch).map(|_| AtomicU8::new(0)).collect(),
        stale: (0..(costs.height + side - 1) * pitch).map(|_| AtomicBool::new(true)).collect(),
        stale_rows: (0..costs.height + side - 1).map(|_| AtomicBool::new(true)).collect(),
    };
    let row = |y: usize| &field.labels[(y + radius) * pitch + radius..];
    for (y, line) in labels.data.chunks_exact(costs.width).enumerate() {
        row(y).iter().zip(line).for_each(|(cell, &label)| cell.store(label, Relaxed));
    }
    for _ in 0..sweeps {
        let mut changed = false;
        for phase in 0..=radius {
            let stale = |y: &usize| field.stale_rows[y + radius].swap(false, Relaxed);
            let rows: Vec<_> = (phase..costs.height).step_by(radius + 1).filter(stale).collect();
            let visits = rows
                .par_iter()
                .with_min_len(4)
                .map(|&y| cx.check().map(|()| dispatch!(cx.level, simd => field.visit(simd, y))));
            changed |= visits.try_reduce(|| false, |a, b| Ok(a | b))?;
        }
        if !changed {
            break;
        }
    }
    for (y, line) in labels.data.chunks_exact_mut(costs.width).enumerate() {
        line.iter_mut().zip(row(y)).for_each(|(label, cell)| *label = cell.load(Relaxed));
    }
    Ok(())
}

/// Labels, and whether a site's neighbours changed since its last visit, both with a margin.
struct Field<'a> {
    costs: Grid<'a, f32>,
    radius: usize,
    pitch: usize,
    /// From the window's top left corner.
    neighbours: Vec<(usize, f32)>,
    labels: Vec<AtomicU8>,
    stale: Vec<AtomicBool>,
    stale_rows: Vec<AtomicBool>,
}

impl Field<'_> {
    #[inline(always)]
    fn visit<S: Simd>(&self, simd: S, y: usize) -> bool {
        let (radius, [height, width, classes]) = (self.radius, self.costs.shape());
        // Row `label` of this table, from `256 - label` on, is one at `label` and zero elsewhere.
        let mut hot = [0.0; 520];
        hot[256] = 1.0;
        let (mut changed, mut votes, mut inside) = (false, [0.0; 256], Vec::new());
        for phase in 0..=radius {
            for x in (phase..width).step_by(radius + 1) {
                let (corner, centre) = (y * self.pitch + x, (y + radius) * self.pitch + x + radius);
                if !self.stale[centre].load(Relaxed) {
                    continue;
                }
                self.stale[centre].store(false, Relaxed);
                let mut neighbours = &self.neighbours;
                if y < radius || x < radius || y + radius >= height || x + radius >= width {
                    let real = |&&(at, _): &&(usize, f32)| {
                        (y + at / self.pitch).wrapping_sub(radius) < height
                            && (x + at % self.pitch).wrapping_sub(radius) < width
                    };
                    inside.clear();
                    inside.extend(self.neighbours.iter().filter(real));
                    neighbours = &inside;
                }
                let window = &self.labels[corner..];
                for first in (0..classes).step_by(8) {
                    // Four sums in turn, so that the adds do not wait on one another.
                    let mut sums = [f32x8::splat(simd, 0.0); 4];
                    for group in neighbours.chunks(4) {
                        for (sum, &(at, weight)) in sums.iter_mut().zip(group) {
                            let start = 256 + first % 256 - window[at].load(Relaxed) as usize;
                            *sum += f32x8::from_slice(simd, &hot[start..][..8]) * weight;
                        }
                    }
                    ((sums[0] + sums[1]) + (sums[2] + sums[3]))
                        .store_slice(&mut votes[first..][..8]);
                }
                let (costs, old) =
                    (self.costs.site(y * width + x), self.labels[centre].load(Relaxed) as usize);
                let (mut label, mut least) = (old, costs[old] - votes[old]);
                for (k, energy) in
                    costs.iter().zip(&votes).map(|(cost, vote)| cost - vote).enumerate()
                {
                    (label, least) = if energy < least { (k, energy) } else { (label, least) };
                }
                if label != old {
                    self.labels[centre].store(label as u8, Relaxed);
                    neighbours
                        .iter()
                        .for_each(|&(at, _)| self.stale[corner + at].store(true, Relaxed));
                    changed = true;
                }
            }
        }
        if changed {
            self.stale_rows[y..=y + 2 * radius].iter().for_each(|row| row.store(true, Relaxed));
        }
        changed
    }
}
