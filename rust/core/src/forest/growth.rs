//! Growing the trees, each from its own rows of the samples.

use std::ops::Range;

use super::{FIELDS, Node};
use crate::grid::expect_shape;
use crate::random::Draws;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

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
        self.picks.data.len().saturating_mul(self.tries).saturating_mul(20)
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
                dispatch!(cx.level, _simd => self.tree(tree, nodes.as_chunks_mut().0));
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn tree(&self, tree: usize, nodes: &mut [Node]) {
        nodes.fill([0; FIELDS]);
        let (mut rows, draws) = (self.picks.row(tree).to_vec(), Draws::new(self.seed));
        let mut parts: Vec<Range<usize>> = Vec::with_capacity(nodes.len());
        parts.push(0..rows.len());
        let (mut values, mut above, mut node) = (Vec::new(), Vec::new(), 0);
        while let Some(part) = parts.get(node).cloned() {
            let own = &mut rows[part.clone()];
            let class = |row: u32| self.classes[row as usize];
            let runs: Vec<_> =
                own.chunk_by(|&a, &b| class(a) == class(b)).map(<[u32]>::len).collect();
            let split = if runs.len() > 1 && own.len() >= self.least_split {
                let draws = Draws::new(Draws::new(draws.bits(tree)).bits(node));
                self.best_split(self.features.row(tree), own, &runs, draws, &mut values)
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
    fn best_split(
        &self,
        features: &[u32],
        rows: &[u32],
        runs: &[usize],
        draws: Draws,
        values: &mut Vec<f32>,
    ) -> Option<Split> {
        let mut best: Option<Split> = None;
        for attempt in 0..self.tries {
            let feature = features[draws.below(2 * attempt, features.len())];
            let column = self.samples.row(feature as usize);
            values.clear();
            values.extend(rows.iter().map(|&row| column[row as usize]));
            let (low, high) = range(values);
            let share = draws.below(2 * attempt + 1, 1 << 16) as f32 / 65536.0;
            let threshold = low + share * (high - low);

            let (mut start, mut below, mut squares) = (0, 0, [0; 2]);
            for &run in runs {
                let values = &values[start..start + run];
                let count = values.iter().map(|&v| u32::from(v <= threshold)).sum::<u32>() as usize;
                squares = [squares[0] + count * count, squares[1] + (run - count) * (run - count)];
                (start, below) = (start + run, below + count);
            }
            let purity =
                squares[0] as f64 / below as f64 + squares[1] as f64 / (start - below) as f64;
            if 0 < below && below < start && best.as_ref().is_none_or(|best| purity > best.purity) {
                best = Some(Split { feature, threshold, purity });
            }
        }
        best
    }
}

#[inline(always)]
fn range(values: &[f32]) -> (f32, f32) {
    let lesser = |a: f32, b: f32| if b < a { b } else { a };
    let greater = |a: f32, b: f32| if b > a { b } else { a };
    let (blocks, rest) = values.as_chunks::<8>();
    let (mut lows, mut highs) = ([values[0]; 8], [values[0]; 8]);
    for block in blocks {
        for lane in 0..8 {
            lows[lane] = lesser(lows[lane], block[lane]);
            highs[lane] = greater(highs[lane], block[lane]);
        }
    }
    let low = lows.iter().chain(rest).copied().fold(values[0], lesser);
    (low, highs.iter().chain(rest).copied().fold(values[0], greater))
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
