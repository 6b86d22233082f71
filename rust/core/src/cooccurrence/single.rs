//! The histogram of one offset: a code for each pair, then an increment for each code.

use super::Pairs;
use crate::simd::*;
use crate::{Context, Result};

/// Pair codes gathered before they are counted.
const BATCH: usize = 2048;
/// Codes up to this are counted in interleaved copies of the histogram, so that a run of equal
/// pairs does not wait on its own stores.
const SMALL: usize = 512;
const COPIES: usize = 4;

pub(super) struct Counter<'a> {
    pairs: &'a Pairs<'a>,
    codes: Vec<u32>,
    /// Bins by code, `COPIES` to a code if codes are small.
    bins: Vec<u32>,
}

impl<'a> Counter<'a> {
    pub fn new(pairs: &'a Pairs) -> Self {
        let codes = (pairs.levels + 1).pow(2);
        let bins = vec![0; if codes <= SMALL { SMALL * COPIES } else { codes }];
        Self { pairs, codes: vec![0; 2 * BATCH], bins }
    }

    #[inline(always)]
    pub fn count<S: Simd>(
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
