//! A random tree that cuts two sets of keys at the same ranks.

use std::ops::Range;

use super::{BATCH, KEY};
use crate::random::Draws;

pub(super) type Key = [i16; KEY];
/// Keys lie within this of 0, so that a height fits in the bits that `BATCH` leaves.
pub(super) const LARGEST: i16 = 1023;
/// The keys of each set from which a node's direction is found.
const SAMPLES: usize = 8;
const DIRECTION_BITS: u32 = 7;
/// The lowest bits of a height are dropped.
const COARSENESS: u32 = 3;
/// An odd number that scrambles the order in which equal heights are ranked.
const SCRAMBLER: u32 = 5061;
/// A node is cut at least so many per cent from either end.
const LEAST_PART: usize = 35;

/// The volume's keys and the example's, with the order of each and room to change it.
#[derive(Default)]
pub(super) struct Tree {
    pub orders: [Vec<u16>; 2],
    pub leaves: Vec<Range<usize>>,
    ranks: Vec<i32>,
    sorted: Vec<i32>,
    higher: Vec<u16>,
}

#[inline(always)]
fn dot(a: &Key, b: &Key) -> i32 {
    a.iter().zip(b).map(|(&a, &b)| i32::from(a) * i32::from(b)).sum()
}

impl Tree {
    /// Both `sets` have the same length. Nodes are numbered depth first, the lower part first.
    #[inline(always)]
    pub fn grow(&mut self, sets: [&[Key]; 2], leaf: usize, draws: Draws) {
        let count = sets[0].len();
        for order in &mut self.orders {
            order.clear();
            order.extend(0..count as u16);
        }
        self.leaves.clear();
        self.ranks.resize(count, 0);
        self.higher.resize(count, 0);
        let (mut open, mut node) = (vec![(0, count)], 0);
        while let Some((start, end)) = open.pop() {
            if end - start <= leaf {
                self.leaves.push(start..end);
                continue;
            }
            let draws = Draws::new(draws.bits(node));
            let direction = self.widest(sets, start..end, draws);
            let rank = (end - start) * (LEAST_PART + draws.below(0, 101 - 2 * LEAST_PART)) / 100;
            for (set, keys) in sets.into_iter().enumerate() {
                self.cut(set, keys, start..end, &direction, rank);
            }
            open.extend([(start + rank, end), (start, start + rank)]);
            node += 1;
        }
    }

    /// Roughly the direction in which a node's keys spread most: one power step from random chords.
    #[inline(always)]
    fn widest(&self, sets: [&[Key]; 2], node: Range<usize>, draws: Draws) -> Key {
        let mut samples = [[0; KEY]; 2 * SAMPLES];
        for (i, sample) in samples.iter_mut().enumerate() {
            let place = node.start + draws.below(1 + i, node.len());
            *sample = sets[i % 2][usize::from(self.orders[i % 2][place])];
        }
        let (mut chord, mut total) = ([0; KEY], [0; KEY]);
        for k in 0..KEY {
            chord[k] = samples[0][k] + samples[1][k] - samples[2][k] - samples[3][k];
        }
        for sample in &samples {
            (0..KEY).for_each(|k| total[k] += sample[k]);
        }
        let mut step = [0i64; KEY];
        for sample in &mut samples {
            (0..KEY).for_each(|k| sample[k] -= total[k] >> (2 * SAMPLES).ilog2());
            let weight = i64::from(dot(sample, &chord));
            (0..KEY).for_each(|k| step[k] += weight * i64::from(sample[k]));
        }
        let bits =
            u64::BITS - step.iter().fold(0, |all, own| all | own.unsigned_abs()).leading_zeros();
        if bits == 0 {
            // The samples are all alike. Rare others differ from them in the leading component.
            return std::array::from_fn(|k| i16::from(k == 0) << DIRECTION_BITS);
        }
        step.map(|own| (own >> bits.saturating_sub(DIRECTION_BITS)) as i16)
    }

    /// Moves the `rank` lowest keys of a node to its front. Both parts keep their order.
    #[inline(always)]
    fn cut(&mut self, set: usize, keys: &[Key], node: Range<usize>, direction: &Key, rank: usize) {
        let order = &mut self.orders[set][node];
        let (ranks, higher) = (&mut self.ranks[..order.len()], &mut self.higher[..order.len()]);
        for (own, &patch) in ranks.iter_mut().zip(&*order) {
            let height = dot(&keys[usize::from(patch)], direction) >> COARSENESS;
            *own = height * BATCH as i32 + (u32::from(patch) * SCRAMBLER % BATCH as u32) as i32;
        }
        self.sorted.clear();
        self.sorted.extend_from_slice(ranks);
        let threshold = *self.sorted.select_nth_unstable(rank).1;
        let mut lower = 0;
        for (i, &own) in ranks.iter().enumerate() {
            let patch = order[i];
            (order[lower], higher[i - lower]) = (patch, patch);
            lower += usize::from(own < threshold);
        }
        let rest = order.len() - lower;
        order[lower..].copy_from_slice(&higher[..rest]);
    }
}
