//! Interpolation by a table of weights for each axis, of any width.

use super::{Pixel, Real, bounded};
use crate::simd::*;
use crate::{Grid, Result, ensure};

/// Values that are summed down the rows together, one to a lane.
const LANES: usize = 8;

#[derive(Clone, Copy)]
pub struct Filters<'a> {
    /// Down and across, `(phases, taps)`. Row `p` is for a place `p / phases` past the pixel of tap
    /// `taps / 2 - 1`, whose own weight is taken to be what the others leave of 1.
    pub weights: [Grid<'a, f64>; 2],
    /// Whether the picture repeats beyond its edges, down and across. If not, it is mirrored.
    pub wrap: [bool; 2],
}

/// The pixel of an axis of `length` that stands at `at`, which may be beyond it.
#[inline(always)]
fn folded(at: isize, length: usize, wrap: bool) -> usize {
    if (at as usize) < length {
        return at as usize;
    }
    let period = if wrap { length } else { 2 * length };
    let at = at.rem_euclid(period as isize) as usize;
    if at < length { at } else { period - 1 - at }
}

/// The weighted sum of `N` values at each of `starts`. It is taken of their differences from the
/// middle tap, which keeps a flat area exact.
#[inline(always)]
fn summed<T: Pixel, const N: usize>(data: &[T], starts: &[usize], weights: &[f64]) -> [T::Sum; N] {
    let read = |start: usize| -> [T::Sum; N] {
        let run = &data[start..][..N];
        std::array::from_fn(|k| run[k].into())
    };
    let middle = read(starts[starts.len() / 2 - 1]);
    let mut sums = [T::Sum::from(0.0); N];
    for (&start, &weight) in starts.iter().zip(weights) {
        let (values, weight) = (read(start), T::Sum::narrowed(weight));
        for k in 0..N {
            sums[k] = sums[k] + (values[k] - middle[k]) * weight;
        }
    }
    std::array::from_fn(|k| sums[k] + middle[k])
}

impl Filters<'_> {
    /// The pixels that make one.
    pub fn taps(&self) -> usize {
        self.weights[0].width.saturating_mul(self.weights[1].width)
    }

    pub fn check(&self) -> Result<()> {
        for table in self.weights {
            let is_sound = table.depth == 1 && table.height > 0 && table.width >= 2;
            ensure!(is_sound, "a filter must be a table with at least two taps");
        }
        Ok(())
    }

    /// The pixel of the first tap for a `place` of at least -1, and the weights of all.
    #[inline(always)]
    fn at(&self, axis: usize, place: f64) -> (isize, &[f64]) {
        let table = &self.weights[axis];
        let ticks = ((place + 1.0) * table.height as f64 + 0.5) as usize;
        let (pixel, phase) = (ticks / table.height, ticks % table.height);
        let first = pixel as isize - (table.width / 2) as isize;
        (first, &table.data[phase * table.width..][..table.width])
    }

    #[inline(always)]
    pub(super) fn fill_row<S: Simd, T: Pixel>(
        &self,
        _: S,
        image: Grid<T>,
        [ys, xs]: [&[f64]; 2],
        limits: Grid<T>,
        out: &mut [T],
    ) {
        let Grid { data, height, width, depth } = image;
        let (run, middle) = (self.weights[1].width * depth, self.weights[1].width / 2 - 1);
        let mut rows = vec![0; self.weights[0].width];
        let mut columns = vec![T::Sum::from(0.0); run.next_multiple_of(LANES)];
        for (pixel, (&y, &x)) in out.chunks_exact_mut(depth).zip(ys.iter().zip(xs)) {
            let ((top, down), (left, across)) = (self.at(0, y), self.at(1, x));
            for (row, start) in (top..).zip(&mut rows) {
                *start = folded(row, height, self.wrap[0]) * width * depth;
            }
            if left >= 0 && left as usize * depth + columns.len() <= width * depth {
                for (i, sums) in columns.chunks_exact_mut(LANES).enumerate() {
                    let data = &data[left as usize * depth + i * LANES..];
                    sums.copy_from_slice(&summed::<T, LANES>(data, &rows, down));
                }
            } else {
                for (column, sums) in (left..).zip(columns[..run].chunks_exact_mut(depth)) {
                    let start = folded(column, width, self.wrap[1]) * depth;
                    for (c, sum) in sums.iter_mut().enumerate() {
                        [*sum] = summed::<T, 1>(&data[start + c..], &rows, down);
                    }
                }
            }
            for (c, value) in pixel.iter_mut().enumerate() {
                let base = columns[middle * depth + c];
                let mut sum = T::Sum::from(0.0);
                for (tap, &weight) in across.iter().enumerate() {
                    sum = sum + (columns[tap * depth + c] - base) * T::Sum::narrowed(weight);
                }
                let (low, high) = (limits.data[c].into(), limits.data[depth + c].into());
                *value = T::rounded(bounded(sum + base, low, high));
            }
        }
    }
}
