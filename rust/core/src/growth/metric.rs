//! Distances from one example site to a run of consecutive ones, a candidate a lane.

use rayon::prelude::*;

use crate::simd::*;
use crate::{Context, Grid, Result};

/// Candidates in one step of an exhaustive search. Arrays have this much slack at their end.
pub(super) const BLOCK: usize = 64;

/// A table of distances is built only if it fits in this many bytes.
const TABLE_BYTES: usize = 96 << 20;

/// A vector of `f32`, of any width.
pub(super) trait Lanes<S: Simd>: SimdFloat<S, Element = f32> {}
impl<S: Simd, V: SimdFloat<S, Element = f32>> Lanes<S> for V {}

pub(super) trait Metric: Sync {
    /// Window places to add between two tests of whether a block can still win.
    const STRIDE: usize;

    /// Distances from site `from` to the `N * V::LEN` sites that start at `to`.
    fn between<S: Simd, V: Lanes<S>, const N: usize>(
        &self,
        simd: S,
        from: usize,
        to: usize,
    ) -> [V; N];
}

#[inline(always)]
pub(super) fn load<S: Simd, V: Lanes<S>, const N: usize>(simd: S, run: &[f32]) -> [V; N] {
    let run = &run[..N * V::LEN];
    let mut vectors = [V::splat(simd, 0.0); N];
    for (k, vector) in vectors.iter_mut().enumerate() {
        *vector = V::from_slice(simd, &run[k * V::LEN..][..V::LEN]);
    }
    vectors
}

/// The example, one feature after another.
pub(super) struct Planes(Vec<Vec<f32>>);

impl Planes {
    pub fn new(example: Grid<f32>) -> Self {
        let plane = |c: usize| {
            let values = example.data[c..].iter().step_by(example.depth).copied();
            values.chain([0.0; BLOCK]).collect()
        };
        Self((0..example.depth).into_par_iter().map(plane).collect())
    }
}

#[inline(always)]
fn squares<S: Simd, V: Lanes<S>, const N: usize>(
    simd: S,
    planes: &[Vec<f32>],
    from: usize,
    to: usize,
) -> [V; N] {
    let mut sums = load::<S, V, N>(simd, &planes[0][to..]);
    for sum in &mut sums {
        *sum -= planes[0][from];
        *sum *= *sum;
    }
    for plane in &planes[1..] {
        let values = load::<S, V, N>(simd, &plane[to..]);
        for k in 0..N {
            let difference = values[k] - plane[from];
            sums[k] += difference * difference;
        }
    }
    sums
}

/// The sum of squared differences over `C` planes; 0 stands for a number not known in advance.
pub(super) struct Squared<const C: usize>(pub Planes);

impl<const C: usize> Metric for Squared<C> {
    const STRIDE: usize = 4;

    #[inline(always)]
    fn between<S: Simd, V: Lanes<S>, const N: usize>(
        &self,
        simd: S,
        from: usize,
        to: usize,
    ) -> [V; N] {
        squares(simd, if C == 0 { &self.0.0 } else { &self.0.0[..C] }, from, to)
    }
}

/// The sum of the moduli of complex differences.
pub(super) struct Moduli(pub Planes);

impl Metric for Moduli {
    const STRIDE: usize = 1;

    #[inline(always)]
    fn between<S: Simd, V: Lanes<S>, const N: usize>(
        &self,
        simd: S,
        from: usize,
        to: usize,
    ) -> [V; N] {
        let mut sums = [V::splat(simd, 0.0); N];
        for pair in self.0.0.as_chunks::<2>().0 {
            let squared = squares::<S, V, N>(simd, pair, from, to);
            for k in 0..N {
                sums[k] += squared[k].sqrt();
            }
        }
        sums
    }
}

/// Every distance between two example sites. All that is grown is a copy of some example site,
/// so a search becomes a sum of shifted rows. The values are the metric's own, bit for bit.
pub(super) struct Table {
    rows: Vec<Vec<f32>>,
}

impl Table {
    /// Building a row costs about as much as a search saves on one window place.
    pub fn pays(sites: usize, searches: usize) -> bool {
        sites * (sites + BLOCK) <= TABLE_BYTES / size_of::<f32>() && 4 * searches >= sites
    }

    pub fn new<M: Metric>(cx: &Context, metric: &M, sites: usize) -> Result<Self> {
        let row = |from| {
            let mut row = vec![0.0; sites + BLOCK];
            dispatch!(cx.level, simd => fill_row(simd, metric, from, &mut row));
            cx.check().map(|()| row)
        };
        Ok(Self { rows: (0..sites).into_par_iter().map(row).collect::<Result<_>>()? })
    }
}

#[inline(always)]
fn fill_row<S: Simd, M: Metric>(simd: S, metric: &M, from: usize, row: &mut [f32]) {
    for (block, slots) in row.chunks_exact_mut(BLOCK).enumerate() {
        let distances = metric.between::<S, f32x16<S>, { BLOCK / 16 }>(simd, from, block * BLOCK);
        for (vector, slot) in distances.iter().zip(slots.chunks_exact_mut(16)) {
            vector.store_slice(slot);
        }
    }
}

impl Metric for Table {
    const STRIDE: usize = 4;

    #[inline(always)]
    fn between<S: Simd, V: Lanes<S>, const N: usize>(
        &self,
        simd: S,
        from: usize,
        to: usize,
    ) -> [V; N] {
        load(simd, &self.rows[from][to..])
    }
}
