//! Simulated annealing on single vertices. A move to an empty clique starts a split.

use rayon::prelude::*;

use crate::grid::expect_shape;
use crate::random::Draws;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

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
    fn chain<S: Simd>(&self, _: S, cx: &Context, draws: Draws, best: &mut [u32]) -> Result<()> {
        let count = best.len();
        let (mut labels, mut sizes) = (best.to_vec(), vec![0; count]);
        // For each clique in use, the sum of its weights to every vertex.
        let mut pulls = vec![Vec::new(); count];
        for (vertex, &label) in labels.iter().enumerate() {
            pulls[label as usize].resize(count, 0.0);
            add(&mut pulls[label as usize], self.weights.row(vertex), 1.0);
            sizes[label as usize] += 1;
        }
        let mut used: Vec<_> = (0..count).filter(|&label| sizes[label] > 0).collect();
        let (mut value, mut record) = (0.0, 0.0);
        for (sweep, temperature) in self.temperatures.iter().enumerate() {
            cx.check()?;
            for vertex in 0..count {
                let own = labels[vertex] as usize;
                // `count` stands for a new clique.
                let (mut pull, mut target) =
                    (if sizes[own] > 1 { 0.0 } else { f64::NEG_INFINITY }, count);
                for &label in &used {
                    let theirs =
                        if label == own { f64::NEG_INFINITY } else { pulls[label][vertex] };
                    (pull, target) = if theirs > pull { (theirs, label) } else { (pull, target) };
                }
                let gain = pull - pulls[own][vertex];
                // A draw is at least 2^-16, whose logarithm is above -12.
                let chance = || (draws.below(sweep * count + vertex, 1 << 16) + 1) as f64 / 65536.0;
                if gain <= 0.0
                    && (gain <= -12.0 * temperature || gain <= temperature * chance().ln())
                {
                    continue;
                }
                if target == count {
                    target = sizes.iter().take_while(|&&size| size > 0).count();
                    used.insert(used.partition_point(|&label| label < target), target);
                    pulls[target].clear();
                    pulls[target].resize(count, 0.0);
                }
                add(&mut pulls[own], self.weights.row(vertex), -1.0);
                add(&mut pulls[target], self.weights.row(vertex), 1.0);
                (sizes[own], sizes[target], labels[vertex]) =
                    (sizes[own] - 1, sizes[target] + 1, target as u32);
                if sizes[own] == 0 {
                    used.retain(|&label| label != own);
                }
                value += gain;
                if value > record {
                    record = value;
                    best.copy_from_slice(&labels);
                }
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn add(sums: &mut [f64], row: &[f64], sign: f64) {
    sums.iter_mut().zip(row).for_each(|(sum, weight)| *sum += sign * weight);
}
