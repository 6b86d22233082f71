//! Grey-level co-occurrence histograms, and the interaction energy of each offset.

mod neighbours;
mod single;

use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};
use neighbours::{Neighbours, SPAN};
use single::Counter;

/// The most levels; a pair's code then still fits in `u32` with ease.
pub const MOST_LEVELS: usize = 4096;

/// Fewer offsets than this in one span are quicker to count singly.
const FEWEST: usize = 5;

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
        self.visit(cx, offsets, counts.data, |counts, out| out.copy_from_slice(counts))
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
        self.visit(cx, offsets, energies.data, |counts, energy| {
            let pairs = f64::from(counts.iter().sum::<u32>());
            let scale = 1.0 / pairs.max(1.0);
            let terms = counts.iter().zip(reference.data).map(|(&count, &expected)| {
                let share = f64::from(count) * scale;
                (share - expected) * if published { share * pairs } else { share - expected }
            });
            energy[0] = pairs * terms.sum::<f64>();
        })
    }

    /// Calls `finish` with each offset's histogram and its equal part of `out`.
    fn visit<T: Send>(
        &self,
        cx: &Context,
        offsets: Grid<i64>,
        mut out: &mut [T],
        finish: impl Fn(&[u32], &mut [T]) + Sync,
    ) -> Result<()> {
        let (part, mut rest) = (out.len() / offsets.height, offsets.data.as_chunks::<2>().0);
        let (suits, mut tasks) = (Neighbours::suit(self), Vec::new());
        while let Some(&[dy, dx]) = rest.first() {
            let beside =
                |o: &&[i64; 2]| o[0] == dy && o[1] >= dx && o[1].abs_diff(dx) < SPAN as u64;
            let count = rest.iter().take(SPAN).take_while(beside).count();
            let count = if suits && count >= FEWEST { count } else { 1 };
            tasks.extend(rest.split_off(..count).zip(out.split_off_mut(..count * part)));
        }
        let neighbours = (tasks.len() < offsets.height).then(|| Neighbours::new(self));
        let scratch = || (Counter::new(self), vec![0; self.levels.pow(2)]);
        let cost = tasks.len().saturating_mul(self.image.sites() + self.levels.pow(2));
        cx.share(cost, tasks.into_iter(), scratch, |(counter, counts), (offsets, out)| {
            let Some(neighbours) = neighbours.as_ref().filter(|_| offsets.len() > 1) else {
                dispatch!(cx.level, simd => counter.count(simd, cx, &offsets[0], counts))?;
                finish(counts, out);
                return Ok(());
            };
            let tallies = dispatch!(cx.level, simd => neighbours.count(simd, offsets[0]));
            for (offset, out) in offsets.iter().zip(out.chunks_mut(part)) {
                tallies.histogram((offset[1] - offsets[0][1]) as usize, self.levels, counts);
                finish(counts, out);
            }
            Ok(())
        })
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
