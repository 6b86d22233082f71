//! Boykov, Veksler and Zabih's alpha-expansion (2001), on an eight-connected grid.
//!
//! A large grid is cut into tiles. Tiles that do not touch are expanded in parallel with their
//! surroundings fixed, so the energy never rises, and time grows in step with the sites.

use rayon::prelude::*;

use super::flow::{Network, STEPS};
use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

/// Costs and weights stay within this, so that no sum at a site overflows.
const LARGEST: i32 = 1 << 24;

/// Expands each label in turn, for at most `cycles` cycles; odd cycles shift the tiles by half.
/// `costs` is (H, W, K). `weights` (H, W, 4) is what a different label costs to the right, below,
/// below right and below left. A move changes as few sites as it can.
pub fn expand(
    cx: &Context,
    costs: Grid<i32>,
    weights: Grid<i32>,
    tile: usize,
    cycles: usize,
    labels: GridMut<u8>,
) -> Result<()> {
    super::validate(costs, labels.view())?;
    expect_shape("weights", weights.shape(), [costs.height, costs.width, 4])?;
    let bounded =
        |values: &[i32]| values.iter().fold(true, |all, v| all & (0..=LARGEST).contains(v));
    ensure!(
        bounded(costs.data) && bounded(weights.data),
        "costs and weights must lie from 0 to {LARGEST}"
    );
    ensure!(tile > 1, "tile {tile} is too small");

    for cycle in 0..cycles {
        let spans = |length: usize| -> Vec<_> {
            let shift = if length > tile { cycle % 2 * tile / 2 } else { 0 };
            let starts = (0..length + shift).step_by(tile);
            starts
                .map(|start| start.saturating_sub(shift)..(start + tile - shift).min(length))
                .collect()
        };
        let (rows, columns) = (spans(costs.height), spans(costs.width));
        let mut changed = cycle == 0 && rows.len() * columns.len() > 1;
        for colour in 0..4 {
            let rows = rows.iter().skip(colour / 2).step_by(2);
            let tiles: Vec<_> = rows
                .flat_map(|r| columns.iter().skip(colour % 2).step_by(2).map(move |c| (r, c)))
                .collect();
            let results = tiles.par_iter().map(|(rows, columns)| {
                let mut tile = Tile::new(
                    weights,
                    labels.view(),
                    [rows.start, columns.start, rows.len(), columns.len()],
                );
                for label in 0..costs.depth {
                    dispatch!(cx.level, simd => tile.expand(simd, costs, label as u8));
                    cx.check()?;
                }
                Ok(tile.labels)
            });
            for ((rows, columns), result) in tiles.iter().zip(results.collect::<Result<Vec<_>>>()?)
            {
                for (y, line) in (*rows).clone().zip(result.chunks_exact(columns.len() + 2).skip(1))
                {
                    let (old, new) = (
                        &mut labels.data[y * costs.width..][(*columns).clone()],
                        &line[1..=columns.len()],
                    );
                    changed |= old != new;
                    old.copy_from_slice(new);
                }
            }
        }
        if !changed {
            break;
        }
    }
    Ok(())
}

/// A tile with a fixed rim of one site.
struct Tile {
    place: [usize; 4],
    labels: Vec<u8>,
    /// In all eight directions; 0 where the grid ends.
    weights: Vec<[i32; 8]>,
    /// Whether a site might take the label that is being expanded.
    free: Vec<bool>,
    network: Network,
}

impl Tile {
    fn new(all_weights: Grid<i32>, all_labels: Grid<u8>, place: [usize; 4]) -> Self {
        let ([top, left, rows, columns], [height, width, _]) = (place, all_labels.shape());
        let count = (rows + 2) * (columns + 2);
        let site = |y: usize, x: usize| (y < height && x < width).then(|| y * width + x);
        let (mut labels, mut weights) = (vec![0; count], vec![[0; 8]; count]);
        for (y, x) in (0..rows + 2).flat_map(|y| (0..columns + 2).map(move |x| (y, x))) {
            let (node, y, x) =
                (y * (columns + 2) + x, (top + y).wrapping_sub(1), (left + x).wrapping_sub(1));
            let Some(here) = site(y, x) else { continue };
            labels[node] = all_labels.data[here];
            for (d, (dy, dx)) in STEPS.into_iter().enumerate() {
                if let Some(there) = site(y.wrapping_add_signed(dy), x.wrapping_add_signed(dx)) {
                    weights[node][d] =
                        all_weights.data[4 * if d < 4 { here } else { there } + d % 4];
                }
            }
        }
        Self {
            place,
            labels,
            weights,
            free: vec![false; count],
            network: Network::new(rows + 2, columns + 2),
        }
    }

    /// The sink's side of the cut takes `label`.
    #[inline(always)]
    fn expand<S: Simd>(&mut self, simd: S, costs: Grid<i32>, label: u8) {
        let ([top, left, rows, columns], mut members) = (self.place, Vec::new());
        for y in 0..rows {
            let sites =
                costs.row(top + y)[left * costs.depth..].chunks_exact(costs.depth).take(columns);
            for (node, site) in ((y + 1) * (columns + 2) + 1..).zip(sites) {
                // A site whose cost would rise by more than all of its edges weigh cannot change.
                let rise = site[label as usize] - site[self.labels[node] as usize];
                let relief = i32x8::load_array_ref(simd, &self.weights[node]).reduce_sum();
                self.free[node] = self.labels[node] != label && rise < relief;
                if self.free[node] {
                    self.network.nodes[node].excess = rise;
                    members.push(node);
                }
            }
        }
        // Everything is doubled, so that an existing boundary can be split evenly between its ends.
        for &node in &members {
            let (own, mut edges, mut excess) =
                (self.labels[node], [0; 8], 2 * self.network.nodes[node].excess);
            for (direction, &weight) in self.weights[node].iter().enumerate() {
                let other = self.network.next(node, direction);
                let (theirs, differs) = (self.labels[other], i32::from(self.labels[other] != own));
                if self.free[other] {
                    edges[direction] = weight * (2 - differs);
                    excess -= weight * differs;
                } else {
                    excess += 2 * weight * (i32::from(theirs != label) - differs);
                }
            }
            (self.network.nodes[node].edges, self.network.nodes[node].excess) = (edges, excess);
        }
        self.network.saturate(&members);
        for &node in &members {
            if self.network.reaches_sink(node) {
                self.labels[node] = label;
            }
            self.network.nodes[node] = Default::default();
        }
    }
}
