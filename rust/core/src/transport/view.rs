//! The field as bytes, laid out so that a patch's rows are contiguous.

use super::{ROW, Sides, VALUE_COST, WHITE};
use crate::simd::*;
use crate::{Context, Grid, Result};

/// Adding this leaves a number's nearest whole one in the lowest bits.
const ROUNDER: f32 = (3 << 22) as f32;

/// (depth, channels, height, pitch). Each row goes on into its own start, for `ROW` more voxels.
pub(super) struct View {
    pub bytes: Vec<u8>,
    pub depth: usize,
    pub channels: usize,
    pub height: usize,
    pub width: usize,
    pub pitch: usize,
}

impl View {
    fn blank(sides: Sides, height: usize, width: usize) -> Self {
        let (Sides { depth, channels, .. }, pitch) = (sides, width + ROW);
        let bytes = vec![0; depth * channels * height * pitch];
        Self { bytes, depth, channels, height, width, pitch }
    }

    pub fn slice_length(&self) -> usize {
        self.channels * self.height * self.pitch
    }

    /// The field as it is, and with its last two axes swapped.
    pub fn both(cx: &Context, field: &[f32], sides: Sides, limits: Grid<f32>) -> Result<[Self; 2]> {
        let Sides { height, width, channels, .. } = sides;
        let mut views = [Self::blank(sides, height, width), Self::blank(sides, width, height)];
        let [plain, turned] =
            views.each_mut().map(|view| view.bytes.chunks_mut(view.height * view.pitch));
        let planes = field.chunks(height * width).zip(plain.zip(turned)).enumerate();
        cx.share(VALUE_COST * field.len(), planes, || (), |(), (index, (values, (plain, turned)))| {
            let (low, high) = (limits.row(index % channels)[0], limits.row(index % channels)[1]);
            dispatch!(cx.level, _simd => {
                for (row, values) in plain.chunks_mut(width + ROW).zip(values.chunks(width)) {
                    for (byte, value) in row.iter_mut().zip(values) {
                        let seen = value.max(low).min(high);
                        *byte = (WHITE * seen + ROUNDER).to_bits() as u8;
                    }
                    (width..width + ROW).for_each(|x| row[x] = row[x - width]);
                }
                for (x, row) in turned.chunks_mut(height + ROW).enumerate() {
                    row.iter_mut().zip(plain.chunks_exact(width + ROW)).for_each(|(byte, own)| *byte = own[x]);
                    (height..height + ROW).for_each(|y| row[y] = row[y - height]);
                }
            });
            Ok(())
        })?;
        Ok(views)
    }

    /// Adds what lies past the end of each row of one slice's `sums` to the row's start.
    #[inline(always)]
    fn fold(&self, sums: &mut [f32]) {
        for row in sums.chunks_mut(self.pitch) {
            (self.width..self.pitch).rev().for_each(|x| row[x - self.width] += row[x]);
        }
    }

    /// The sum of one slice's `sums` in both `views`, laid out as the field is.
    #[inline(always)]
    pub fn joined([plain, turned]: &[Self; 2], [own, across]: &mut [Vec<f32>; 2], out: &mut [i16]) {
        plain.fold(own);
        turned.fold(across);
        for (row, (sums, out)) in
            own.chunks_mut(plain.pitch).zip(out.chunks_mut(plain.width)).enumerate()
        {
            let (channel, y) = (row / plain.height, row % plain.height);
            let column =
                across[channel * plain.width * turned.pitch + y..].iter().step_by(turned.pitch);
            sums[..plain.width].iter_mut().zip(column).for_each(|(sum, more)| *sum += more);
            for (out, sum) in out.iter_mut().zip(sums) {
                *out = (sum.clamp(i16::MIN.into(), i16::MAX.into()) + ROUNDER).to_bits() as i16;
            }
        }
    }
}
