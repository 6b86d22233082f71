//! The shifts of the nodes, interpolated within each patch and added to the pixels.

use std::ops::Range;

use super::axis::Axis;
use super::survey::Survey;
use super::{COLOURS, Colours, Lanes};
use crate::render::Sample;
use crate::simd::*;

/// Pixels are read so many at a time, so a row needs this much room beyond its end.
pub(super) const SLACK: usize = 8;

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
        shares.extend([0.0; SLACK]);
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
    /// `out` has a line for each colour. It and `patches` have `SLACK` beyond the pixels.
    #[inline(always)]
    pub(super) fn read<S: Simd>(
        &self,
        simd: S,
        (row, share): (isize, f32),
        patches: &[u32],
        recent: &mut Vec<Corners>,
        out: &mut [f32],
    ) {
        recent.resize(self.spans.len(), Corners::default());
        let (pitch, colours) = (patches.len(), out.len() / patches.len());
        for ((column, span), corners) in self.spans.iter().zip(recent) {
            let mut x = span.start;
            // A whole vector is stored, and the next one covers what was not of this patch.
            while x < span.end {
                let patch = patches[x];
                if corners.of != Some((row, patch)) {
                    corners.of = Some((row, patch));
                    for (i, node) in corners.nodes.iter_mut().enumerate() {
                        *node = self.node(row + i as isize % 2, column + i as isize / 2, patch);
                    }
                }
                let node = |i: usize| f32x4::load_array(simd, corners.nodes[i]);
                let left = node(0) * (1.0 - share) + node(1) * share;
                let slope = (node(2) * (1.0 - share) + node(3) * share - left).to_array();
                let (left, shares) =
                    (left.to_array(), f32x8::from_slice(simd, &self.shares[x..x + SLACK]));
                let weights = shares * slope[COLOURS] + left[COLOURS];
                for lane in 0..COLOURS {
                    if lane < colours {
                        let shifts = (shares * slope[lane] + left[lane]) / weights;
                        shifts.store_slice(&mut out[lane * pitch + x..][..SLACK]);
                    }
                }
                let same = u32x8::from_slice(simd, &patches[x..x + SLACK]).simd_eq(patch);
                x += same.to_bitmask().trailing_ones() as usize;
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
pub(super) fn feather<'a>(radius: usize, line: impl Fn(usize) -> &'a [f32], out: &mut [f32]) {
    let total = ((radius + 1) * (radius + 1)) as f32;
    let weight = (radius + 1) as f32 / total;
    if radius == 2 {
        // The usual case, in one pass.
        let (outer, inner) = (line(0).iter().zip(line(4)), line(1).iter().zip(line(3)));
        for ((sum, middle), ((a, e), (b, d))) in out.iter_mut().zip(line(2)).zip(outer.zip(inner)) {
            *sum = weight * middle + (1.0 / total) * (a + e) + (2.0 / total) * (b + d);
        }
        return;
    }
    for (sum, middle) in out.iter_mut().zip(line(radius)) {
        *sum = weight * middle;
    }
    for i in 0..radius {
        let weight = (i + 1) as f32 / total;
        for ((sum, before), after) in out.iter_mut().zip(line(i)).zip(line(2 * radius - i)) {
            *sum += weight * (before + after);
        }
    }
}

/// Adds `shifts`, a line of `pitch` for each colour, to a row of pixels of `depth` channels.
#[inline(always)]
pub(super) fn add<T: Sample>(
    colours: &Colours,
    depth: usize,
    shifts: &[f32],
    pitch: usize,
    row: &mut [T],
) {
    /// Pixels that are shifted together, a channel at a time.
    const RUN: usize = 32;
    for (lane, channel) in colours.channels.clone().enumerate() {
        let (low, high, half) =
            (colours.lows[lane], colours.highs[lane], colours.half_ranges[lane]);
        let shifted = |value: T, shift: f32| {
            let value = value.into() + f64::from(2.0 * shift) * half;
            let value = if value < low { low } else { value };
            T::nearest(if value > high { high } else { value })
        };
        let (runs, rest) = shifts[lane * pitch..][..row.len() / depth].as_chunks::<RUN>();
        let (whole, last) = row.split_at_mut(runs.len() * RUN * depth);
        for (pixels, shifts) in whole.chunks_exact_mut(RUN * depth).zip(runs) {
            let mut values = [pixels[0]; RUN];
            (0..RUN).for_each(|i| values[i] = pixels[i * depth + channel]);
            (0..RUN).for_each(|i| values[i] = shifted(values[i], shifts[i]));
            (0..RUN).for_each(|i| pixels[i * depth + channel] = values[i]);
        }
        for (pixel, shift) in last.chunks_exact_mut(depth).zip(rest) {
            pixel[channel] = shifted(pixel[channel], *shift);
        }
    }
}
