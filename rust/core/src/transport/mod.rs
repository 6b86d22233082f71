//! One step that moves a periodic volume's patches towards the distribution of an example's.
//!
//! The volume's patches are dealt into batches. A random tree cuts a batch and as many patches of
//! the example at the same ranks, and each patch is to move by the difference between the two means
//! in its leaf. A voxel takes the weighted sum of the moves of the patches over it.
//!
//! Patches are bytes and their keys whole numbers, so the trees are the same on every machine.

mod family;
mod tree;
mod view;

pub use family::Family;
use family::Moves;
use view::View;

use crate::grid::expect_shape;
use crate::random::Draws;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

/// A patch is made of rows of this many voxels.
pub const ROW: usize = 8;
/// The numbers by which the trees know a patch.
pub const KEY: usize = 16;
/// The most patches in a batch. A patch's number fits beside its height in one word.
pub const BATCH: usize = 1 << 13;
/// The byte that stands for a value of 1.
const WHITE: f32 = 255.0;
/// Moves are kept in this many parts of a byte's step.
const FINE: i32 = 64;
/// The sum of the bytes in a leaf must fit in 16 bits, and a node must have room to be cut.
const LEAVES: std::ops::RangeInclusive<usize> = 4..=128;
/// About the nanoseconds for one value of the field, and for one of a patch.
const VALUE_COST: usize = 3;

pub struct Step<'a> {
    pub families: &'a [Family<'a>],
    /// (channels, 2): the least and the greatest value of each channel, from 0 to 1.
    pub limits: Grid<'a, f32>,
    pub rate: f32,
    pub momentum: f32,
    /// The most patches in a leaf.
    pub leaf: usize,
    pub seed: u64,
}

/// The sides of the volume.
#[derive(Clone, Copy)]
struct Sides {
    depth: usize,
    height: usize,
    width: usize,
    channels: usize,
}

impl Step<'_> {
    /// `field` and `speed` are (depth, channels * height, width). The field is first cut to its
    /// limits, and may leave them in the step.
    pub fn take(&self, cx: &Context, field: GridMut<f32>, speed: GridMut<f32>) -> Result<()> {
        let ([depth, rows, width], channels) = (field.shape(), self.limits.height);
        let sides = Sides { depth, height: rows / channels, width, channels };
        expect_shape("limits", self.limits.shape(), [channels, 2, 1])?;
        expect_shape("field", field.shape(), [depth, channels * sides.height, width])?;
        expect_shape("speed", speed.shape(), field.shape())?;
        ensure!(LEAVES.contains(&self.leaf), "leaf is {}, not in {LEAVES:?}", self.leaf);
        self.families.iter().try_for_each(|family| family.check(sides))?;

        let views = View::both(cx, field.data, sides, self.limits)?;
        let mut moves: Vec<_> = self.families.iter().map(|own| Moves::new(own, sides)).collect();
        let batches = self.families.iter().zip(&mut moves).flat_map(|(family, moves)| {
            moves.batches.iter_mut().enumerate().map(move |(index, out)| (family, index, out))
        });
        let cost = self.families.iter().map(|family| VALUE_COST * family.values()).sum();
        let draws = Draws::new(self.seed);
        cx.share(
            cost,
            batches.enumerate(),
            family::Scratch::default,
            |scratch, (number, (family, index, out))| {
                let (view, draws) =
                    (&views[usize::from(family.turned)], Draws::new(draws.bits(number)));
                dispatch!(cx.level, simd => {
                    *out = family.matched(simd, view, index, self.leaf, draws, scratch);
                });
                Ok(())
            },
        )?;

        let slices = field.data.chunks_mut(rows * width).zip(speed.data.chunks_mut(rows * width));
        let sums = || views.each_ref().map(|view| vec![0.0; view.slice_length()]);
        cx.share(cost, slices.enumerate(), sums, |sums, (z, (field, speed))| {
            dispatch!(cx.level, simd => {
                sums.iter_mut().for_each(|own| own.fill(0.0));
                for (family, moves) in self.families.iter().zip(&moves) {
                    let turned = usize::from(family.turned);
                    family.spread(simd, moves, &views[turned], z, &mut sums[turned]);
                }
                self.advance(&views, sums, field, speed);
            });
            Ok(())
        })
    }

    /// Moves one slice by the `sums` of both views.
    #[inline(always)]
    fn advance(
        &self,
        views: &[View; 2],
        sums: &mut [Vec<f32>; 2],
        field: &mut [f32],
        speed: &mut [f32],
    ) {
        let ([plain, turned], [own, across]) = (views, sums);
        plain.fold(own);
        turned.fold(across);
        let (height, width) = (plain.height, plain.width);
        for (row, (field, speed)) in
            field.chunks_mut(width).zip(speed.chunks_mut(width)).enumerate()
        {
            let (channel, y) = (row / height, row % height);
            let (low, high) = (self.limits.row(channel)[0], self.limits.row(channel)[1]);
            let sums = &mut own[row * plain.pitch..][..width];
            let column = across[channel * width * turned.pitch + y..].iter().step_by(turned.pitch);
            sums.iter_mut().zip(column).for_each(|(sum, more)| *sum += more);
            for ((value, speed), sum) in field.iter_mut().zip(speed).zip(sums) {
                *speed = self.momentum * *speed + *sum * (1.0 / (WHITE * FINE as f32));
                *value = value.max(low).min(high) + self.rate * *speed;
            }
        }
    }
}
