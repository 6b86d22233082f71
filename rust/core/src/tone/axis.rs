//! The cells along one axis of a canvas.
//!
//! They share its length evenly, so that they repeat with a canvas that wraps. Pixels and cells are
//! then numbered on past both ends.

use std::ops::Range;

#[derive(Clone, Copy)]
pub(super) struct Axis {
    length: isize,
    cells: isize,
    wraps: bool,
}

impl Axis {
    pub(super) fn new(length: usize, cell: usize, wraps: bool) -> Self {
        Self { length: length as isize, cells: (length / cell).max(1) as isize, wraps }
    }

    /// The pixel itself, or the nearest one if it lies beyond an open end.
    #[inline(always)]
    pub(super) fn confined(self, pixel: isize) -> isize {
        if self.wraps { pixel } else { pixel.clamp(0, self.length - 1) }
    }

    /// Where the map keeps that pixel.
    #[inline(always)]
    pub(super) fn stored(self, pixel: isize) -> usize {
        self.confined(pixel).rem_euclid(self.length) as usize
    }

    /// The first pixel whose centre lies in `cell`.
    #[inline(always)]
    pub(super) fn start(self, cell: isize) -> isize {
        (2 * cell * self.length + self.cells - 1).div_euclid(2 * self.cells)
    }

    /// The last cell whose centre is not past the pixel's, and the share of the way to the next.
    #[inline(always)]
    pub(super) fn between(self, pixel: isize) -> (isize, f32) {
        let (place, unit) = ((2 * pixel + 1) * self.cells - self.length, 2 * self.length);
        (place.div_euclid(unit), place.rem_euclid(unit) as f32 / unit as f32)
    }

    /// The cells that `pixels` lie between, and `margin` more on each side.
    pub(super) fn around(self, pixels: &Range<isize>, margin: isize) -> Range<isize> {
        let first = self.between(pixels.start).0 - margin;
        let end = self.between(pixels.end - 1).0 + 2 + margin;
        if self.wraps { first..end } else { first.max(0)..end.min(self.cells) }
    }
}
