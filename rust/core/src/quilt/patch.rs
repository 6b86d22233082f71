//! A place on the canvas, and what lies there.

use std::borrow::Cow;

use rayon::prelude::*;

use super::Quilt;
use crate::Grid;
use crate::sources::UNKNOWN;

/// The steps of a smaller patch are too brief to share among threads.
const LEAST_SHARED_AREA: usize = 64 * 64;

/// The rows of a rectangle. Only those that wrap round the canvas are copies.
pub(super) type Rows<'a, T> = Vec<Cow<'a, [T]>>;

pub(super) struct Patch<'a> {
    pub number: usize,
    pub height: usize,
    pub width: usize,
    /// The depth of the ring at the top, bottom, left and right.
    pub bands: [usize; 4],
    pub sources: Rows<'a, u32>,
    pub locked: Option<Rows<'a, u8>>,
    pub guides: Vec<Rows<'a, f32>>,
}

fn rows<'a, T: Copy>(plane: &'a [T], place: [usize; 4], pitch: usize) -> Rows<'a, T> {
    let [top, left, height, width] = place;
    let (above, below) = plane.split_at(top * pitch);
    let lines = below.chunks_exact(pitch).chain(above.chunks_exact(pitch)).take(height);
    let cut = |line: &'a [T]| match line.get(left..left + width) {
        Some(inside) => Cow::Borrowed(inside),
        None => Cow::Owned([&line[left..], &line[..left + width - pitch]].concat()),
    };
    let mut rows = Vec::with_capacity(height);
    rows.extend(lines.map(cut));
    rows
}

impl<'a> Patch<'a> {
    pub fn new(quilt: &Quilt<'a>, number: usize, canvas: Grid<'a, u32>) -> Self {
        let place = quilt.place(number);
        let [top, left, height, width] = place;
        // A side on an open border has nothing to join.
        let inner = [
            quilt.wrap[0] || top > 0,
            quilt.wrap[0] || top + height < canvas.height,
            quilt.wrap[1] || left > 0,
            quilt.wrap[1] || left + width < canvas.width,
        ];
        let bands = [0, 1, 2, 3].map(|side| {
            let length = if side < 2 { height } else { width };
            if inner[side] { quilt.band.min(length / 2) } else { 0 }
        });
        let guides = quilt.guide.iter().flat_map(|guide| guide.data.chunks(canvas.sites()));
        Self {
            number,
            height,
            width,
            bands,
            sources: rows(canvas.data, place, canvas.width),
            locked: quilt.locked.map(|mask| rows(mask.data, place, canvas.width)),
            guides: guides.map(|plane| rows(plane, place, canvas.width)).collect(),
        }
    }

    #[inline(always)]
    pub fn locked_row(&self, y: usize) -> Option<&[u8]> {
        self.locked.as_ref().map(|rows| &*rows[y])
    }

    pub fn is_known(&self) -> bool {
        // New patches lack their last rows, if any.
        self.sources.iter().rev().all(|row| row.iter().fold(true, |all, &s| all & (s != UNKNOWN)))
    }

    /// The results of `count` steps of the work on this patch, on several threads if it is large.
    pub fn each<T: Send>(&self, count: usize, step: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
        if count < 2 || self.height * self.width < LEAST_SHARED_AREA {
            return (0..count).map(step).collect();
        }
        (0..count).into_par_iter().with_max_len(1).map(step).collect()
    }
}
