//! Grey-level co-occurrence histograms, and the interaction energy of each offset.

use rayon::prelude::*;

use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

/// The most levels; a pair's code then still fits in `u32` with ease.
pub const MOST_LEVELS: usize = 4096;

/// Pair codes gathered before they are counted.
const BATCH: usize = 2048;
/// Codes up to this are counted in interleaved copies of the histogram, so that a run of equal
/// pairs does not wait on its own stores.
const SMALL: usize = 512;
const COPIES: usize = 4;

/// A picture of levels, ready to be counted. A value of `levels` marks a pixel to leave out.
pub struct Pairs<'a> {
    image: Grid<'a, u16>,
    levels: usize,
}

impl<'a> Pairs<'a> {
    pub fn new(image: Grid<'a, u16>, levels: usize) -> Result<Self> {
        expect_shape("image", image.shape(), [image.height, image.width, 1])?;
        ensure!((1..=MOST_LEVELS).contains(&levels), "levels {levels} is out of range");
        let most = image.data.iter().fold(0, |a, &b| a.max(b));
        ensure!(most as usize <= levels, "image holds {most}, with only {levels} levels");
        Ok(Self { image, levels })
    }

    /// `counts[k, a, b]` becomes the number of pixels of level `a` that have level `b` at
    /// `offsets[k]`, a (dy, dx) pair, from them.
    pub fn count(&self, cx: &Context, offsets: Grid<i64>, counts: GridMut<u32>) -> Result<()> {
        expect_shape("offsets", offsets.shape(), [offsets.height, 2, 1])?;
        expect_shape("counts", counts.shape(), [offsets.height, self.levels, self.levels])?;
        let work = counts.data.par_chunks_mut(self.levels.pow(2)).zip(offsets.data.par_chunks(2));
        work.try_for_each_init(
            || Counter::new(self),
            |counter, (out, offset)| dispatch!(cx.level, simd => counter.count(simd, cx, offset, out)),
        )
    }

    /// With F an offset's normalised histogram, n its number of pairs and R the `reference`:
    /// `n^2 * sum((F - R) * F)` if `published`, else `n * sum((F - R)^2)`.
    pub fn energies(
        &self,
        cx: &Context,
        offsets: Grid<i64>,
        reference: Grid<f64>,
        published: bool,
        energies: GridMut<f64>,
    ) -> Result<()> {
        expect_shape("offsets", offsets.shape(), [offsets.height, 2, 1])?;
        expect_shape("reference", reference.shape(), [self.levels, self.levels, 1])?;
        expect_shape("energies", energies.shape(), [offsets.height, 1, 1])?;
        let scratch = || (Counter::new(self), vec![0; self.levels.pow(2)]);
        let work = energies.data.par_iter_mut().zip(offsets.data.par_chunks(2));
        work.try_for_each_init(scratch, |(counter, counts), (energy, offset)| {
            dispatch!(cx.level, simd => counter.count(simd, cx, offset, counts))?;
            let pairs = f64::from(counts.iter().sum::<u32>());
            let scale = 1.0 / pairs.max(1.0);
            let terms = counts.iter().zip(reference.data).map(|(&count, &expected)| {
                let share = f64::from(count) * scale;
                (share - expected) * if published { share * pairs } else { share - expected }
            });
            *energy = pairs * terms.sum::<f64>();
            Ok(())
        })
    }
}

struct Counter<'a> {
    pairs: &'a Pairs<'a>,
    codes: Vec<u32>,
    /// Bins by code, `COPIES` to a code if codes are small.
    bins: Vec<u32>,
}

impl<'a> Counter<'a> {
    fn new(pairs: &'a Pairs) -> Self {
        let codes = (pairs.levels + 1).pow(2);
        let bins = vec![0; if codes <= SMALL { SMALL * COPIES } else { codes }];
        Self { pairs, codes: vec![0; 2 * BATCH], bins }
    }

    #[inline(always)]
    fn count<S: Simd>(
        &mut self,
        _: S,
        cx: &Context,
        offset: &[i64],
        out: &mut [u32],
    ) -> Result<()> {
        let Pairs { image, levels } = *self.pairs;
        let pitch = levels + 1;
        let copies = if pitch * pitch <= SMALL { COPIES } else { 1 };
        // For each axis: where the first and the second pixel start, and how many pairs there are.
        let span = |shift: i64, length: usize| {
            let distance = shift.unsigned_abs().min(length as u64) as usize;
            let (first, second) = if shift < 0 { (distance, 0) } else { (0, distance) };
            (first, second, length - distance)
        };
        let (top, other_top, rows) = span(offset[0], image.height);
        let (left, other_left, columns) = span(offset[1], image.width);
        self.bins[..pitch * pitch * copies].fill(0);
        let mut held = 0;
        for y in 0..rows {
            let first = &image.row(top + y)[left..][..columns];
            let second = &image.row(other_top + y)[other_left..][..columns];
            for (first, second) in first.chunks(BATCH).zip(second.chunks(BATCH)) {
                for (code, (&a, &b)) in self.codes[held..].iter_mut().zip(first.iter().zip(second))
                {
                    *code = u32::from(a) * pitch as u32 + u32::from(b);
                }
                held += first.len();
                if held >= BATCH {
                    self.tally(std::mem::take(&mut held), copies);
                    cx.check()?;
                }
            }
        }
        self.tally(held, copies);
        for (row, bins) in out.chunks_exact_mut(levels).zip(self.bins.chunks(pitch * copies)) {
            if copies == 1 {
                row.copy_from_slice(&bins[..levels]);
            } else {
                row.iter_mut()
                    .zip(bins.as_chunks::<COPIES>().0)
                    .for_each(|(n, b)| *n = b.iter().sum());
            }
        }
        cx.check()
    }

    #[inline(always)]
    fn tally(&mut self, held: usize, copies: usize) {
        if copies == 1 {
            return self.codes[..held].iter().for_each(|&code| self.bins[code as usize] += 1);
        }
        let bins = &mut self.bins.as_chunks_mut::<COPIES>().0[..SMALL];
        let (groups, rest) = self.codes[..held].as_chunks::<{ 2 * COPIES }>();
        for group in groups {
            for (k, &code) in group.iter().enumerate() {
                bins[code as usize % SMALL][k % COPIES] += 1;
            }
        }
        rest.iter().for_each(|&code| bins[code as usize][0] += 1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_ordered_pairs_and_skips_marked_pixels() -> Result<()> {
        let pairs = Pairs::new(Grid::new(&[0, 1, 1, 2, 0, 0], &[2, 3])?, 2)?;
        let offsets = Grid::new(&[0, 1, -1, 0, i64::MIN, 0], &[3, 2])?;
        let mut counts = [9; 12];
        pairs.count(&Context::default(), offsets, GridMut::new(&mut counts, &[3, 2, 2])?)?;
        assert_eq!(counts, [1, 1, 0, 1, 0, 2, 0, 0, 0, 0, 0, 0]);
        Ok(())
    }
}
