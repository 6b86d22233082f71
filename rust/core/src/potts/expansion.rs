//! Boykov, Veksler and Zabih's alpha-expansion (2001), on an eight-connected grid.
//!
//! A large grid is cut into tiles. Tiles that do not touch are expanded in parallel with their
//! surroundings fixed, so the energy never rises, and time grows in step with the sites.

use super::flow::{Links, Network};
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

/// Costs and weights stay within this, so that no sum at a site overflows.
const LARGEST: i32 = 1 << 24;

/// About the nanoseconds for one label of one site.
pub const COST: usize = 20;

/// Expands each label in turn, for at most `cycles` cycles; odd cycles shift the tiles by half.
/// `costs` is (H, W, K). `weights` is what a different label costs to the right, below,
/// below right and below left. A move changes as few sites as it can.
pub fn expand(
    cx: &Context,
    costs: Grid<i32>,
    weights: [i32; 4],
    tile: usize,
    cycles: usize,
    labels: GridMut<u8>,
) -> Result<()> {
    super::validate(costs, labels.view())?;
    let bounded =
        |values: &[i32]| values.iter().fold(true, |all, v| all & (0..=LARGEST).contains(v));
    ensure!(
        bounded(costs.data) && bounded(&weights),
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
        let each = COST * costs.data.len() / (rows.len() * columns.len());
        for colour in 0..4 {
            let rows = rows.iter().skip(colour / 2).step_by(2);
            let tiles: Vec<_> = rows
                .flat_map(|r| columns.iter().skip(colour % 2).step_by(2).map(move |c| (r, c)))
                .collect();
            let mut results = vec![Vec::new(); tiles.len()];
            let tasks = tiles.iter().zip(&mut results);
            cx.share(
                each * tiles.len(),
                tasks,
                Network::default,
                |network, ((rows, columns), result)| {
                    let place = [rows.start, columns.start, rows.len(), columns.len()];
                    let mut tile = Tile::new(costs, weights, labels.view(), place);
                    for label in 0..costs.depth {
                        dispatch!(cx.level, simd => tile.expand(simd, network, label as u8));
                        cx.check()?;
                    }
                    *result = tile.labels;
                    Ok(())
                },
            )?;
            for ((rows, columns), result) in tiles.iter().zip(results) {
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

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Outside,
    Fixed,
    /// It might take the label that is being expanded.
    Free,
}

/// A tile with a fixed rim of one site.
struct Tile<'a> {
    costs: Grid<'a, i32>,
    weights: [i32; 4],
    place: [usize; 4],
    labels: Vec<u8>,
    roles: Vec<Role>,
    /// What the label that is being expanded costs each site, beyond its own.
    rises: Vec<i32>,
}

impl<'a> Tile<'a> {
    fn new(costs: Grid<'a, i32>, weights: [i32; 4], all: Grid<u8>, place: [usize; 4]) -> Self {
        let [top, left, rows, columns] = place;
        let count = (rows + 2) * (columns + 2);
        let (mut labels, mut roles) = (vec![0; count], vec![Role::Outside; count]);
        let span = left.saturating_sub(1)..all.width.min(left + columns + 1);
        for y in top.saturating_sub(1)..all.height.min(top + rows + 1) {
            let start = (y + 1 - top) * (columns + 2) + span.start + 1 - left;
            labels[start..][..span.len()].copy_from_slice(&all.row(y)[span.clone()]);
            roles[start..][..span.len()].fill(Role::Fixed);
        }
        Self { costs, weights, place, labels, roles, rises: vec![0; count] }
    }

    /// The sink's side of the cut takes `label`.
    #[inline(always)]
    fn expand<S: Simd>(&mut self, _: S, network: &mut Network, label: u8) {
        let ([top, left, rows, columns], classes) = (self.place, self.costs.depth);
        network.reset(rows + 2, columns + 2);
        // A site whose cost would rise by more than all of its edges weigh cannot change.
        let relief = 2 * self.weights.iter().sum::<i32>();
        let (mut seeds, mut restless) = (Vec::new(), vec![false; columns]);
        for y in 0..rows {
            let start = (y + 1) * (columns + 2) + 1;
            let (own, rises) =
                (&self.labels[start..][..columns], &mut self.rises[start..][..columns]);
            let sites = self.costs.row(top + y)[left * classes..].chunks_exact(classes);
            for ((rise, site), &own) in rises.iter_mut().zip(sites).zip(own) {
                *rise = site[label as usize] - site[own as usize];
            }
            // Only a site that gains by itself, or lies on a boundary, can draw on the sink.
            restless.iter_mut().zip(&*rises).for_each(|(flag, &rise)| *flag = rise < 0);
            for direction in 0..8 {
                let pairs = own.iter().zip(&self.labels[network.next(start, direction)..]);
                restless.iter_mut().zip(pairs).for_each(|(flag, (a, b))| *flag |= a != b);
            }
            let roles = self.roles[start..].iter_mut().zip(&mut restless);
            for ((role, flag), (&own, &rise)) in roles.zip(own.iter().zip(&*rises)) {
                let free = (own != label) & (rise < relief);
                (*role, *flag) = (if free { Role::Free } else { Role::Fixed }, *flag & free);
            }
            for (k, flags) in
                restless.chunks(16).enumerate().filter(|(_, flags)| flags.contains(&true))
            {
                seeds.extend(
                    (start + 16 * k..).zip(flags).filter(|(_, flag)| **flag).map(|(node, _)| node),
                );
            }
        }
        network.saturate(&seeds, |node, neighbours| self.links(node, neighbours, label));
        network.sink_side().for_each(|node| self.labels[node] = label);
    }

    /// Everything is doubled, so that an existing boundary can be split evenly between its ends.
    #[inline(always)]
    fn links(&self, node: usize, neighbours: [usize; 8], label: u8) -> Links {
        let mut links = Links::default();
        if self.roles[node] != Role::Free {
            return links;
        }
        links.excess = 2 * self.rises[node];
        for (direction, other) in neighbours.into_iter().enumerate() {
            let (theirs, role) = (self.labels[other], self.roles[other]);
            let differs = i32::from(theirs != self.labels[node]);
            let free = self.weights[direction % 4] * i32::from(role == Role::Free);
            let fixed = self.weights[direction % 4] * i32::from(role == Role::Fixed);
            links.edges[direction] = free * (2 - differs);
            links.excess += 2 * fixed * (i32::from(theirs != label) - differs) - free * differs;
        }
        links
    }
}
