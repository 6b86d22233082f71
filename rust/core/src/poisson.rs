//! The screened Poisson equation on a region of any shape, by multigrid.

use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

/// A site whose value is sought. Any other is held at zero, or is absent and pulls at nothing.
pub const FREE: u8 = 1;
pub const ABSENT: u8 = 2;
/// About the nanoseconds for one site in one cycle.
pub const COST: usize = 5;
/// Jacobi sweeps before a coarser correction and after it, in pairs.
const SWEEP_PAIRS: usize = 1;
/// The share of its step that a sweep takes. At 1 a chequered error would never fade.
const DAMPING: f32 = 0.8;
/// On a grid with this much screening, the sweeps alone suffice.
const SETTLED: f32 = 2.0;

/// One grid of the hierarchy. Its planes have a border of one site, which stays zero.
struct Mesh {
    height: usize,
    width: usize,
    kinds: Vec<u8>,
    /// For a free site, its present neighbours and the screening; else 0.
    diagonal: Vec<f32>,
    /// The damping over the diagonal; 0 where the site is not free.
    gains: Vec<f32>,
}

impl Mesh {
    fn new([height, width]: [usize; 2], screening: f32, kind: impl Fn(usize, usize) -> u8) -> Self {
        let pitch = width + 2;
        let mut kinds = vec![ABSENT; (height + 2) * pitch];
        for (y, row) in kinds[pitch..].chunks_exact_mut(pitch).take(height).enumerate() {
            row[1..=width].iter_mut().enumerate().for_each(|(x, site)| *site = kind(y, x));
        }
        let (mut diagonal, mut gains) = (vec![0.0; kinds.len()], vec![0.0; kinds.len()]);
        for site in (pitch..kinds.len() - pitch).filter(|&site| kinds[site] == FREE) {
            let around = [site - pitch, site - 1, site + 1, site + pitch];
            diagonal[site] =
                screening + around.iter().filter(|&&at| kinds[at] != ABSENT).count() as f32;
            gains[site] = DAMPING / diagonal[site];
        }
        Self { height, width, kinds, diagonal, gains }
    }

    /// A coarse site is held if any of its four is, so that no correction reaches past the rim.
    fn halved(&self, screening: f32) -> Self {
        let pitch = self.width + 2;
        Self::new([self.height.div_ceil(2), self.width.div_ceil(2)], screening, |y, x| {
            let first = (2 * y + 1) * pitch + 2 * x + 1;
            [0, 1, pitch, pitch + 1]
                .iter()
                .fold(ABSENT, |least, k| least.min(self.kinds[first + k]))
        })
    }

    /// Fills `out` with what `store` makes of each site's value, residual and gain.
    #[inline(always)]
    fn residuals(
        &self,
        values: &[f32],
        pulls: &[f32],
        out: &mut [f32],
        store: impl Fn(f32, f32, f32) -> f32,
    ) {
        let (pitch, count) = (self.width + 2, self.height * (self.width + 2));
        let at = |start: usize| &values[start..][..count];
        let (up, left, own, right, down) =
            (at(0), at(pitch - 1), at(pitch), at(pitch + 1), at(2 * pitch));
        let (diagonal, gains) = (&self.diagonal[pitch..][..count], &self.gains[pitch..][..count]);
        let (pulls, out) = (&pulls[pitch..][..count], &mut out[pitch..][..count]);
        for i in 0..count {
            let residual =
                pulls[i] + ((up[i] + down[i]) + (left[i] + right[i])) - diagonal[i] * own[i];
            out[i] = store(own[i], residual, gains[i]);
        }
    }

    #[inline(always)]
    fn smooth(&self, planes: &mut Planes) {
        let step = |value: f32, residual: f32, gain: f32| value + gain * residual;
        for _ in 0..SWEEP_PAIRS {
            self.residuals(&planes.values, &planes.pulls, &mut planes.spare, step);
            self.residuals(&planes.spare, &planes.pulls, &mut planes.values, step);
        }
    }

    /// Makes the sums of this mesh's residuals the pulls of the `coarse` one.
    #[inline(always)]
    fn restrict(&self, planes: &mut Planes, coarse: &Mesh, below: &mut Planes) {
        let if_free = |_, residual: f32, gain: f32| if gain > 0.0 { residual } else { 0.0 };
        self.residuals(&planes.values, &planes.pulls, &mut planes.spare, if_free);
        let (pitch, coarse_pitch) = (self.width + 2, coarse.width + 2);
        for y in 0..coarse.height {
            let row = |dy: usize| {
                planes.spare[(2 * y + dy) * pitch + 1..][..2 * coarse.width].as_chunks::<2>().0
            };
            let pulls = &mut below.pulls[(y + 1) * coarse_pitch + 1..];
            for ((pull, [a, b]), [c, d]) in pulls.iter_mut().zip(row(1)).zip(row(2)) {
                *pull = (a + b) + (c + d);
            }
        }
        below.values.fill(0.0);
    }

    /// Adds the `coarse` mesh's values to the free sites of this one.
    #[inline(always)]
    fn correct(&self, planes: &mut Planes, coarse: &Mesh, below: &Planes) {
        let pitch = self.width + 2;
        for y in 0..self.height {
            let (start, length) = ((y + 1) * pitch + 1, 2 * coarse.width);
            let values = planes.values[start..][..length].as_chunks_mut::<2>().0;
            let gains = self.gains[start..][..length].as_chunks::<2>().0;
            let corrections = &below.values[(y / 2 + 1) * (coarse.width + 2) + 1..];
            for ((pair, gains), &correction) in values.iter_mut().zip(gains).zip(corrections) {
                for (value, &gain) in pair.iter_mut().zip(gains) {
                    *value += if gain > 0.0 { correction } else { 0.0 };
                }
            }
        }
    }
}

struct Planes {
    values: Vec<f32>,
    pulls: Vec<f32>,
    spare: Vec<f32>,
}

#[inline(always)]
fn cycle<S: Simd>(_: S, meshes: &[Mesh], planes: &mut [Planes]) {
    for (k, mesh) in meshes.iter().enumerate() {
        let Some((own, rest)) = planes[k..].split_first_mut() else { break };
        mesh.smooth(own);
        if let Some(below) = rest.first_mut() {
            mesh.restrict(own, &meshes[k + 1], below);
        }
    }
    for (k, mesh) in meshes.iter().enumerate().rev() {
        let Some((own, rest)) = planes[k..].split_first_mut() else { break };
        if let Some(below) = rest.first() {
            mesh.correct(own, &meshes[k + 1], below);
        }
        mesh.smooth(own);
    }
}

/// Replaces each `(H, W)` plane of `pulls` by the values `v`, zero at held sites, for which
/// `screening * v` plus the sum of `v`'s differences from its neighbours is that pull.
pub fn poisson(
    cx: &Context,
    kinds: Grid<u8>,
    screening: f32,
    cycles: usize,
    pulls: GridMut<f32>,
) -> Result<()> {
    let [count, height, width] = pulls.shape();
    expect_shape("kinds", kinds.shape(), [height, width, 1])?;
    ensure!(screening >= 1e-12 && screening.is_finite(), "the screening must be positive");
    let mut meshes =
        vec![Mesh::new([height, width], screening, |y, x| kinds.row(y)[x].min(ABSENT))];
    let mut coarse_screening = screening;
    while let Some(mesh) =
        meshes.last().filter(|mesh| mesh.kinds.contains(&FREE) && coarse_screening < SETTLED)
    {
        coarse_screening *= 4.0;
        meshes.push(mesh.halved(coarse_screening));
    }
    let scratch = || -> Vec<_> {
        let zeros = |mesh: &Mesh| vec![0.0; mesh.kinds.len()];
        meshes
            .iter()
            .map(|mesh| Planes { values: zeros(mesh), pulls: zeros(mesh), spare: zeros(mesh) })
            .collect()
    };
    let tasks = pulls.data.chunks_mut(height * width);
    cx.share(COST * cycles * count * height * width, tasks, scratch, |planes, plane| {
        planes[0].values.fill(0.0);
        for (padded, row) in
            planes[0].pulls[width + 3..].chunks_mut(width + 2).zip(plane.chunks(width))
        {
            padded[..width].copy_from_slice(row);
        }
        for _ in 0..cycles {
            dispatch!(cx.level, simd => cycle(simd, &meshes, planes));
            cx.check()?;
        }
        for (padded, row) in
            planes[0].values[width + 3..].chunks(width + 2).zip(plane.chunks_mut(width))
        {
            row.copy_from_slice(&padded[..width]);
        }
        Ok(())
    })
}
