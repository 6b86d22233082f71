//! Cutting a patch along the least error.
//!
//! The errors are made and used a line at a time, so even a very large patch stays in cache.

use super::level::{Block, LANES};
use super::patch::Patch;
use crate::simd::*;
use crate::sources::UNKNOWN;

/// The columns of a top or bottom band whose errors are turned into lines together.
const COLUMNS: usize = 64;

/// A source for a patch, and where the old pixels stay.
pub(super) struct Cut {
    /// The flat index of the source's corner.
    pub corner: usize,
    /// The example's width.
    pub pitch: usize,
    /// For each pixel along the top, bottom, left and right, how many stay from that edge.
    pub depths: [Vec<u32>; 4],
}

impl Cut {
    /// Lays the source on the part of the patch's row `y` that starts at column `first`.
    #[inline(always)]
    pub fn apply(&self, y: usize, first: usize, locked: Option<&[u8]>, row: &mut [u32]) {
        let [top, bottom, left, right] = &self.depths;
        let (from_top, from_bottom) = (y as u32, (left.len() - 1 - y) as u32);
        let (new_from, new_until) = (left[y], top.len() as u32 - right[y]);
        let start = (self.corner + y * self.pitch) as u32;
        let (top, bottom) = (&top[first..][..row.len()], &bottom[first..][..row.len()]);
        let laid = |i: usize, old: u32, locked: bool| {
            let x = (first + i) as u32;
            let beside = (x < new_from) | (x >= new_until);
            let stays = locked | beside | (from_top < top[i]) | (from_bottom < bottom[i]);
            if stays & (old != UNKNOWN) { old } else { start + x }
        };
        match locked {
            Some(locked) => {
                for (i, (source, &locked)) in row.iter_mut().zip(locked).enumerate() {
                    *source = laid(i, *source, locked != 0);
                }
            }
            None => row.iter_mut().enumerate().for_each(|(i, s)| *s = laid(i, *s, false)),
        }
    }
}

/// A source laid over what the patch holds.
pub(super) struct Overlap<'a> {
    pub patch: &'a Patch<'a>,
    /// The planes of the example's pixels that are matched.
    pub planes: &'a [&'a [f32]],
    pub corner: usize,
    pub pitch: usize,
}

/// Whether a side has a band to cut through, and is mostly known.
pub(super) fn is_cut(patch: &Patch, side: usize) -> bool {
    let is_known = |source: u32| usize::from(source != UNKNOWN);
    let (known, length): (usize, _) = if side < 2 {
        let row = &patch.sources[side * (patch.height - 1)];
        (row.iter().map(|&source| is_known(source)).sum(), patch.width)
    } else {
        let x = (side - 2) * (patch.width - 1);
        (patch.sources.iter().map(|row| is_known(row[x])).sum(), patch.height)
    };
    patch.bands[side] >= 2 && 2 * known > length
}

impl Overlap<'_> {
    /// For each pixel along a side, how many lie outside the cheapest path through its band.
    #[inline(always)]
    pub fn depths<S: Simd>(&self, simd: S, side: usize) -> Vec<u32> {
        let Patch { height, width, .. } = *self.patch;
        let band = self.patch.bands[side];
        let mut paths = Paths::new(band, if side < 2 { width } else { height });
        let pitch = paths.line_length();
        if side >= 2 {
            let mut line = vec![f32::INFINITY; pitch];
            for y in 0..height {
                self.errors(simd, y, (side - 2) * (width - band), &mut line[..band]);
                if side == 3 {
                    line[..band].reverse();
                }
                paths.extend(simd, &line);
            }
            return paths.cheapest();
        }
        let mut tile = vec![[f32::INFINITY; COLUMNS]; pitch];
        let mut lines = vec![0.0; LANES * pitch];
        for left in (0..width).step_by(COLUMNS) {
            let count = COLUMNS.min(width - left);
            for (depth, row) in tile[..band].iter_mut().enumerate() {
                let y = if side == 0 { depth } else { height - 1 - depth };
                self.errors(simd, y, left, &mut row[..count]);
            }
            for first in (0..count).step_by(LANES) {
                transpose(simd, &tile, first, &mut lines);
                for line in lines.chunks_exact(pitch).take(count - first) {
                    paths.extend(simd, line);
                }
            }
        }
        paths.cheapest()
    }

    /// The squared differences of old and new in row `y`, from column `x` on. What is unknown or
    /// locked has none.
    #[inline(always)]
    fn errors<S: Simd>(&self, simd: S, y: usize, x: usize, errors: &mut [f32]) {
        let (count, new) = (errors.len(), self.corner + y * self.pitch + x);
        let sources = &self.patch.sources[y][x..][..count];
        if count < LANES {
            for (i, (error, &old)) in errors.iter_mut().zip(sources).enumerate() {
                let square = |plane: &&[f32]| (plane[old as usize] - plane[new + i]).powi(2);
                *error = if old == UNKNOWN { 0.0 } else { self.planes.iter().map(square).sum() };
            }
        } else {
            // The last block overlaps the one before.
            for i in (0..count).step_by(LANES).map(|i| i.min(count - LANES)) {
                let Some(sources) = sources[i..].first_chunk() else { break };
                let known = u32x8::load_array_ref(simd, sources).simd_ne(UNKNOWN);
                let zero = f32x8::splat(simd, 0.0);
                let (old, mut sum) = (Block::new(simd, sources), zero);
                if known.any_true() {
                    for plane in self.planes {
                        let new = f32x8::from_slice(simd, &plane[new + i..][..LANES]);
                        let difference = old.read(simd, plane) - new;
                        sum += difference * difference;
                    }
                }
                known.select(sum, zero).store_slice(&mut errors[i..][..LANES]);
            }
        }
        if let Some(locked) = self.patch.locked_row(y) {
            for (error, &locked) in errors.iter_mut().zip(&locked[x..]) {
                *error = if locked != 0 { 0.0 } else { *error };
            }
        }
    }
}

/// Writes `LANES` columns of `tile`, from `first` on, as consecutive lines.
#[inline(always)]
fn transpose<S: Simd>(simd: S, tile: &[[f32; COLUMNS]], first: usize, lines: &mut [f32]) {
    for (block, rows) in tile.as_chunks::<LANES>().0.iter().enumerate() {
        let mut vectors = [f32x8::splat(simd, 0.0); LANES];
        for (vector, row) in vectors.iter_mut().zip(rows) {
            *vector = f32x8::from_slice(simd, &row[first..][..LANES]);
        }
        for _ in 0..LANES.ilog2() {
            let before = vectors;
            for k in 0..LANES / 2 {
                (vectors[2 * k], vectors[2 * k + 1]) = before[k].interleave(before[k + LANES / 2]);
            }
        }
        for (k, vector) in vectors.into_iter().enumerate() {
            vector.store_slice(&mut lines[k * tile.len() + block * LANES..][..LANES]);
        }
    }
}

/// The cheapest paths through a band, which move by at most one pixel a line. Ties go shallow.
struct Paths {
    band: usize,
    /// The cost of the path that ends behind each depth, after one place that is infinite.
    totals: Vec<f32>,
    spare: Vec<f32>,
    /// For each line and block of depths, a bit for each: whether coming straight beats coming
    /// from the shallow side, and whether coming from the deep side beats both.
    turns: Vec<[u8; 2]>,
}

impl Paths {
    #[inline(always)]
    fn new(band: usize, length: usize) -> Self {
        let blocks = (band - 1).div_ceil(LANES);
        let spare = vec![f32::INFINITY; blocks * LANES + 2];
        let mut totals = spare.clone();
        totals[1..band].fill(0.0);
        Self { band, totals, spare, turns: Vec::with_capacity(blocks * length) }
    }

    fn blocks(&self) -> usize {
        self.totals.len() / LANES
    }

    /// A line holds the errors across the band, and then infinities.
    fn line_length(&self) -> usize {
        (self.blocks() + 1) * LANES
    }

    #[inline(always)]
    fn extend<S: Simd>(&mut self, simd: S, line: &[f32]) {
        for (block, totals) in self.spare[1..].as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let before = &self.totals[block * LANES..][..LANES + 2];
            let errors = &line[block * LANES..][..LANES + 1];
            let [shallow, straight, deep] = [
                f32x8::from_slice(simd, &before[..LANES]),
                f32x8::from_slice(simd, &before[1..=LANES]),
                f32x8::from_slice(simd, &before[2..]),
            ];
            let is_straight = straight.simd_lt(shallow);
            let least = is_straight.select(straight, shallow);
            let is_deep = deep.simd_lt(least);
            let cost =
                f32x8::from_slice(simd, &errors[..LANES]) + f32x8::from_slice(simd, &errors[1..]);
            *totals = (cost + is_deep.select(deep, least)).to_array();
            self.turns.push([is_straight.to_bitmask() as u8, is_deep.to_bitmask() as u8]);
        }
        std::mem::swap(&mut self.totals, &mut self.spare);
    }

    /// For each line, the number of pixels before the cheapest path.
    fn cheapest(&self) -> Vec<u32> {
        let ends = &self.totals[1..self.band];
        let better = |a: usize, b: usize| if ends[b] < ends[a] { b } else { a };
        let mut depth = (0..ends.len()).fold(0, better);
        let mut path = vec![0; self.turns.len() / self.blocks()];
        for (count, turns) in path.iter_mut().zip(self.turns.chunks_exact(self.blocks())).rev() {
            *count = depth as u32 + 1;
            let ([straight, deep], lane) = (turns[depth / LANES], depth % LANES);
            let step = (2 * (deep >> lane & 1)).max(straight >> lane & 1) as usize;
            depth = (depth + step).saturating_sub(1).min(ends.len() - 1);
        }
        path
    }
}
