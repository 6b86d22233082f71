//! Maps of sources: for each site of a canvas, a flat index into an example.

use crate::simd::*;

/// Marks a site that has no source yet, and an empty place in a shortlist.
pub const UNKNOWN: u32 = u32::MAX;

/// Copies the pixel of each source into `out`, whole runs at a time. An unknown one is skipped.
#[inline(always)]
pub(crate) fn gather<S: Simd, T: Copy>(simd: S, pixels: &[T], sources: &[u32], out: &mut [T]) {
    let one_by_one = |sources: &[u32], out: &mut [T]| {
        for (pixel, &source) in out.iter_mut().zip(sources) {
            *pixel = *pixels.get(source as usize).unwrap_or(pixel);
        }
    };
    let ((runs, rest), (starts, last)) = (out.as_chunks_mut::<8>(), sources.as_chunks::<8>());
    let steps = u32x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]);
    for (run, sources) in runs.iter_mut().zip(starts) {
        let (lanes, first) = (u32x8::load_array_ref(simd, sources), sources[0]);
        if (lanes - steps).simd_eq(first).all_true() && first != UNKNOWN {
            run.copy_from_slice(&pixels[first as usize..][..8]);
        } else if lanes.simd_ne(UNKNOWN).any_true() {
            one_by_one(sources, run);
        }
    }
    one_by_one(last, rest);
}
