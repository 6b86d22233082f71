//! Splitting half of a spectrum into the two sectors whose magnitudes have the least variance.

use super::{frequency, multiplicity, side_of};
use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result};

/// The most angles at which a sector can start.
const MOST_ANGLES: usize = 32;

/// Fills `(n, 2, 2)` with the (y, x) centroids of each spectrum's two sectors, as columns.
pub fn centroid_pairs(cx: &Context, spectra: Grid<f32>, pairs: GridMut<f64>) -> Result<()> {
    let side = side_of("spectra", spectra.shape())?;
    expect_shape("pairs", pairs.shape(), [spectra.height, 2, 2])?;
    let count = side.min(MOST_ANGLES);
    // Each bin's angle within half a turn, and its weight times 1, y, x and their squares.
    let bin = |index: usize| {
        let (row, column) = (index / (side / 2 + 1), index % (side / 2 + 1));
        let (y, x) = (f64::from(frequency(row, side)), column as f64);
        let angle = (y.atan2(x) / std::f64::consts::PI * count as f64 + 1e-9).floor() as isize;
        let sign = if angle < 0 { -1.0 } else { 1.0 };
        let weight = if index == 0 { 0.0 } else { f64::from(multiplicity(column, side)) };
        (
            angle.rem_euclid(count as isize) as usize,
            [1.0, sign * y, sign * x, y * y + x * x].map(|m| m * weight),
        )
    };
    let bins: Vec<_> = (0..side * (side / 2 + 1)).map(bin).collect();
    let tasks = pairs.data.chunks_mut(4 * 16).zip(spectra.data.chunks(2 * bins.len() * 16));
    cx.share(
        super::centroid_cost(spectra),
        tasks,
        || (),
        |(), (pairs, spectra)| {
            for (pair, spectrum) in
                pairs.chunks_exact_mut(4).zip(spectra.chunks_exact(2 * bins.len()))
            {
                pair.copy_from_slice(
                    &dispatch!(cx.level, simd => split(simd, spectrum, &bins, count)),
                );
            }
            Ok(())
        },
    )
}

#[inline(always)]
fn split<S: Simd>(_: S, spectrum: &[f32], bins: &[(usize, [f64; 4])], count: usize) -> [f64; 4] {
    let mut sums = [[0.0; 4]; MOST_ANGLES];
    for (&[re, im], (angle, moments)) in spectrum.as_chunks().0.iter().zip(bins) {
        let magnitude = f64::from((re * re + im * im).sqrt());
        sums[*angle].iter_mut().zip(moments).for_each(|(sum, moment)| *sum += magnitude * moment);
    }
    // Past half a turn the angles come again, pointing the other way.
    let mut running = [[0.0; 2 * MOST_ANGLES + 1]; 4];
    for angle in 0..2 * count {
        for (k, running) in running.iter_mut().enumerate() {
            let sign = if angle >= count && (k == 1 || k == 2) { -1.0 } else { 1.0 };
            running[angle + 1] = running[angle] + sign * sums[angle % count][k];
        }
    }
    let sector = |from: usize, to: usize| {
        let moment = |k: usize| running[k][to] - running[k][from];
        let scale = 1.0 / moment(0).max(1e-12);
        let (y, x) = (moment(1) * scale, moment(2) * scale);
        (if moment(0) > 1e-9 { moment(3) * scale - y * y - x * x } else { f64::INFINITY }, y, x)
    };
    let (mut least, mut best, mut variances) = (f64::INFINITY, (0, 1), [0.0; MOST_ANGLES]);
    for first in 0..count {
        for (second, variance) in variances[..count].iter_mut().enumerate().skip(first + 1) {
            *variance = sector(first, second).0 + sector(second, first + count).0;
        }
        for (second, &variance) in variances[..count].iter().enumerate().skip(first + 1) {
            (least, best) =
                if variance < least { (variance, (first, second)) } else { (least, best) };
        }
    }
    let (one, other) = (sector(best.0, best.1), sector(best.1, best.0 + count));
    [one.1, other.1, one.2, other.2]
}
