//! The peak of the cyclic, normalised correlation of each block with each template.

use super::fft::{Complex, Inverse, Lanes};
use super::{multiplicity, side_of};
use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

/// Eight templates, conjugated, and the root of the energy of each.
#[derive(Default)]
struct Group {
    bins: Vec<Lanes>,
    norms: [f32; 8],
}

impl Group {
    #[inline(always)]
    fn read(&mut self, spectra: &[f32], side: usize) {
        self.bins.resize(side * (side / 2 + 1), Lanes::default());
        for (lane, spectrum) in (0..8).zip(spectra.chunks_exact(2 * self.bins.len())) {
            for (bin, &[re, im]) in self.bins.iter_mut().zip(spectrum.as_chunks().0) {
                (bin.0[0][lane], bin.0[1][lane]) = (re, -im);
            }
        }
        let mut sums = [0.0; 8];
        for row in self.bins.chunks_exact(side / 2 + 1) {
            for (column, Lanes([re, im])) in row.iter().enumerate() {
                let weight = multiplicity(column, side);
                (0..8).for_each(|k| sums[k] += (re[k] * re[k] + im[k] * im[k]) * weight);
            }
        }
        self.norms = sums.map(f32::sqrt);
    }
}

/// `fits` and `places` are `(n, k)`; a place is the flat index of the first highest shift.
/// `templates` holds k spectra for all the blocks, or k for each in turn.
pub fn correlate(
    cx: &Context,
    spectra: Grid<f32>,
    templates: Grid<f32>,
    fits: GridMut<f32>,
    places: GridMut<u32>,
) -> Result<()> {
    let (side, [blocks, count, _]) = (side_of("spectra", spectra.shape())?, fits.shape());
    expect_shape("templates", templates.shape(), [templates.height, side, spectra.depth])?;
    expect_shape("fits", fits.shape(), [spectra.height, count, 1])?;
    expect_shape("places", places.shape(), fits.shape())?;
    ensure!([count, blocks * count].contains(&templates.height), "{count} templates are missing");
    let (inverse, size) = (Inverse::new(side), side * spectra.depth);
    let groups =
        |block: usize| templates.data[block * count * size..][..count * size].chunks(8 * size);
    let mut shared = Vec::new();
    for spectra in groups(0).filter(|_| templates.height == count) {
        let mut group = Group::default();
        group.read(spectra, side);
        shared.push(group);
    }

    let tasks = fits.data.chunks_mut(count).zip(places.data.chunks_mut(count)).enumerate();
    let cost = super::correlation_cost(spectra, count);
    cx.share(cost, tasks, Default::default, |(own, buffers), (block, (fits, places))| {
        let (own, spectrum): (&mut Group, _) = (own, spectra.row(block));
        let bins = spectrum.as_chunks::<2>().0.chunks(side / 2 + 1).flat_map(|row| row.iter().enumerate());
        let norm = bins.map(|(x, [re, im])| (re * re + im * im) * multiplicity(x, side)).sum::<f32>().sqrt();
        for (k, (fits, places)) in fits.chunks_mut(8).zip(places.chunks_mut(8)).enumerate() {
            if let Some(spectra) = shared.is_empty().then(|| groups(block).nth(k)).flatten() {
                own.read(spectra, side);
            }
            let group = shared.get(k).unwrap_or(own);
            let (heights, at) = dispatch!(cx.level, simd => peaks(simd, &inverse, spectrum, &group.bins, side, buffers));
            for (lane, (fit, place)) in fits.iter_mut().zip(places).enumerate() {
                let floor = 1e-12 * (side * side) as f32;
                (*fit, *place) = (heights[lane] / (norm * group.norms[lane] + floor), at[lane]);
            }
            cx.check()?;
        }
        Ok(())
    })
}

#[inline(always)]
fn peaks<S: Simd>(
    simd: S,
    inverse: &Inverse,
    spectrum: &[f32],
    templates: &[Lanes],
    side: usize,
    [half, packed, spare, other]: &mut [Vec<Lanes>; 4],
) -> ([f32; 8], [u32; 8]) {
    let (columns, pairs, zero) = (side / 2 + 1, side.div_ceil(2), f32x8::splat(simd, 0.0));
    half.resize(templates.len(), Lanes::default());
    for (product, (template, &bin)) in
        half.iter_mut().zip(templates.iter().zip(spectrum.as_chunks().0))
    {
        *product = template.load(simd).times(bin).lanes();
    }
    inverse.run(simd, half, spare);

    // Rows are real, so two make one complex transform. They are transposed on the way.
    packed.resize(side * pairs, Lanes::default());
    for pair in 0..pairs {
        let (upper, lower) = (2 * pair * columns, (2 * pair + 1).min(side - 1) * columns);
        for x in 0..columns {
            let (a, b) = (half[upper + x].load(simd), half[lower + x].load(simd));
            if multiplicity(x, side) == 1.0 {
                packed[x * pairs + pair] = Complex(a.0, b.0).lanes();
            } else {
                packed[x * pairs + pair] = Complex(a.0 - b.1, a.1 + b.0).lanes();
                packed[(side - x) * pairs + pair] = Complex(a.0 + b.1, b.0 - a.1).lanes();
            }
        }
    }
    inverse.run(simd, packed, other);

    let (mut best, mut places) = (zero + f32::NEG_INFINITY, u32x8::splat(simd, 0));
    for y in 0..side {
        for (x, column) in packed.chunks_exact(pairs).enumerate() {
            let values = f32x8::load_array_ref(simd, &column[y / 2].0[y % 2]);
            places = values.simd_gt(best).select(u32x8::splat(simd, (y * side + x) as u32), places);
            best = best.max(values);
        }
    }
    (best.to_array(), places.to_array())
}
