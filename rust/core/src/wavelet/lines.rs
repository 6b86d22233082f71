//! Line buffers, and the one vector loop that all the filtering comes down to.

use super::Real;
use crate::grid::reflect;
use crate::simd::*;

/// No filter reaches further than this many groups of samples past its own.
const REACH: usize = 4;
const MOST_TAPS: usize = 18;

/// An axis of `length` samples, lengthened to whole groups of `step` by repeating its ends.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub length: usize,
    pub groups: usize,
    pub before: usize,
    step: usize,
}

impl Axis {
    pub fn new(length: usize, step: usize) -> Self {
        let groups = length.div_ceil(step);
        Self { length, groups, before: (groups * step - length) / 2, step }
    }

    /// The real sample that stands at `index` of the lengthened, mirrored axis.
    #[inline(always)]
    pub fn sample(&self, index: isize) -> usize {
        reflect(index, self.groups * self.step).saturating_sub(self.before).min(self.length - 1)
    }
}

/// A line split by phase, with mirrored margins, so that strided taps become contiguous runs.
pub(super) struct Phased<T> {
    data: Vec<T>,
    step: usize,
    groups: usize,
}

impl<T: Real> Phased<T> {
    pub fn new(step: usize, groups: usize) -> Self {
        Self { data: vec![T::default(); step * (groups + 2 * REACH)], step, groups }
    }

    #[inline(always)]
    fn position(&self, index: isize) -> usize {
        let index = (index + (REACH * self.step) as isize) as usize;
        let group = index >> self.step.trailing_zeros();
        (index & (self.step - 1)) * (self.groups + 2 * REACH) + group
    }

    /// Samples `offset`, `offset + step`, and so on, one for each group.
    #[inline(always)]
    pub fn run(&self, offset: isize) -> &[T] {
        &self.data[self.position(offset)..][..self.groups]
    }

    /// The `N` phases without their margins; call [`Self::mirror`] after writing them.
    #[inline(always)]
    pub fn phases<const N: usize>(&mut self) -> [&mut [T]; N] {
        let groups = self.groups;
        let mut rows = self.data.chunks_exact_mut(groups + 2 * REACH);
        std::array::from_fn(|_| &mut rows.next().expect("N is the step")[REACH..][..groups])
    }

    #[inline(always)]
    pub fn mirror(&mut self) {
        let length = self.step * self.groups;
        for k in 0..(REACH * self.step) as isize {
            for index in [-1 - k, length as isize + k] {
                let (to, from) = (self.position(index), reflect(index, length) as isize);
                self.data[to] = self.data[self.position(from)];
            }
        }
    }

    #[inline(always)]
    pub fn load(&mut self, line: &[T]) {
        if self.step == 2 {
            split::<T, 2>(line, self.phases());
        } else {
            split::<T, 4>(line, self.phases());
        }
        self.mirror();
    }
}

#[inline(always)]
fn split<T: Real, const N: usize>(line: &[T], phases: [&mut [T]; N]) {
    for (p, phase) in phases.into_iter().enumerate() {
        for (value, group) in phase.iter_mut().zip(line.as_chunks::<N>().0) {
            *value = group[p];
        }
    }
}

/// The opposite of a split: `runs` holds `N` phases one after another.
#[inline(always)]
pub(super) fn interleave<T: Real, const N: usize>(runs: &[T], line: &mut [T]) {
    let groups = line.as_chunks_mut::<N>().0;
    let count = groups.len();
    let phases: [&[T]; N] = std::array::from_fn(|p| &runs[p * count..][..count]);
    for (i, group) in groups.iter_mut().enumerate() {
        for p in 0..N {
            group[p] = phases[p][i];
        }
    }
}

/// `out[k][i]` becomes the sum of `weights[k] * run[i]` over the terms, added in their order.
/// Every level fuses the multiply with the add, so they agree; those without the instruction emulate it.
#[inline(always)]
pub(super) fn weighted_sums<'a, S: Simd, T: Real>(
    simd: S,
    terms: impl Iterator<Item = ([T; 2], &'a [T])>,
    mut out: [&mut [T]; 2],
) {
    let length = out[0].len();
    let mut listed: [([T; 2], &[T]); MOST_TAPS] = [([T::default(); 2], &[]); MOST_TAPS];
    let mut count = 0;
    for (weights, run) in terms {
        listed[count] = (weights, &run[..length]);
        count += 1;
    }
    let terms = &listed[..count];
    let lanes = T::Native::<S>::LEN;
    let block = 4 * lanes;
    if length < block {
        for (k, line) in out.into_iter().enumerate() {
            for (i, value) in line.iter_mut().enumerate() {
                *value = terms.iter().fold(T::default(), |sum, (w, run)| run[i].fused(w[k], sum));
            }
        }
        return;
    }
    for start in (0..length).step_by(block) {
        let start = start.min(length - block);
        let mut sums = [[T::Native::<S>::splat(simd, T::default()); 4]; 2];
        for &(weights, run) in terms {
            let run = &run[start..start + block];
            for v in 0..4 {
                let values = T::Native::<S>::from_slice(simd, &run[v * lanes..][..lanes]);
                sums[0][v] = values.mul_add_precise(weights[0], sums[0][v]);
                sums[1][v] = values.mul_add_precise(weights[1], sums[1][v]);
            }
        }
        for (sums, line) in sums.iter().zip(&mut out) {
            for (sum, slot) in sums.iter().zip(line[start..start + block].chunks_exact_mut(lanes)) {
                sum.store_slice(slot);
            }
        }
    }
}

/// Two different runs of `length`, by number, from a buffer that holds a run every `pitch`.
#[inline(always)]
pub(super) fn two_runs<T>(
    buffer: &mut [T],
    runs: [usize; 2],
    pitch: usize,
    length: usize,
) -> [&mut [T]; 2] {
    buffer.get_disjoint_mut(runs.map(|run| run * pitch..run * pitch + length)).expect("runs differ")
}
