//! Cutting a patch along the least error, and the energy of the seams in a place.

use super::Patch;
use super::level::Level;
use crate::simd::*;
use crate::sources::UNKNOWN;

/// The patch's sources after the example from `corner` is laid on it. On each side that is mostly
/// known, the old pixels stay outside the cheapest path through the band.
#[inline(always)]
pub(super) fn join(
    pixels: &Level,
    patch: &Patch,
    old: &[f32],
    corner: usize,
    bands: [usize; 4],
) -> Vec<u32> {
    let Patch { height, width, .. } = *patch;
    let (across, last_row) = (width as isize, (height - 1) * width);
    // Each side as its first pixel, its step along the edge, its step inward and its length.
    let sides = [
        (0, 1, across, width),
        (last_row, 1, -across, width),
        (0, width, 1, height),
        (width - 1, width, -1, height),
    ];
    let (mut stays, mut errors) = (patch.locked.clone(), Vec::new());
    for (side, ((first, along, inward, length), band)) in sides.into_iter().zip(bands).enumerate() {
        let known = (0..length).filter(|&i| patch.sources[first + i * along] != UNKNOWN).count();
        if band < 2 || 2 * known <= length {
            continue;
        }
        // The band's errors, in lines across it that start at the edge.
        errors.resize(length * band, 0.0);
        if side < 2 {
            let mut line = vec![0.0; width];
            for depth in 0..band {
                row_errors(
                    pixels,
                    patch,
                    old,
                    corner,
                    first.wrapping_add_signed(depth as isize * inward),
                    &mut line,
                );
                errors
                    .chunks_exact_mut(band)
                    .zip(&line)
                    .for_each(|(errors, &error)| errors[depth] = error);
            }
        } else {
            for (y, line) in errors.chunks_exact_mut(band).enumerate() {
                row_errors(
                    pixels,
                    patch,
                    old,
                    corner,
                    y * width + (side - 2) * (width - band),
                    line,
                );
                if side == 3 {
                    line.reverse();
                }
            }
        }
        let path = cheapest_path(&errors, band);
        if side < 2 {
            for depth in 0..band - 1 {
                let row = &mut stays[first.wrapping_add_signed(depth as isize * inward)..];
                row.iter_mut()
                    .zip(&path)
                    .for_each(|(stays, &last)| *stays |= u8::from(depth as u32 <= last));
            }
        } else {
            for (row, last) in stays.chunks_exact_mut(width).zip(path) {
                let count = last as usize + 1;
                row[(side - 2) * (width - count)..][..count].fill(1);
            }
        }
    }

    let mut laid = patch.sources.clone();
    for (y, (row, stays)) in laid.chunks_exact_mut(width).zip(stays.chunks_exact(width)).enumerate()
    {
        let start = (corner + y * pixels.width) as u32;
        for (x, (source, &stays)) in row.iter_mut().zip(stays).enumerate() {
            *source = if stays != 0 && *source != UNKNOWN { *source } else { start + x as u32 };
        }
    }
    laid
}

/// The squared differences of old and new along a row, from a place in the patch. What is unknown
/// or locked has none.
#[inline(always)]
fn row_errors(
    pixels: &Level,
    patch: &Patch,
    old: &[f32],
    corner: usize,
    at: usize,
    errors: &mut [f32],
) {
    let from = corner + at / patch.width * pixels.width + at % patch.width;
    errors.fill(0.0);
    for (k, old) in old.chunks_exact(patch.sources.len()).enumerate() {
        let pairs = old[at..].iter().zip(&pixels.plane(k)[from..]);
        errors.iter_mut().zip(pairs).for_each(|(error, (a, b))| *error += (a - b) * (a - b));
    }
    for (error, (&source, &locked)) in
        errors.iter_mut().zip(patch.sources[at..].iter().zip(&patch.locked[at..]))
    {
        *error = if (source == UNKNOWN) | (locked != 0) { 0.0 } else { *error };
    }
}

/// For each line of `band` errors, the last pixel before the cheapest cut that moves by at most
/// one a line. Ties go shallow.
#[inline(always)]
fn cheapest_path(errors: &[f32], band: usize) -> Vec<u32> {
    let (length, depths, pitch) = (errors.len() / band, band - 1, band + 1);
    let mut totals = vec![f32::INFINITY; (length + 1) * pitch];
    totals[1..=depths].fill(0.0);
    let lesser = |a: f32, b: f32| if b < a { b } else { a };
    for (i, errors) in errors.chunks_exact(band).enumerate() {
        let (above, row) = totals[i * pitch..][..2 * pitch].split_at_mut(pitch);
        for ((total, pair), before) in
            row[1..].iter_mut().zip(errors.windows(2)).zip(above.windows(3))
        {
            *total = (pair[0] + pair[1]) + lesser(lesser(before[0], before[1]), before[2]);
        }
    }
    let (mut path, mut choices) = (vec![0; length], 0..depths);
    for i in (0..length).rev() {
        let row = &totals[(i + 1) * pitch + 1..];
        let depth = choices.reduce(|a, b| if row[b] < row[a] { b } else { a }).unwrap_or(0);
        (path[i], choices) = (depth as u32, depth.saturating_sub(1)..(depth + 2).min(depths));
    }
    path
}

/// Across each seam, the error of each side's continuation into the other; plus the guide's error.
#[inline(always)]
pub(super) fn energy<S: Simd>(
    simd: S,
    pixels: &Level,
    matched: usize,
    patch: &Patch,
    sources: &[u32],
    guide_gain: f64,
) -> f64 {
    let (width, last) = (patch.width, pixels.height * pixels.width - 1);
    let (mut total, mut breaks) = (0.0, Vec::new());
    for (down, distance, step) in [(true, width, pixels.width), (false, 1, 1)] {
        find_breaks(simd, sources, distance, step as u32, &mut breaks);
        // The last pixel of a row has no neighbour to its right.
        for &at in breaks.iter().filter(|&&at| down || (at + 1) % width as u32 != 0) {
            let (a, b) = (sources[at as usize] as usize, sources[at as usize + distance] as usize);
            for plane in (0..matched).map(|k| pixels.plane(k)) {
                let ahead = plane[(a + step).min(last)] - plane[b];
                let behind = plane[b.saturating_sub(step)] - plane[a];
                total += f64::from(ahead * ahead + behind * behind);
            }
        }
    }
    for (k, wanted) in patch.guide.chunks_exact(sources.len()).enumerate() {
        let plane = pixels.plane(matched + k);
        let errors =
            sources.iter().zip(wanted).map(|(&s, w)| f64::from((plane[s as usize] - w).powi(2)));
        total += errors.sum::<f64>() * guide_gain;
    }
    total
}

/// Lists the places whose source is not `step` less than the one at `distance` after it.
#[inline(always)]
fn find_breaks<S: Simd>(
    simd: S,
    sources: &[u32],
    distance: usize,
    step: u32,
    breaks: &mut Vec<u32>,
) {
    breaks.clear();
    let (blocks, rest) = sources[distance..].as_chunks::<64>();
    for (k, (to, from)) in blocks.iter().zip(sources.as_chunks::<64>().0).enumerate() {
        let mut broken = 0;
        for (part, (to, from)) in to.as_chunks().0.iter().zip(from.as_chunks().0).enumerate() {
            let steps = u32x8::load_array_ref(simd, to) - u32x8::load_array_ref(simd, from);
            broken |= steps.simd_ne(step).to_bitmask() << (8 * part);
        }
        while broken != 0 {
            breaks.push(64 * k as u32 + broken.trailing_zeros());
            broken &= broken - 1;
        }
    }
    let tail = (64 * blocks.len()..).zip(rest);
    breaks.extend(
        tail.filter(|&(at, to)| to.wrapping_sub(sources[at]) != step).map(|(at, _)| at as u32),
    );
}
