//! The energy of a place: how badly its seams join, and how far it is from the guide.

use std::ops::Range;

use super::cuts::Cut;
use super::level::{Block, LANES, Level, total};
use super::patch::Patch;
use crate::simd::*;

#[derive(Clone, Copy, Default)]
pub(super) struct Energy {
    pub total: f64,
    /// The guide's squared error alone, without its gain.
    pub guide: f64,
}

impl Energy {
    pub fn and(self, other: Self) -> Self {
        Self { total: self.total + other.total, guide: self.guide + other.guide }
    }
}

pub(super) struct Judge<'a> {
    pub pixels: &'a Level<'a>,
    /// How many of its planes are matched; the rest follow the guide.
    pub matched: usize,
    pub guide_gain: f64,
}

impl Judge<'_> {
    /// The energy of some `rows` of a patch with the `cut` applied. Without one, all must be known.
    #[inline(always)]
    pub fn of_rows<S: Simd>(
        &self,
        simd: S,
        patch: &Patch,
        cut: Option<&Cut>,
        rows: Range<usize>,
    ) -> Energy {
        let (mut above, mut row) = (vec![0; patch.width], vec![0; patch.width]);
        let (mut seams, mut guide) = (0.0, 0.0);
        for y in rows.start.saturating_sub(1)..rows.end {
            std::mem::swap(&mut above, &mut row);
            row.copy_from_slice(&patch.sources[y]);
            if let Some(cut) = cut {
                cut.apply(y, 0, patch.locked_row(y), &mut row);
            }
            if y < rows.start {
                continue;
            }
            if y > 0 {
                seams += self.seams(simd, &above, &row, self.pixels.width);
            }
            seams += self.seams(simd, &row[..patch.width - 1], &row[1..], 1);
            for (plane, wanted) in self.pixels.planes[self.matched..].iter().zip(&patch.guides) {
                guide += f64::from(guide_error(simd, plane, &row, &wanted[y]));
            }
        }
        Energy { total: seams + guide * self.guide_gain, guide }
    }

    /// The errors wherever the source in `to` is not `step` more than its neighbour's in `from`.
    #[inline(always)]
    fn seams<S: Simd>(&self, simd: S, from: &[u32], to: &[u32], step: usize) -> f64 {
        let mut energy = 0.0;
        for (from, to) in from.chunks(64).zip(to.chunks(64)) {
            let ((blocks, rest), mut broken) = (to.as_chunks::<LANES>(), 0);
            for (k, (to, from)) in blocks.iter().zip(from.as_chunks().0).enumerate() {
                let steps = u32x8::load_array_ref(simd, to) - u32x8::load_array_ref(simd, from);
                broken |= steps.simd_ne(step as u32).to_bitmask() << (LANES * k);
            }
            for at in to.len() - rest.len()..to.len() {
                broken |= u64::from(to[at].wrapping_sub(from[at]) != step as u32) << at;
            }
            while broken != 0 {
                let at = broken.trailing_zeros() as usize;
                energy += f64::from(self.mismatch(from[at] as usize, to[at] as usize, step));
                broken &= broken - 1;
            }
        }
        energy
    }

    /// The error of each side's continuation into the other.
    #[inline(always)]
    fn mismatch(&self, first: usize, second: usize, step: usize) -> f32 {
        let mut sum = 0.0;
        for plane in &self.pixels.planes[..self.matched] {
            let ahead = plane[(first + step).min(plane.len() - 1)] - plane[second];
            let behind = plane[second.saturating_sub(step)] - plane[first];
            sum += ahead * ahead + behind * behind;
        }
        sum
    }
}

#[inline(always)]
fn guide_error<S: Simd>(simd: S, plane: &[f32], sources: &[u32], wanted: &[f32]) -> f32 {
    let ((blocks, rest), (wanted, last)) = (sources.as_chunks(), wanted.as_chunks());
    let mut sums = f32x8::splat(simd, 0.0);
    for (sources, wanted) in blocks.iter().zip(wanted) {
        let offered = Block::new(simd, sources).read(simd, plane);
        let difference = offered - f32x8::load_array_ref(simd, wanted);
        sums += difference * difference;
    }
    let squares = rest.iter().zip(last).map(|(&source, w)| (plane[source as usize] - w).powi(2));
    total(sums) + squares.sum::<f32>()
}
