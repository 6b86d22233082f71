//! Growing the trees, each from its own rows of the samples.

use std::ops::Range;

use super::{FIELDS, Node};
use crate::grid::expect_shape;
use crate::random::Draws;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

/// The tries that are made together, one in each lane.
const LANES: usize = 8;

pub struct Training<'a> {
    /// (features, n).
    pub samples: Grid<'a, f32>,
    /// The class of each sample.
    pub classes: &'a [u8],
    /// (trees, m): the samples that each tree learns from, in order of class.
    pub picks: Grid<'a, u32>,
    /// (trees, k): the features that each tree draws from.
    pub features: Grid<'a, u32>,
    /// Random splits that are tried at each node. The one of least Gini impurity is kept.
    pub tries: usize,
    /// A node with fewer samples is a leaf.
    pub least_split: usize,
    pub seed: u64,
}

struct Split {
    feature: u32,
    threshold: f32,
    purity: f64,
}

impl Training<'_> {
    /// About the nanoseconds that [`Self::grow`] takes.
    pub fn cost(&self) -> usize {
        self.picks.data.len().saturating_mul(self.tries).saturating_mul(8)
    }

    /// `forest` has room for twice as many nodes as picks. Nodes are numbered breadth first.
    pub fn grow(&self, cx: &Context, forest: GridMut<u32>) -> Result<()> {
        let ([features, count, _], [trees, picks, _]) = (self.samples.shape(), self.picks.shape());
        expect_shape("samples", self.samples.shape(), [features, self.classes.len(), 1])?;
        expect_shape("picks", self.picks.shape(), [trees, picks, 1])?;
        expect_shape("features", self.features.shape(), [trees, self.features.width, 1])?;
        expect_shape("forest", forest.shape(), [trees, 2 * picks, FIELDS])?;
        ensure!(self.picks.data.iter().all(|&i| (i as usize) < count), "a pick is no sample");
        ensure!(
            self.features.data.iter().all(|&f| (f as usize) < features),
            "a feature is unknown"
        );
        let trees = forest.data.chunks_mut(2 * picks * FIELDS).enumerate();
        cx.share(
            self.cost(),
            trees,
            || (),
            |(), (tree, nodes)| {
                dispatch!(cx.level, simd => self.tree(simd, tree, nodes.as_chunks_mut().0));
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn tree<S: Simd>(&self, simd: S, tree: usize, nodes: &mut [Node]) {
        nodes.fill([0; FIELDS]);
        let (mut rows, draws) = (self.picks.row(tree).to_vec(), Draws::new(self.seed));
        let mut parts: Vec<Range<usize>> = Vec::with_capacity(nodes.len());
        parts.push(0..rows.len());
        let (mut values, mut above, mut node) = (Vec::new(), Vec::new(), 0);
        let mut runs = Vec::new();
        while let Some(part) = parts.get(node).cloned() {
            let own = &mut rows[part.clone()];
            let class = |row: u32| self.classes[row as usize];
            runs.clear();
            runs.extend(own.chunk_by(|&a, &b| class(a) == class(b)).map(<[u32]>::len));
            let split = if runs.len() > 1 && own.len() >= self.least_split {
                let draws = Draws::new(Draws::new(draws.bits(tree)).bits(node));
                self.best_split(simd, self.features.row(tree), own, &runs, draws, &mut values)
            } else {
                None
            };
            nodes[node] = match split {
                Some(Split { feature, threshold, .. }) => {
                    let below =
                        partition(own, self.samples.row(feature as usize), threshold, &mut above);
                    parts.extend([part.start..part.start + below, part.start + below..part.end]);
                    [feature, threshold.to_bits(), parts.len() as u32 - 2]
                }
                None => [u32::from(class(own[longest_run(&runs)])), 0, 0],
            };
            node += 1;
        }
    }

    /// `runs` has the number of `rows` of each class. None if no try parts them.
    #[inline(always)]
    fn best_split<S: Simd>(
        &self,
        simd: S,
        features: &[u32],
        rows: &[u32],
        runs: &[usize],
        draws: Draws,
        values: &mut Vec<[f32; LANES]>,
    ) -> Option<Split> {
        let mut best: Option<Split> = None;
        values.resize(values.len().max(rows.len()), [0.0; LANES]);
        for first in (0..self.tries).step_by(LANES) {
            let used = LANES.min(self.tries - first);
            let (mut tried, mut shares) = ([features[0]; LANES], [0.0; LANES]);
            for (lane, attempt) in (first..first + used).enumerate() {
                tried[lane] = features[draws.below(2 * attempt, features.len())];
                shares[lane] = draws.below(2 * attempt + 1, 1 << 16) as f32 / 65536.0;
            }
            let (low, high) = self.gather(simd, tried, rows, values);
            let thresholds = low + f32x8::load_array_ref(simd, &shares) * (high - low);
            let purities = purities(simd, values, runs, thresholds);
            for (lane, &purity) in purities[..used].iter().enumerate() {
                if purity > best.as_ref().map_or(0.0, |best| best.purity) {
                    best =
                        Some(Split { feature: tried[lane], threshold: thresholds[lane], purity });
                }
            }
        }
        best
    }

    /// Fills `values` with the `features` of `rows`, and returns the least and the greatest of each.
    #[inline(always)]
    fn gather<S: Simd>(
        &self,
        simd: S,
        features: [u32; LANES],
        rows: &[u32],
        values: &mut [[f32; LANES]],
    ) -> (f32x8<S>, f32x8<S>) {
        let mut columns = [self.samples.row(0); LANES];
        for (column, feature) in columns.iter_mut().zip(features) {
            *column = self.samples.row(feature as usize);
        }
        for (&row, own) in rows.iter().zip(&mut *values) {
            for (value, column) in own.iter_mut().zip(columns) {
                *value = column[row as usize];
            }
        }
        // A loop of its own, since a vector cannot be loaded quickly from values just stored one by one.
        let mut low = f32x8::splat(simd, f32::INFINITY);
        let mut high = -low;
        for own in &values[..rows.len()] {
            let own = f32x8::load_array_ref(simd, own);
            (low, high) = (own.min(low), own.max(high));
        }
        (low, high)
    }
}

/// For each lane, the sum over both sides of the classes' squared counts over the side's count. It is
/// NaN if a side is empty.
#[inline(always)]
fn purities<S: Simd>(
    simd: S,
    values: &[[f32; LANES]],
    runs: &[usize],
    thresholds: f32x8<S>,
) -> [f64; LANES] {
    let (mut start, mut below, mut squares) = (0, [0.0; LANES], [[0.0; LANES]; 2]);
    for &run in runs {
        let mut counts = i32x8::splat(simd, 0);
        for own in &values[start..start + run] {
            counts -= f32x8::load_array_ref(simd, own).simd_le(thresholds).to_vector();
        }
        for (lane, count) in <[i32; LANES]>::from(counts).into_iter().enumerate() {
            let (count, rest) = (f64::from(count), run as f64 - f64::from(count));
            below[lane] += count;
            squares[0][lane] += count * count;
            squares[1][lane] += rest * rest;
        }
        start += run;
    }
    std::array::from_fn(|i| squares[0][i] / below[i] + squares[1][i] / (start as f64 - below[i]))
}

/// Where the first of the longest runs starts.
fn longest_run(runs: &[usize]) -> usize {
    let longest = runs.iter().max();
    runs.iter().take_while(|&run| Some(run) != longest).sum()
}

/// Moves the rows whose value is at most `threshold` to the front, in order, and counts them.
#[inline(always)]
fn partition(rows: &mut [u32], column: &[f32], threshold: f32, above: &mut Vec<u32>) -> usize {
    above.resize(rows.len(), 0);
    let mut below = 0;
    for i in 0..rows.len() {
        let row = rows[i];
        (rows[below], above[i - below]) = (row, row);
        below += usize::from(column[row as usize] <= threshold);
    }
    let rest = rows.len() - below;
    rows[below..].copy_from_slice(&above[..rest]);
    below
}
