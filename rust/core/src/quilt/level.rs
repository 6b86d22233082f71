//! The example at one scale.

use crate::Grid;
use crate::simd::*;
use crate::sources::gather;

/// Coarse candidates measured together.
pub(super) const RUN: usize = 32;
/// A refinement looks at a square of this side around the position that it inherits.
pub(super) const SQUARE: usize = 8;

/// One plane after another, with slack for whole vectors at the end.
pub(super) struct Level {
    pub factor: usize,
    pub height: usize,
    pub width: usize,
    pub values: Vec<f32>,
}

impl Level {
    pub fn new(factor: usize, planes: Grid<f32>) -> Self {
        let values = [planes.data, &vec![0.0; RUN + SQUARE * planes.depth]].concat();
        Self { factor, height: planes.width, width: planes.depth, values }
    }

    #[inline(always)]
    pub fn plane(&self, k: usize) -> &[f32] {
        &self.values[k * self.height * self.width..][..self.height * self.width]
    }

    /// The first `count` planes at `sources`; 0 where they are unknown.
    #[inline(always)]
    pub fn gather<S: Simd>(&self, simd: S, count: usize, sources: &[u32]) -> Vec<f32> {
        let mut values = vec![0.0; count * sources.len()];
        for (k, out) in values.chunks_exact_mut(sources.len()).enumerate() {
            gather(simd, self.plane(k), sources, out);
        }
        values
    }
}
