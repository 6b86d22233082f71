//! Cutting a patch along the least error, and the energy of the seams in a place.

use super::Patch;
use super::search::Level;
use crate::growth::UNKNOWN;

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
    let mut errors = vec![0.0; height * width];
    for (k, old) in old.chunks_exact(height * width).enumerate() {
        for (y, (errors, old)) in
            errors.chunks_exact_mut(width).zip(old.chunks_exact(width)).enumerate()
        {
            let new = &pixels.plane(k)[corner + y * pixels.width..][..width];
            errors
                .iter_mut()
                .zip(old.iter().zip(new))
                .for_each(|(e, (a, b))| *e += (a - b) * (a - b));
        }
    }
    for ((error, &source), &locked) in errors.iter_mut().zip(&patch.sources).zip(&patch.locked) {
        *error = if source == UNKNOWN || locked != 0 { 0.0 } else { *error };
    }

    let mut stays = patch.locked.clone();
    let (across, last_row) = (width as isize, (height - 1) * width);
    // Each side as its first pixel, its step along the edge, its step inward and its length.
    let sides = [
        (0, 1, across, width),
        (last_row, 1, -across, width),
        (0, width, 1, height),
        (width - 1, width, -1, height),
    ];
    for ((first, along, inward, length), band) in sides.into_iter().zip(bands) {
        let at = |i: usize, depth: usize| {
            (first + i * along).wrapping_add_signed(depth as isize * inward)
        };
        let known = (0..length).filter(|&i| patch.sources[at(i, 0)] != UNKNOWN).count();
        if band >= 2 && 2 * known > length {
            let path = cheapest_path(length, band - 1, |i, depth| {
                errors[at(i, depth)] + errors[at(i, depth + 1)]
            });
            for (i, last) in path.into_iter().enumerate() {
                (0..=last).for_each(|depth| stays[at(i, depth)] = 1);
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

/// The depth at each step of the cheapest path that moves by at most one. Ties go shallow.
#[inline(always)]
fn cheapest_path(length: usize, depths: usize, cost: impl Fn(usize, usize) -> f32) -> Vec<usize> {
    let pitch = depths + 2;
    let mut totals = vec![f32::INFINITY; (length + 1) * pitch];
    totals[1..=depths].fill(0.0);
    let lesser = |a: f32, b: f32| if b < a { b } else { a };
    for i in 0..length {
        let (above, row) = totals[i * pitch..][..2 * pitch].split_at_mut(pitch);
        let row = &mut row[1..=depths];
        row.iter_mut().enumerate().for_each(|(depth, total)| *total = cost(i, depth));
        for ((total, &a), (&b, &c)) in
            row.iter_mut().zip(&*above).zip(above[1..].iter().zip(&above[2..]))
        {
            *total += lesser(lesser(a, b), c);
        }
    }
    let (mut path, mut choices) = (vec![0; length], 0..depths);
    for i in (0..length).rev() {
        let row = &totals[(i + 1) * pitch + 1..];
        path[i] = choices.reduce(|a, b| if row[b] < row[a] { b } else { a }).unwrap_or(0);
        choices = path[i].saturating_sub(1)..(path[i] + 2).min(depths);
    }
    path
}

/// Across each seam, the error of each side's continuation into the other; plus the guide's error.
#[inline(always)]
pub(super) fn energy(
    pixels: &Level,
    matched: usize,
    patch: &Patch,
    sources: &[u32],
    guide_gain: f64,
) -> f64 {
    let (width, last) = (patch.width, pixels.height * pixels.width - 1);
    let mut total = 0.0;
    let mut compare = |from: &[u32], to: &[u32], step: usize| {
        for (from, to) in from.chunks(16).zip(to.chunks(16)) {
            let broken = |(&a, &b): (&u32, &u32)| b.wrapping_sub(a) != step as u32;
            if !from.iter().zip(to).fold(false, |any, pair| any | broken(pair)) {
                continue;
            }
            for (&a, &b) in from.iter().zip(to).filter(|&pair| broken(pair)) {
                let (a, b) = (a as usize, b as usize);
                for plane in (0..matched).map(|k| pixels.plane(k)) {
                    let (ahead, behind) = (
                        plane[(a + step).min(last)] - plane[b],
                        plane[b.saturating_sub(step)] - plane[a],
                    );
                    total += f64::from(ahead * ahead + behind * behind);
                }
            }
        }
    };
    compare(sources, &sources[width..], pixels.width);
    sources.chunks_exact(width).for_each(|row| compare(row, &row[1..], 1));
    for (k, wanted) in patch.guide.chunks_exact(sources.len()).enumerate() {
        let plane = pixels.plane(matched + k);
        let errors =
            sources.iter().zip(wanted).map(|(&s, w)| f64::from((plane[s as usize] - w).powi(2)));
        total += errors.sum::<f64>() * guide_gain;
    }
    total
}
