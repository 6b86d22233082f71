//! The best fill for given moves: at each cell, a mean of what the patches over it bring.

use super::{COLOURS, IDLE, Level, Move};
use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result};

/// Rows of the canvas in one task. A patch that spans two tasks has its tone measured twice.
const STRIP: usize = 24;
/// About the nanoseconds for one patch.
const COST: usize = 150;

pub struct Vote<'a> {
    pub level: Level<'a>,
    /// (h, w, depth): the hole as it is filled so far, and its surroundings.
    pub canvas: Grid<'a, f32>,
    /// (h, w): non-zero where a cell may change.
    pub unknown: Grid<'a, u8>,
    /// (rows, columns, 3).
    pub moves: Grid<'a, i32>,
    /// (rows, columns): the say of each patch.
    pub weights: Grid<'a, f32>,
    /// The share of its difference in mean colour from the canvas that is added to a source.
    pub forgiven: f32,
}

impl Vote<'_> {
    pub fn cost(&self) -> usize {
        COST * self.moves.sites()
    }

    pub fn run(&self, cx: &Context, out: GridMut<f32>) -> Result<()> {
        let ([height, width, depth], level) = (self.canvas.shape(), self.level);
        level.validate(self.canvas.shape())?;
        expect_shape("out", out.shape(), self.canvas.shape())?;
        expect_shape("unknown", self.unknown.shape(), [height, width, 1])?;
        expect_shape("moves", self.moves.shape(), [level.tops.len(), level.lefts.len(), 3])?;
        expect_shape("weights", self.weights.shape(), [level.tops.len(), level.lefts.len(), 1])?;
        level.validate_moves(self.moves.data)?;
        let strips = out.data.chunks_mut(STRIP * width * depth).enumerate();
        cx.share(self.cost(), strips, Vec::new, |shares, (number, out)| {
            match depth {
                COLOURS => dispatch!(cx.level, _simd => self.strip::<COLOURS>(number * STRIP, shares, out)),
                _ => dispatch!(cx.level, _simd => self.strip::<{ 2 * COLOURS }>(number * STRIP, shares, out)),
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn strip<const DEPTH: usize>(&self, first: usize, shares: &mut Vec<f32>, out: &mut [f32]) {
        let (level, width, sums) = (self.level, self.canvas.width, out.as_chunks_mut::<DEPTH>().0);
        let end = first + sums.len() / width;
        sums.fill([0.0; DEPTH]);
        shares.clear();
        shares.resize(sums.len(), 0.0);
        let from = level.tops.partition_point(|&top| top as usize + level.patch[0] <= first);
        let until = level.tops.partition_point(|&top| (top as usize) < end);
        let moves: &[Move] = self.moves.data.as_chunks().0;
        for (number, &by) in
            moves[..until * level.lefts.len()].iter().enumerate().skip(from * level.lefts.len())
        {
            let (weight, [top, left]) = (self.weights.data[number], level.corner(number));
            if by[0] == IDLE {
                continue;
            }
            let Some(differences) = level.differences::<DEPTH>(self.canvas, [top, left], by) else {
                continue;
            };
            let Some([rows, columns]) = level.footprint([top, left], by) else { continue };
            let mut tone = [0.0; DEPTH];
            for (tone, sum) in tone.iter_mut().zip(&differences.sums[..COLOURS]) {
                *tone = sum * (self.forgiven / level.area() as f32);
            }
            for y in top.max(first)..end.min(top + rows.len()) {
                let offered =
                    level.source.row((rows[y - top] + by[1]) as usize).as_chunks::<DEPTH>().0;
                let start = (y - first) * width + left;
                for ((sum, share), column) in
                    sums[start..].iter_mut().zip(&mut shares[start..]).zip(columns)
                {
                    let offered = &offered[(column + by[2]) as usize];
                    for c in 0..DEPTH {
                        sum[c] += weight * (offered[c] + tone[c]);
                    }
                    *share += weight;
                }
            }
        }
        let before = &self.canvas.data.as_chunks::<DEPTH>().0[first * width..];
        let unknown = &self.unknown.data[first * width..];
        for (((sum, &share), before), &unknown) in
            sums.iter_mut().zip(&*shares).zip(before).zip(unknown)
        {
            if unknown == 0 || share <= 0.0 {
                *sum = *before;
                continue;
            }
            sum.iter_mut().for_each(|value| *value /= share);
        }
    }
}
