//! The cells of a patch that a search compares.

use super::level::{Block, LANES, Level, padded, total};
use super::patch::Patch;
use crate::random::Draws;
use crate::simd::*;
use crate::sources::UNKNOWN;

const WORD: usize = u64::BITS as usize;

/// Consecutive cells of a row.
pub(super) struct Run {
    y: usize,
    x: usize,
    length: usize,
}

impl Run {
    /// Every whole cell of `factor` pixels each way.
    pub fn everywhere(patch: &Patch, factor: usize) -> Vec<Self> {
        (0..patch.height / factor).map(|y| Self { y, x: 0, length: patch.width / factor }).collect()
    }
}

/// A bit for each pixel of a patch that is matched: those known in its bands, and those locked.
pub(super) struct Ring {
    /// Each row ends with at least one clear bit.
    bits: Vec<u64>,
    pitch: usize,
}

impl Ring {
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, patch: &Patch) -> Self {
        let ([top, bottom, left, right], pitch) = (patch.bands, patch.width / WORD + 1);
        let mut sides = vec![0; pitch];
        for x in (0..left).chain(patch.width - right..patch.width) {
            sides[x / WORD] |= 1 << (x % WORD);
        }
        let mut bits = vec![0; pitch * patch.height];
        for (y, row) in bits.chunks_exact_mut(pitch).enumerate() {
            let in_band = y < top || y >= patch.height - bottom;
            for (k, (word, sources)) in
                row.iter_mut().zip(patch.sources[y].chunks(WORD)).enumerate()
            {
                let locked = patch.locked_row(y).map_or(0, |row| set(simd, &row[k * WORD..]));
                let counted = if in_band { u64::MAX } else { sides[k] | locked };
                *word = if counted == 0 { 0 } else { counted & known(simd, sources) };
            }
        }
        Self { bits, pitch }
    }

    /// The cells of `factor` pixels each way that lie wholly in the ring, in raster order.
    pub fn runs(&self, factor: usize) -> Vec<Run> {
        let mut runs = Vec::new();
        for (y, rows) in self.bits.chunks_exact(factor * self.pitch).enumerate() {
            let (mut before, mut start) = (0, None);
            for k in 0..self.pitch {
                let flags = (0..factor).fold(u64::MAX, |all, dy| all & rows[dy * self.pitch + k]);
                let mut changes = flags ^ (flags << 1 | before);
                before = flags >> (WORD - 1);
                while changes != 0 {
                    let at = WORD * k + changes.trailing_zeros() as usize;
                    match start.take() {
                        None => start = Some(at.div_ceil(factor)),
                        Some(x) => runs.push(Run { y, x, length: (at / factor).saturating_sub(x) }),
                    }
                    changes &= changes - 1;
                }
            }
        }
        runs
    }
}

/// A bit for each of up to `WORD` sources that is known.
#[inline(always)]
fn known<S: Simd>(simd: S, sources: &[u32]) -> u64 {
    let ((blocks, rest), mut bits) = (sources.as_chunks::<LANES>(), 0);
    for (k, block) in blocks.iter().enumerate() {
        bits |= u32x8::load_array_ref(simd, block).simd_ne(UNKNOWN).to_bitmask() << (LANES * k);
    }
    for (at, &source) in (LANES * blocks.len()..).zip(rest) {
        bits |= u64::from(source != UNKNOWN) << at;
    }
    bits
}

/// A bit for each of the first `WORD` flags that is not zero.
#[inline(always)]
fn set<S: Simd>(simd: S, flags: &[u8]) -> u64 {
    let ((blocks, rest), mut bits) = (flags[..flags.len().min(WORD)].as_chunks::<32>(), 0);
    for (k, block) in blocks.iter().enumerate() {
        bits |= u8x32::load_array_ref(simd, block).simd_ne(0).to_bitmask() << (32 * k);
    }
    for (at, &flag) in (32 * blocks.len()..).zip(rest) {
        bits |= u64::from(flag != 0) << at;
    }
    bits
}

/// At most `most` of the cells in `runs`, spread at random, as (y, x).
pub(super) fn sample(runs: &[Run], most: usize, draws: Draws) -> Vec<[usize; 2]> {
    let cells: usize = runs.iter().map(|run| run.length).sum();
    let stride = cells.div_ceil(most).max(1);
    let (mut run, mut passed) = (0, 0);
    let pick = |group: usize| {
        let cell = group * stride + draws.below(group, stride.min(cells - group * stride));
        while cell >= passed + runs[run].length {
            (run, passed) = (run + 1, passed + runs[run].length);
        }
        [runs[run].y, runs[run].x + cell - passed]
    };
    (0..cells.div_ceil(stride)).map(pick).collect()
}

/// A value to compare, with its offset from a candidate's corner in a level.
///
/// Taps are listed plane by plane. Where an example's sides are powers of two, all its rows and
/// planes compete for the same places in the cache, which can then hold one plane's rows only.
pub(super) type Tap = (u32, f32);

#[inline(always)]
fn tap(level: &Level, plane: usize, [y, x]: [usize; 2], sum: f32) -> Tap {
    let offset = (plane * level.height + y) * level.width + x;
    (offset as u32, sum / level.factor.pow(2) as f32)
}

/// The mean of each of the pixels' `planes` in each of the `cells`, which must be known.
#[inline(always)]
pub(super) fn of_canvas<S: Simd>(
    simd: S,
    level: &Level,
    patch: &Patch,
    planes: &[&[f32]],
    cells: &[[usize; 2]],
) -> Vec<Tap> {
    let (factor, mut taps) = (level.factor, Vec::with_capacity(cells.len() * planes.len()));
    for (k, plane) in planes.iter().enumerate() {
        for &[y, x] in cells {
            let (mut sums, mut sum) = (f32x8::splat(simd, 0.0), 0.0);
            for row in &patch.sources[y * factor..][..factor] {
                let (blocks, rest) = row[x * factor..][..factor].as_chunks();
                for sources in blocks {
                    sums += Block::new(simd, sources).read(simd, plane);
                }
                sum += rest.iter().map(|&source| plane[source as usize]).sum::<f32>();
            }
            taps.push(tap(level, k, [y, x], if factor < LANES { sum } else { sum + total(sums) }));
        }
    }
    taps
}

/// The mean of each guide in each of the `cells`. The guides are the level's last planes.
#[inline(always)]
pub(super) fn of_guides<S: Simd>(
    simd: S,
    level: &Level,
    patch: &Patch,
    cells: &[[usize; 2]],
) -> Vec<Tap> {
    let (factor, first) = (level.factor, level.planes.len() - patch.guides.len());
    let mut taps = Vec::with_capacity(cells.len() * patch.guides.len());
    for (k, rows) in (first..).zip(&patch.guides) {
        for &[y, x] in cells {
            let (mut sums, mut sum) = (f32x8::splat(simd, 0.0), 0.0);
            for row in &rows[y * factor..][..factor] {
                let (blocks, rest) = row[x * factor..][..factor].as_chunks();
                for values in blocks {
                    sums += f32x8::load_array_ref(simd, values);
                }
                sum += rest.iter().sum::<f32>();
            }
            taps.push(tap(level, k, [y, x], if factor < LANES { sum } else { sum + total(sums) }));
        }
    }
    taps
}

/// What a candidate is compared with at one level.
pub(super) struct Taps {
    pub list: Vec<Tap>,
    /// One over the number of cells.
    pub scale: f64,
}

/// Adds the squared differences at `taps` for `N` runs of candidates, `step` apart from `start`.
#[inline(always)]
pub(super) fn add_errors<S: Simd, const N: usize>(
    simd: S,
    taps: &[Tap],
    level: &Level,
    [start, step]: [usize; 2],
    sums: &mut [f32x8<S>; N],
) {
    let span = (N - 1) * step + LANES;
    let (mut held, mut done) = (*sums, 0);
    for &(offset, value) in taps {
        let first = start + offset as usize;
        let Some(runs) = level.values.get(first..first + span) else { break };
        for (k, sum) in held.iter_mut().enumerate() {
            let difference = f32x8::from_slice(simd, &runs[k * step..][..LANES]) - value;
            *sum += difference * difference;
        }
        done += 1;
    }
    *sums = held;
    // These would leave the last plane. The candidates that need the rest do not fit anyway.
    for &(offset, value) in &taps[done..] {
        for (k, sum) in sums.iter_mut().enumerate() {
            let run = padded(level.values, start + offset as usize + k * step, 0.0);
            let difference = f32x8::load_array(simd, run) - value;
            *sum += difference * difference;
        }
    }
}
