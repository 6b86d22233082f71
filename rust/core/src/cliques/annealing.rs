//! Simulated annealing on single vertices. A move to an empty clique starts a split.

use rayon::prelude::*;

use crate::grid::expect_shape;
use crate::random::Draws;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

/// Vertices whose best moves are sought together.
const BLOCK: usize = 8;
/// A draw has this many bits.
const BITS: u32 = 16;
/// A little over ln 2, so that rounding cannot spoil a bound.
const OVER_LN_2: f64 = 0.7;

pub struct Annealing<'a> {
    /// With a zero diagonal.
    pub weights: Grid<'a, f64>,
    /// One sweep over the vertices is made at each of these.
    pub temperatures: &'a [f64],
    pub seed: u64,
}

impl Annealing<'_> {
    /// Each row of `chains` is a labelling, replaced by the best that its own chain meets.
    pub fn run(&self, cx: &Context, chains: GridMut<u32>) -> Result<()> {
        let count = super::validate(self.weights)?;
        expect_shape("chains", chains.shape(), [chains.height, count, 1])?;
        ensure!(
            chains.data.iter().all(|&label| (label as usize) < count),
            "a label is past {count}"
        );
        chains.data.par_chunks_mut(count).enumerate().try_for_each(|(chain, best)| {
            let draws = Draws::new(Draws::new(self.seed).bits(chain));
            dispatch!(cx.level, simd => self.chain(simd, cx, draws, best))
        })
    }

    #[inline(always)]
    fn chain<S: Simd>(&self, simd: S, cx: &Context, draws: Draws, best: &mut [u32]) -> Result<()> {
        let count = best.len();
        let padded = count.next_multiple_of(BLOCK);
        let (mut labels, mut sizes) = (best.to_vec(), vec![0; count]);
        labels.resize(padded, 0);
        // For each clique in use, the sum of its weights to every vertex.
        let mut pulls = vec![Vec::new(); count];
        for (vertex, &label) in best.iter().enumerate() {
            pulls[label as usize].resize(padded, 0.0);
            let sums = pulls[label as usize].iter_mut();
            sums.zip(self.weights.row(vertex)).for_each(|(sum, weight)| *sum += weight);
            sizes[label as usize] += 1;
        }
        let mut used: Vec<_> = (0..count).filter(|&label| sizes[label] > 0).collect();
        let (mut value, mut record) = (0.0, 0.0);
        for (sweep, &temperature) in self.temperatures.iter().enumerate() {
            cx.check()?;
            let mut rivals = [0.0; BLOCK];
            for vertex in 0..count {
                if vertex % BLOCK == 0 {
                    rivals = best_rivals(simd, &pulls, &used, &labels, vertex);
                }
                let own = labels[vertex] as usize;
                let alone = if sizes[own] > 1 { 0.0 } else { f64::NEG_INFINITY };
                let rival = rivals[vertex % BLOCK];
                let pull = if rival > alone { rival } else { alone };
                let gain = pull - pulls[own][vertex];
                if !accepts(gain, temperature, draws.below(sweep * count + vertex, 1 << BITS)) {
                    continue;
                }
                let is_rival = |&label: &usize| label != own && pulls[label][vertex] == rival;
                // `count` stands for a new clique.
                let found = (rival > alone).then(|| used.iter().copied().find(is_rival));
                let mut target = found.flatten().unwrap_or(count);
                if target == count {
                    target = sizes.iter().take_while(|&&size| size > 0).count();
                    used.insert(used.partition_point(|&label| label < target), target);
                    pulls[target].clear();
                    pulls[target].resize(padded, 0.0);
                }
                let mut left = std::mem::take(&mut pulls[own]);
                transfer(self.weights.row(vertex), &mut left, &mut pulls[target]);
                pulls[own] = left;
                (sizes[own], sizes[target], labels[vertex]) =
                    (sizes[own] - 1, sizes[target] + 1, target as u32);
                if sizes[own] == 0 {
                    used.retain(|&label| label != own);
                }
                rivals = best_rivals(simd, &pulls, &used, &labels, vertex - vertex % BLOCK);
                value += gain;
                if value > record {
                    record = value;
                    best.copy_from_slice(&labels[..count]);
                }
            }
        }
        Ok(())
    }
}

/// For the block of vertices from `start`, the highest pull of a clique other than their own.
#[inline(always)]
fn best_rivals<S: Simd>(
    simd: S,
    pulls: &[Vec<f64>],
    used: &[usize],
    labels: &[u32],
    start: usize,
) -> [f64; BLOCK] {
    let labels = &labels[start..][..BLOCK];
    let own = f64x8::load_array(simd, std::array::from_fn(|k| f64::from(labels[k])));
    let none = f64x8::splat(simd, f64::NEG_INFINITY);
    let mut most = none;
    for &label in used {
        let theirs = f64x8::from_slice(simd, &pulls[label][start..][..BLOCK]);
        most = most.max(own.simd_eq(f64::from(label as u32)).select(none, theirs));
    }
    most.to_array()
}

/// Metropolis's rule. The draw's highest bit bounds its logarithm, which settles most moves.
#[inline(always)]
fn accepts(gain: f64, temperature: f64, draw: usize) -> bool {
    let halvings = f64::from(BITS - (draw + 1).ilog2());
    let chance = (draw + 1) as f64 / f64::from(1 << BITS);
    gain > 0.0 || (gain > -OVER_LN_2 * halvings * temperature && gain > temperature * chance.ln())
}

/// Moves a vertex's `weights` from one clique's pulls to another's.
#[inline(always)]
fn transfer(weights: &[f64], left: &mut [f64], joined: &mut [f64]) {
    for ((weight, left), joined) in weights.iter().zip(left).zip(joined) {
        *left -= weight;
        *joined += weight;
    }
}
