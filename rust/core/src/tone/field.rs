//! The shifts of the nodes, interpolated within each patch and added to the pixels.

use std::array::from_fn;
use std::ops::Range;

use super::axis::Axis;
use super::survey::Survey;
use super::{COLOURS, Colours, Lanes};
use crate::render::Sample;
use crate::simd::*;

/// The shifts, ready to be read along the rows of one window.
pub(super) struct Field<'a> {
    survey: &'a Survey,
    /// For each node, its shift and then a weight of 1.
    shifts: Vec<Lanes>,
    /// The pixels that lie between the centres of a column of cells and the next.
    spans: Vec<(isize, Range<usize>)>,
    /// For each pixel, its share of the way between them.
    shares: Vec<f32>,
}

impl<'a> Field<'a> {
    pub(super) fn new(
        survey: &'a Survey,
        mut shifts: Vec<Lanes>,
        across: Axis,
        pixels: Range<isize>,
    ) -> Self {
        shifts.iter_mut().for_each(|shift| shift[COLOURS] = 1.0);
        let (mut spans, mut shares) = (Vec::<(isize, Range<usize>)>::new(), Vec::new());
        for (i, x) in pixels.enumerate() {
            let (column, share) = across.between(across.confined(x));
            match spans.last_mut() {
                Some((last, span)) if *last == column => span.end += 1,
                _ => spans.push((column, i..i + 1)),
            }
            shares.push(share);
        }
        Self { survey, shifts, spans, shares }
    }

    /// Zero, weight and all, where the patch does not reach the cell.
    #[inline(always)]
    fn node(&self, row: isize, column: isize, patch: u32) -> Lanes {
        let (rows, columns) = (&self.survey.rows, &self.survey.columns);
        if !rows.contains(&row) || !columns.contains(&column) {
            return Lanes::default();
        }
        let cell = (row - rows.start) as usize * columns.len() + (column - columns.start) as usize;
        self.survey.find(cell, patch).map_or(Lanes::default(), |node| self.shifts[node])
    }

    /// The shifts of a row of pixels, which lies `share` of the way from a `row` of cells to the next.
    #[inline(always)]
    pub(super) fn read<S: Simd>(
        &self,
        simd: S,
        (row, share): (isize, f32),
        patches: &[u32],
        recent: &mut Vec<Corners>,
        out: &mut [Lanes],
    ) {
        recent.resize(self.spans.len(), Corners::default());
        for ((column, span), corners) in self.spans.iter().zip(recent) {
            let (mut x, end) = (span.start, span.end);
            while x < end {
                let patch = patches[x];
                if corners.of != Some((row, patch)) {
                    corners.of = Some((row, patch));
                    for (i, node) in corners.nodes.iter_mut().enumerate() {
                        *node = self.node(row + i as isize % 2, column + i as isize / 2, patch);
                    }
                }
                let node = |i: usize| f32x4::load_array(simd, corners.nodes[i]);
                let left = node(0) * (1.0 - share) + node(1) * share;
                let slope = node(2) * (1.0 - share) + node(3) * share - left;
                while x < end && patches[x] == patch {
                    let sum = left + slope * self.shares[x];
                    out[x] = (sum / sum.to_array()[COLOURS]).to_array();
                    x += 1;
                }
            }
        }
    }
}

/// The four nodes around a span, column by column, kept since the next row mostly needs the same.
#[derive(Clone, Default)]
pub(super) struct Corners {
    /// The row of cells and the patch.
    of: Option<(isize, u32)>,
    nodes: [Lanes; 4],
}

/// The mean of `2 * radius + 1` lines, weighted as the renderer's cross-fade weighs them.
#[inline(always)]
pub(super) fn feather<'a>(radius: usize, line: impl Fn(usize) -> &'a [Lanes], out: &mut [Lanes]) {
    let (total, out) = (((radius + 1) * (radius + 1)) as f32, out.as_flattened_mut());
    let weight = (radius + 1) as f32 / total;
    for (sum, middle) in out.iter_mut().zip(line(radius).as_flattened()) {
        *sum = weight * middle;
    }
    for i in 0..radius {
        let (before, after) = (line(i).as_flattened(), line(2 * radius - i).as_flattened());
        let weight = (i + 1) as f32 / total;
        for ((sum, before), after) in out.iter_mut().zip(before).zip(after) {
            *sum += weight * (before + after);
        }
    }
}

/// Adds `shifts` to a row of pixels of `depth` channels, within the example's range.
#[inline(always)]
pub(super) fn add<T: Sample>(colours: &Colours, depth: usize, shifts: &[Lanes], row: &mut [T]) {
    /// Pixels that are shifted together, a channel at a time.
    const RUN: usize = 16;
    for (lane, channel) in colours.channels.clone().enumerate().take(COLOURS) {
        let (low, high, half) =
            (colours.lows[lane], colours.highs[lane], colours.half_ranges[lane]);
        let shifted = |value: T, shift: f32| {
            let value = value.into() + f64::from(2.0 * shift) * half;
            let value = if value < low { low } else { value };
            T::nearest(if value > high { high } else { value })
        };
        let (runs, rest) = shifts.as_chunks::<RUN>();
        let (whole, last) = row.split_at_mut(runs.len() * RUN * depth);
        for (pixels, shifts) in whole.chunks_exact_mut(RUN * depth).zip(runs) {
            let values: [T; RUN] = from_fn(|i| pixels[i * depth + channel]);
            let mut results = values;
            for i in 0..RUN {
                results[i] = shifted(values[i], shifts[i][lane]);
            }
            for (i, result) in results.into_iter().enumerate() {
                pixels[i * depth + channel] = result;
            }
        }
        for (pixel, shift) in last.chunks_exact_mut(depth).zip(rest) {
            pixel[channel] = shifted(pixel[channel], shift[lane]);
        }
    }
}
