//! Patches of one shape: where they lie, how each is to move, and what that asks of the voxels.

use super::tree::{Key, LARGEST, Tree};
use super::view::View;
use super::{BATCH, FINE, KEY, ROW, Sides};
use crate::grid::expect_shape;
use crate::random::Draws;
use crate::simd::*;
use crate::{Grid, Result, ensure};

/// The byte that keys count from.
const GREY: f32 = 128.0;
/// Patches so many apart in a line are spread in turn, since overlapping stores would stall.
const APART: usize = 4;

pub struct Family<'a> {
    /// Whether the last two axes of the volume are swapped for these patches.
    pub turned: bool,
    /// (rows, 2): the place of each row of a patch, along the first two axes.
    pub rows: Grid<'a, u32>,
    /// (rows, ROW): the weight of a patch's move at each of its voxels.
    pub window: Grid<'a, f32>,
    /// (lines, 3): the corner of the first patch of each line, in the order of the batches.
    pub lines: Grid<'a, u32>,
    /// The patches in a line, which are evenly spaced round the last axis.
    pub count: usize,
    /// (channels * rows * ROW, KEY): takes a patch to its key.
    pub basis: Grid<'a, f32>,
    /// (n, channels * rows * ROW): patches of the example, in a random order.
    pub bank: Grid<'a, u8>,
    /// (n, KEY): their keys.
    pub keys: Grid<'a, i16>,
}

/// What one batch is to do.
#[derive(Clone, Default)]
pub(super) struct Matched {
    /// The leaf of each patch.
    leaves: Vec<u16>,
    /// The move of each leaf.
    moves: Vec<[i16; ROW]>,
}

pub(super) struct Moves {
    pub batches: Vec<Matched>,
    /// For each slice, the lines whose corner lies in it.
    lines: Vec<Vec<usize>>,
    /// How far each patch of a line lies from the first.
    steps: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Scratch {
    patches: Vec<[u8; ROW]>,
    keys: Vec<Key>,
    values: Vec<f32>,
    sums: Vec<i16>,
    tree: Tree,
}

impl Moves {
    pub fn new(family: &Family, sides: Sides) -> Self {
        let mut lines = vec![Vec::new(); sides.depth];
        (0..family.lines.height)
            .for_each(|line| lines[family.lines.row(line)[0] as usize].push(line));
        let batches = vec![Matched::default(); family.lines.height.div_ceil(family.batch_lines())];
        Self { batches, lines, steps: family.steps(family.sides(sides)[2]) }
    }
}

#[inline(always)]
fn wrapped(x: usize, width: usize) -> usize {
    if x < width { x } else { x - width }
}

impl Family<'_> {
    fn sides(&self, Sides { depth, height, width, .. }: Sides) -> [usize; 3] {
        if self.turned { [depth, width, height] } else { [depth, height, width] }
    }

    pub(super) fn check(&self, volume: Sides) -> Result<()> {
        let (rows, known, sides) = (self.rows.height, self.bank.height, self.sides(volume));
        let length = volume.channels * rows * ROW;
        expect_shape("rows", self.rows.shape(), [rows, 2, 1])?;
        expect_shape("window", self.window.shape(), [rows, ROW, 1])?;
        expect_shape("lines", self.lines.shape(), [self.lines.height, 3, 1])?;
        expect_shape("basis", self.basis.shape(), [length, KEY, 1])?;
        expect_shape("bank", self.bank.shape(), [known, length, 1])?;
        expect_shape("keys", self.keys.shape(), [known, KEY, 1])?;
        ensure!(
            (1..=BATCH.min(known)).contains(&self.count),
            "a line of {} fits no batch",
            self.count
        );
        let is_inside = |corner: &[u32]| corner.iter().zip(sides).all(|(&at, n)| (at as usize) < n);
        ensure!(self.lines.data.chunks(3).all(is_inside), "a line starts outside {sides:?}");
        let largest = self.keys.data.iter().fold(0, |most, key| key.unsigned_abs().max(most));
        ensure!(largest <= LARGEST as u16, "a key is beyond {LARGEST}");
        Ok(())
    }

    /// The values in all its patches.
    pub(super) fn values(&self) -> usize {
        self.lines.height * self.count * self.bank.width
    }

    /// The lines in each batch but the last, which is about as large.
    fn batch_lines(&self) -> usize {
        let most = BATCH.min(self.bank.height) / self.count;
        self.lines.height.div_ceil(self.lines.height.div_ceil(most))
    }

    fn steps(&self, width: usize) -> Vec<usize> {
        (0..self.count).map(|k| k * width / self.count).collect()
    }

    /// The patches of batch `index`, each as its rows.
    #[inline(always)]
    fn gather(&self, view: &View, index: usize, patches: &mut Vec<[u8; ROW]>) {
        let (length, steps, most) =
            (self.bank.width / ROW, self.steps(view.width), self.batch_lines());
        let lines = index * most..self.lines.height.min((index + 1) * most);
        patches.resize(lines.len() * self.count * length, [0; ROW]);
        for (line, patches) in lines.zip(patches.chunks_mut(self.count * length)) {
            let corner = self.lines.row(line);
            for (r, offset) in self.rows.data.chunks(2).enumerate() {
                let z = (corner[0] as usize + offset[0] as usize) % view.depth;
                let y = (corner[1] as usize + offset[1] as usize) % view.height;
                for channel in 0..view.channels {
                    let row = &view.bytes
                        [((z * view.channels + channel) * view.height + y) * view.pitch..];
                    for (patch, step) in patches.chunks_exact_mut(length).zip(&steps) {
                        let x = wrapped(corner[2] as usize + step, view.width);
                        patch[channel * self.rows.height + r].copy_from_slice(&row[x..x + ROW]);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn key<S: Simd>(&self, simd: S, patch: &[u8], values: &mut [f32]) -> Key {
        values.iter_mut().zip(patch).for_each(|(value, &byte)| *value = f32::from(byte) - GREY);
        let mut sums = [f32x16::splat(simd, 0.0); 4];
        let weights = self.basis.data.as_chunks::<KEY>().0.as_chunks::<4>().0;
        for (values, weights) in values.as_chunks::<4>().0.iter().zip(weights) {
            for i in 0..4 {
                sums[i] += f32x16::load_array_ref(simd, &weights[i]) * values[i];
            }
        }
        let total = (sums[0] + sums[1]) + (sums[2] + sums[3]);
        let whole: [i32; KEY] = total.to_int::<i32x16<S>>().into();
        let mut key = [0; KEY];
        (0..KEY).for_each(|k| key[k] = whole[k].clamp(-i32::from(LARGEST), LARGEST.into()) as i16);
        key
    }

    /// Matches batch `index` with a random run of the bank.
    #[inline(always)]
    pub(super) fn matched<S: Simd>(
        &self,
        simd: S,
        view: &View,
        index: usize,
        leaf: usize,
        draws: Draws,
        scratch: &mut Scratch,
    ) -> Matched {
        let (Scratch { patches, keys, values, sums, tree }, length) = (scratch, self.bank.width);
        self.gather(view, index, patches);
        let own = patches.as_flattened();
        values.resize(length, 0.0);
        keys.clear();
        for patch in own.chunks_exact(length) {
            keys.push(self.key(simd, patch, values));
        }
        let first = draws.below(0, self.bank.height - keys.len() + 1);
        let wanted = &self.keys.data.as_chunks().0[first..][..keys.len()];
        tree.grow([keys, wanted], leaf, Draws::new(draws.bits(1)));

        let mut leaves = vec![0; keys.len()];
        let mut moves = vec![[0; ROW]; tree.leaves.len() * length / ROW];
        let outs = moves.as_flattened_mut().chunks_mut(length);
        for (number, (members, out)) in tree.leaves.iter().zip(outs).enumerate() {
            sums.clear();
            sums.resize(length, 0);
            for place in members.clone() {
                let [mine, theirs] = [0, 1].map(|set| usize::from(tree.orders[set][place]));
                leaves[mine] = number as u16;
                let pairs =
                    self.bank.row(first + theirs).iter().zip(&own[mine * length..][..length]);
                for (sum, (&goal, &now)) in sums.iter_mut().zip(pairs) {
                    *sum += i16::from(goal) - i16::from(now);
                }
            }
            // A mean by multiplication, in sixteen more bits.
            let share = (FINE << 16) / members.len() as i32;
            for (out, &sum) in out.iter_mut().zip(&*sums) {
                *out = ((i32::from(sum) * share + (1 << 15)) >> 16) as i16;
            }
        }
        Matched { leaves, moves }
    }

    /// Adds the weighted moves of all the patches that cross slice `z` to its `sums`.
    #[inline(always)]
    pub(super) fn spread<S: Simd>(
        &self,
        simd: S,
        moves: &Moves,
        view: &View,
        z: usize,
        sums: &mut [f32],
    ) {
        let (length, most) = (self.bank.width / ROW, self.batch_lines());
        for (r, offset) in self.rows.data.chunks(2).enumerate() {
            let weights = f32x8::from_slice(simd, self.window.row(r));
            for &line in
                &moves.lines[(z + view.depth - offset[0] as usize % view.depth) % view.depth]
            {
                let (corner, batch) = (self.lines.row(line), &moves.batches[line / most]);
                let leaves = &batch.leaves[line % most * self.count..][..self.count];
                let y = (corner[1] as usize + offset[1] as usize) % view.height;
                for channel in 0..view.channels {
                    let row = &mut sums[(channel * view.height + y) * view.pitch..][..view.pitch];
                    let of_row = &batch.moves[channel * self.rows.height + r..];
                    for start in 0..APART {
                        let mut k = start;
                        while k < self.count {
                            let x = wrapped(corner[2] as usize + moves.steps[k], view.width);
                            let own = of_row[usize::from(leaves[k]) * length].map(f32::from);
                            let slot = &mut row[x..x + ROW];
                            (f32x8::from_slice(simd, slot)
                                + f32x8::load_array_ref(simd, &own) * weights)
                                .store_slice(slot);
                            k += APART;
                        }
                    }
                }
            }
        }
    }
}
