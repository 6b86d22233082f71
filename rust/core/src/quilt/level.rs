//! The example at one scale.

use crate::Grid;
use crate::simd::*;
use crate::sources::UNKNOWN;

/// Coarse candidates measured together.
pub(super) const RUN: usize = 32;
/// A refinement looks at a square of this side around the position that it inherits.
pub(super) const SQUARE: usize = 8;
/// Pixels of a row that are handled together.
pub(super) const LANES: usize = 8;

pub(super) struct Level<'a> {
    pub factor: usize,
    pub height: usize,
    pub width: usize,
    /// One plane after another.
    pub values: &'a [f32],
    pub planes: Vec<&'a [f32]>,
}

impl<'a> Level<'a> {
    pub fn new(factor: usize, planes: Grid<'a, f32>) -> Self {
        let (height, width, values) = (planes.width, planes.depth, planes.data);
        Self { factor, height, width, values, planes: values.chunks(height * width).collect() }
    }
}

/// The sources of neighbouring pixels. Away from seams they are consecutive, and read at once.
#[derive(Clone, Copy)]
pub(super) struct Block<'a> {
    sources: &'a [u32; LANES],
    consecutive: bool,
}

impl<'a> Block<'a> {
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, sources: &'a [u32; LANES]) -> Self {
        let starts = u32x8::load_array_ref(simd, sources) - lane_numbers(simd);
        Self {
            sources,
            consecutive: starts.simd_eq(sources[0]).all_true() && sources[0] != UNKNOWN,
        }
    }

    /// The plane at the sources; 0 where they are unknown.
    #[inline(always)]
    pub fn read<S: Simd>(self, simd: S, plane: &[f32]) -> f32x8<S> {
        if self.consecutive {
            return f32x8::from_slice(simd, &plane[self.sources[0] as usize..][..LANES]);
        }
        let mut values = [0.0; LANES];
        for (value, &source) in values.iter_mut().zip(self.sources) {
            *value = plane.get(source as usize).copied().unwrap_or(0.0);
        }
        f32x8::load_array(simd, values)
    }
}

#[inline(always)]
pub(super) fn lane_numbers<S: Simd>(simd: S) -> u32x8<S> {
    u32x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7])
}

/// The values from `first` on, with `filling` past their end.
#[inline(always)]
pub(super) fn padded<T: Copy>(values: &[T], first: usize, filling: T) -> [T; LANES] {
    let rest = values.get(first..).unwrap_or_default();
    if let Some(whole) = rest.first_chunk() {
        return *whole;
    }
    let mut lanes = [filling; LANES];
    lanes[..rest.len()].copy_from_slice(rest);
    lanes
}

/// The sum of the lanes, in an order that is the same at every vector level.
#[inline(always)]
pub(super) fn total<S: Simd>(lanes: f32x8<S>) -> f32 {
    let [a, b, c, d, e, f, g, h] = lanes.to_array();
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}
