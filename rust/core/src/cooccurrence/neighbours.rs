//! The histograms of up to 32 offsets that lie side by side, for up to 16 levels.
//!
//! A pixel becomes 16 counters of four bits, with a one at its level. Adding the 32 words beside
//! a pixel's partner then counts a pair for every offset at once. Pixels are taken a level at a
//! time, so the sums stay in registers, and are widened before they can overflow.

use super::Pairs;
use crate::simd::*;

pub(super) const SPAN: usize = 32;
const LEVELS: usize = 16;
/// About the pixels in a band of rows, whose words then stay in the first-level cache.
const BAND: usize = 2048;
/// The tables take 16 bytes a pixel; larger pictures do without.
const MOST_SITES: usize = 1 << 22;
const NIBBLES: u64 = 0x0f0f_0f0f_0f0f_0f0f;

pub(super) struct Neighbours {
    height: usize,
    width: usize,
    /// Each row of words follows `SPAN` empty ones, and so does the end.
    words: Vec<u64>,
    /// For each band of rows and each level, the (y, x) of its pixels.
    pixels: Vec<[Vec<[u32; 2]>; LEVELS]>,
}

/// For each first level, the counts of the even second levels at each offset, then of the odd.
pub(super) struct Tallies(Vec<[[[u32; LEVELS / 2]; SPAN]; 2]>);

impl Tallies {
    pub fn histogram(&self, offset: usize, levels: usize, counts: &mut [u32]) {
        for (row, halves) in counts.chunks_exact_mut(levels).zip(&self.0) {
            let all: [u32; LEVELS] = std::array::from_fn(|b| halves[b % 2][offset][b / 2]);
            row.copy_from_slice(&all[..levels]);
        }
    }
}

impl Neighbours {
    pub fn suit(pairs: &Pairs) -> bool {
        pairs.levels <= LEVELS && pairs.image.height * (pairs.image.width + SPAN) <= MOST_SITES
    }

    pub fn new(&Pairs { image, levels }: &Pairs) -> Self {
        let ([height, width, _], rows) = (image.shape(), BAND.div_ceil(image.width));
        let mut words = vec![0; height * (width + SPAN) + SPAN];
        let mut pixels = vec![[const { Vec::new() }; LEVELS]; height.div_ceil(rows)];
        for y in 0..height {
            for (x, &level) in
                image.row(y).iter().enumerate().filter(|(_, l)| (**l as usize) < levels)
            {
                words[y * (width + SPAN) + SPAN + x] = 1 << (4 * level);
                pixels[y / rows][level as usize].push([y as u32, x as u32]);
            }
        }
        Self { height, width, words, pixels }
    }

    /// Counts the offset (dy, dx) and the 31 to its right.
    #[inline(always)]
    pub fn count<S: Simd>(&self, simd: S, [dy, dx]: [i64; 2]) -> Tallies {
        let mut tallies = Tallies(vec![[[[0; LEVELS / 2]; SPAN]; 2]; LEVELS]);
        let (rows, pitch) = (BAND.div_ceil(self.width), self.width + SPAN);
        let [dy, dx] = [dy, dx].map(|d| d.clamp(-(1 << 30), 1 << 30) as i32);
        let (mut bytes, mut held) = ([[[0; SPAN]; 2]; LEVELS], [0; LEVELS]);
        let mut starts = Vec::new();
        for (top, band) in (dy..).step_by(rows).zip(&self.pixels) {
            if top + rows as i32 <= 0 || top >= self.height as i32 {
                continue;
            }
            for (level, pixels) in band.iter().enumerate() {
                // Every start is written and only those that reach the picture are kept.
                let mut kept = 0;
                starts.resize(starts.len().max(pixels.len()), 0);
                for &[y, x] in pixels {
                    let y = y.wrapping_add_signed(dy) as usize;
                    let x = x.wrapping_add_signed(dx + SPAN as i32) as usize;
                    starts[kept] = y.wrapping_mul(pitch).wrapping_add(x);
                    kept += usize::from((y < self.height) & (x < pitch));
                }
                for starts in starts[..kept].chunks(15) {
                    let mut sums = [u64x4::splat(simd, 0); SPAN / 4];
                    for &start in starts {
                        let words = self.words[start..start + SPAN].as_chunks().0;
                        for (sum, words) in sums.iter_mut().zip(words) {
                            *sum += u64x4::load_array_ref(simd, words);
                        }
                    }
                    for (half, bytes) in bytes[level].iter_mut().enumerate() {
                        for (bytes, &sum) in bytes.as_chunks_mut::<4>().0.iter_mut().zip(&sums) {
                            let more = (sum >> (4 * half as u32)) & NIBBLES;
                            (u64x4::load_array_ref(simd, bytes) + more).store_slice(bytes);
                        }
                    }
                    held[level] += starts.len();
                    if held[level] > 255 - 15 {
                        widen(&mut bytes[level], &mut tallies.0[level]);
                        held[level] = 0;
                    }
                }
            }
        }
        for (bytes, tallies) in bytes.iter_mut().zip(&mut tallies.0) {
            widen(bytes, tallies);
        }
        tallies
    }
}

#[inline(always)]
fn widen(bytes: &mut [[u64; SPAN]; 2], tallies: &mut [[[u32; LEVELS / 2]; SPAN]; 2]) {
    let bytes = std::mem::replace(bytes, [[0; SPAN]; 2]).map(|words| words.map(u64::to_le_bytes));
    let counts = tallies.as_flattened_mut().as_flattened_mut();
    for (count, &byte) in counts.iter_mut().zip(bytes.as_flattened().as_flattened()) {
        *count += u32::from(byte);
    }
}
