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
    /// The weight of each neighbour in a blur of the descent along every axis. Slices are moved one
    /// by one, which would otherwise leave a hatch.
    pub blur: f32,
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

        let mut descent = vec![0; field.data.len()];
        let sums = || views.each_ref().map(|view| vec![0.0; view.slice_length()]);
        cx.share(cost, descent.chunks_mut(rows * width).enumerate(), sums, |sums, (z, out)| {
            dispatch!(cx.level, simd => {
                sums.iter_mut().for_each(|own| own.fill(0.0));
                for (family, moves) in self.families.iter().zip(&moves) {
                    let turned = usize::from(family.turned);
                    family.spread(simd, moves, &views[turned], z, &mut sums[turned]);
                }
                View::joined(&views, sums, out);
            });
            Ok(())
        })?;

        let slices = field.data.chunks_mut(rows * width).zip(speed.data.chunks_mut(rows * width));
        let plane = || vec![0.0; sides.height * (width + 2)];
        cx.share(
            VALUE_COST * descent.len(),
            slices.enumerate(),
            plane,
            |plane, (z, (field, speed))| {
                let slices =
                    [z + depth - 1, z, z + 1].map(|z| &descent[z % depth * rows * width..]);
                let channels = field
                    .chunks_mut(sides.height * width)
                    .zip(speed.chunks_mut(sides.height * width));
                for (channel, (field, speed)) in channels.enumerate() {
                    let around = slices.map(|own| &own[channel * field.len()..][..field.len()]);
                    dispatch!(cx.level, _simd => {
                        self.blur_through_depth(around, width, plane);
                        self.advance(plane, self.limits.row(channel), width, field, speed);
                    });
                }
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn blurred(&self, before: f32, own: f32, after: f32) -> f32 {
        own + self.blur * ((before + after) - (own + own))
    }

    /// Each row of `plane` has one more value at both ends, from its other end.
    #[inline(always)]
    fn blur_through_depth(&self, around: [&[i16]; 3], width: usize, plane: &mut [f32]) {
        for (y, row) in plane.chunks_mut(width + 2).enumerate() {
            let [before, own, after] = around.map(|slice| &slice[y * width..][..width]);
            for (x, value) in row[1..][..width].iter_mut().enumerate() {
                *value = self.blurred(before[x].into(), own[x].into(), after[x].into());
            }
            (row[0], row[width + 1]) = (row[width], row[1]);
        }
    }

    /// Moves one channel of a slice by its descent, which is in `plane` and is blurred within that.
    #[inline(always)]
    fn advance(
        &self,
        plane: &[f32],
        limits: &[f32],
        width: usize,
        field: &mut [f32],
        speed: &mut [f32],
    ) {
        let (height, low, high) = (field.len() / width, limits[0], limits[1]);
        let mut line = vec![0.0; width + 2];
        for (y, (field, speed)) in field.chunks_mut(width).zip(speed.chunks_mut(width)).enumerate()
        {
            let [above, own, below] =
                [y + height - 1, y, y + 1].map(|y| &plane[y % height * (width + 2)..][..width + 2]);
            for (x, value) in line[..width + 2].iter_mut().enumerate() {
                *value = self.blurred(above[x], own[x], below[x]);
            }
            let [left, middle, right] = [0, 1, 2].map(|x| &line[x..][..width]);
            let (field, speed) = (&mut field[..width], &mut speed[..width]);
            for x in 0..width {
                let descent = self.blurred(left[x], middle[x], right[x]);
                speed[x] = self.momentum * speed[x] + descent * (1.0 / (WHITE * FINE as f32));
                field[x] = field[x].max(low).min(high) + self.rate * speed[x];
            }
        }
    }
}
