//! A screened Poisson problem on the nodes: close each seam, bend little, and return to zero.

use super::survey::Survey;
use super::{Lanes, Tuning};
use crate::simd::*;

/// A node feels those one cell further away with each sweep. With fewer, seams stay partly open;
/// more widen the margin that every window must compute.
const SWEEPS: isize = 14;
/// The cells around a node on which its value depends: the sweeps, a link, and the link's neighbours.
pub(super) const REACH: isize = SWEEPS + 2;
/// Second-order over-relaxation. At 1 the sweeps are Jacobi's, and far too slow; near 2 they ring.
const MOMENTUM: f32 = 1.6;

struct Spring {
    nodes: [u32; 2],
    weight: f32,
}

struct Membrane {
    springs: Vec<Spring>,
    /// For each node, the weighted sum of the mismatches along its seams.
    loads: Vec<Lanes>,
}

#[inline(always)]
fn load<S: Simd>(simd: S, lanes: &Lanes) -> f32x4<S> {
    f32x4::load_array_ref(simd, lanes)
}

/// For each cell, the sums of the roots of its mismatches' sizes.
#[inline(always)]
fn root_sums<S: Simd>(simd: S, survey: &Survey) -> Vec<Lanes> {
    let mut sums = vec![Lanes::default(); survey.link_starts.len() - 1];
    for (sum, ends) in sums.iter_mut().zip(survey.link_starts.windows(2)) {
        for link in &survey.links[ends[0]..ends[1]] {
            *sum = (load(simd, sum) + load(simd, &link.mismatch).abs().sqrt()).to_array();
        }
    }
    sums
}

/// Each channel's usual mismatch in a cell and the eight around it: the square of the mean root.
/// For noise that is the median, and a few lines raise it little.
#[inline(always)]
fn usual_mismatch<S: Simd>(simd: S, survey: &Survey, root_sums: &[Lanes], cell: usize) -> f32x4<S> {
    let columns = survey.columns.len();
    let (row, column) = (cell / columns, cell % columns);
    let (mut total, mut count) = (f32x4::splat(simd, 0.0), 0);
    for row in row.saturating_sub(1)..survey.rows.len().min(row + 2) {
        let first = row * columns + column.saturating_sub(1);
        let end = row * columns + columns.min(column + 2);
        count += survey.link_starts[end] - survey.link_starts[first];
        for sum in &root_sums[first..end] {
            total += load(simd, sum);
        }
    }
    let mean = total / count as f32;
    mean * mean
}

impl Membrane {
    /// Joins the nodes of one patch in neighbouring cells.
    #[inline(always)]
    fn join_patches(&mut self, survey: &Survey, cell_area: f32) {
        let (columns, cells) = (survey.columns.len(), survey.node_starts.len() - 1);
        let mut column = 0;
        for cell in 0..cells {
            column = if column + 1 == columns { 0 } else { column + 1 };
            let neighbours = [(cell + 1, column != 0), (cell + columns, cell + columns < cells)];
            for node in survey.nodes_of(cell) {
                for (neighbour, exists) in neighbours {
                    let patch = survey.nodes[node].patch;
                    if let Some(other) = exists.then(|| survey.find(neighbour, patch)).flatten() {
                        let area = survey.nodes[node].area.min(survey.nodes[other].area);
                        let (nodes, weight) =
                            ([node as u32, other as u32], area as f32 / cell_area);
                        self.springs.push(Spring { nodes, weight });
                    }
                }
            }
        }
    }

    /// Joins the nodes on the two sides of each link, and loads them with its mismatch.
    #[inline(always)]
    fn join_seams<S: Simd>(&mut self, simd: S, survey: &Survey, weight: f32, tolerance: f32) {
        let root_sums = root_sums(simd, survey);
        for (cell, ends) in survey.link_starts.windows(2).enumerate() {
            if ends[0] == ends[1] {
                continue;
            }
            let limits = usual_mismatch(simd, survey, &root_sums, cell) * tolerance;
            let first_spring = self.springs.len();
            for link in &survey.links[ends[0]..ends[1]] {
                let first = survey.find(cell, link.patches[0]);
                let second = survey.find(link.second_cell as usize, link.patches[1]);
                let Some((first, second)) = first.zip(second) else { continue };
                // Far beyond the usual, a mismatch is a line or an object that ends, and not tone.
                let mismatch = load(simd, &link.mismatch);
                let (size, whole) = (mismatch.abs(), f32x4::splat(simd, 1.0));
                let trust = size.simd_gt(limits).select((limits / size) * (limits / size), whole);
                let pull = trust * weight * mismatch;
                self.loads[first] = (load(simd, &self.loads[first]) + pull).to_array();
                self.loads[second] = (load(simd, &self.loads[second]) - pull).to_array();
                let nodes = [first.min(second) as u32, first.max(second) as u32];
                match self.springs[first_spring..].iter_mut().find(|known| known.nodes == nodes) {
                    Some(spring) => spring.weight += weight,
                    None => self.springs.push(Spring { nodes, weight }),
                }
            }
        }
    }

    /// For each node, one over all that holds it, or zero if it must not move.
    #[inline(always)]
    fn compliances(&self, survey: &Survey, screening: f32) -> Vec<f32> {
        let mut totals: Vec<_> = survey.nodes.iter().map(|n| n.area as f32 * screening).collect();
        for spring in &self.springs {
            for node in spring.nodes {
                totals[node as usize] += spring.weight;
            }
        }
        for (total, node) in totals.iter_mut().zip(&survey.nodes) {
            *total = if node.in_place { 0.0 } else { 1.0 / *total };
        }
        totals
    }
}

/// The shift of tone of each node, as a share of the example's range.
#[inline(always)]
pub(super) fn relax<S: Simd>(simd: S, survey: &Survey, cell: usize, tuning: &Tuning) -> Vec<Lanes> {
    let (side, zeros) = (cell as f32, vec![Lanes::default(); survey.nodes.len()]);
    let mut membrane =
        Membrane { springs: Vec::with_capacity(3 * zeros.len()), loads: zeros.clone() };
    membrane.join_patches(survey, side * side);
    membrane.join_seams(simd, survey, tuning.stiffness / side, tuning.tolerance);
    let decay = tuning.decay * side;
    let compliances = membrane.compliances(survey, 1.0 / (decay * decay));

    let (mut shifts, mut earlier, mut pulls) = (zeros.clone(), zeros.clone(), zeros);
    for _ in 0..SWEEPS {
        pulls.copy_from_slice(&membrane.loads);
        for spring in &membrane.springs {
            let (first, second) = (spring.nodes[0] as usize, spring.nodes[1] as usize);
            for (node, other) in [(first, second), (second, first)] {
                let pull = load(simd, &shifts[other]) * spring.weight;
                pulls[node] = (load(simd, &pulls[node]) + pull).to_array();
            }
        }
        for ((old, pull), compliance) in earlier.iter_mut().zip(&pulls).zip(&compliances) {
            let was = load(simd, old);
            *old = (was + (load(simd, pull) * *compliance - was) * MOMENTUM).to_array();
        }
        std::mem::swap(&mut shifts, &mut earlier);
    }
    shifts
}
