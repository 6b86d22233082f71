//! Boykov and Kolmogorov's maximum flow (2004), on an eight-connected grid.
//!
//! Most of a labelling is at rest, so the search starts from the sink alone, and a node is built
//! only when the search comes next to it.

use std::collections::VecDeque;

const FREE: u8 = 0;
const SOURCE: u8 = 1;
const SINK: u8 = 2;

/// Values of `parent` beside the eight directions.
const TERMINAL: u8 = 8;
const ORPHAN: u8 = 9;

/// Direction `d` and direction `d ^ 4` are opposite.
const STEPS: [(isize, isize); 8] =
    [(0, 1), (1, 0), (1, 1), (1, -1), (0, -1), (-1, 0), (-1, -1), (-1, 1)];

/// A node's capacities, as [`Node`] holds them. Nodes on the grid's rim must have none either way.
#[derive(Default)]
pub(super) struct Links {
    pub edges: [i32; 8],
    pub excess: i32,
}

#[derive(Clone, Copy, Default)]
struct Node {
    /// What can still flow to each neighbour.
    edges: [i32; 8],
    /// What can still flow from the source if positive, or to the sink if negative.
    excess: i32,
    /// When `depth`, the distance to the terminal, was last known to be right.
    stamp: u32,
    depth: u32,
    tree: u8,
    parent: u8,
    active: bool,
    built: bool,
    /// Whether its neighbours are built.
    surrounded: bool,
}

#[derive(Default)]
pub(super) struct Network {
    nodes: Vec<Node>,
    built: Vec<usize>,
    steps: [isize; 8],
    active: VecDeque<usize>,
    orphans: VecDeque<usize>,
    time: u32,
}

impl Network {
    /// Starts again on a grid of this shape.
    pub fn reset(&mut self, height: usize, width: usize) {
        self.built.drain(..).for_each(|node| self.nodes[node] = Node::default());
        self.nodes.resize(self.nodes.len().max(height * width), Node::default());
        (self.steps, self.time) = (STEPS.map(|(dy, dx)| dy * width as isize + dx), 0);
    }

    #[inline(always)]
    pub fn next(&self, node: usize, direction: usize) -> usize {
        node.wrapping_add_signed(self.steps[direction & 7])
    }

    /// After [`Self::saturate`]: the least sink side of a minimum cut.
    pub fn sink_side(&self) -> impl Iterator<Item = usize> {
        self.built.iter().copied().filter(|&node| self.nodes[node].tree == SINK)
    }

    /// What can flow along `direction` in the sense in which `tree` grows.
    #[inline(always)]
    fn room(&self, tree: u8, node: usize, direction: usize) -> i32 {
        if tree == SOURCE {
            self.nodes[node].edges[direction & 7]
        } else {
            self.nodes[self.next(node, direction)].edges[(direction ^ 4) & 7]
        }
    }

    #[inline(always)]
    fn activate(&mut self, node: usize) {
        if !std::mem::replace(&mut self.nodes[node].active, true) {
            self.active.push_back(node);
        }
    }

    #[inline(always)]
    fn build(&mut self, index: usize, links: &impl Fn(usize, [usize; 8]) -> Links) {
        if self.nodes[index].built {
            return;
        }
        let Links { edges, excess } = links(index, std::array::from_fn(|d| self.next(index, d)));
        let tree = [SINK, FREE, SOURCE][(excess.signum() + 1) as usize];
        self.nodes[index] = Node {
            edges,
            excess,
            tree,
            parent: TERMINAL,
            depth: 1,
            built: true,
            ..Node::default()
        };
        self.built.push(index);
        if tree == SINK {
            self.activate(index);
        }
    }

    #[inline(always)]
    fn surround(&mut self, node: usize, links: &impl Fn(usize, [usize; 8]) -> Links) {
        if !std::mem::replace(&mut self.nodes[node].surrounded, true) {
            (0..8).for_each(|direction| self.build(self.next(node, direction), links));
        }
    }

    /// `seeds` holds every node with a negative excess. `links` is given a node and its neighbours.
    pub fn saturate(&mut self, seeds: &[usize], links: impl Fn(usize, [usize; 8]) -> Links) {
        seeds.iter().for_each(|&node| self.build(node, &links));
        while let Some(&node) = self.active.front() {
            self.surround(node, &links);
            if let Some((from, direction)) = self.grow(node) {
                self.time += 1;
                self.augment(from, direction);
                while let Some(orphan) = self.orphans.pop_front() {
                    self.surround(orphan, &links);
                    self.adopt(orphan);
                }
            } else {
                self.nodes[node].active = false;
                self.active.pop_front();
            }
        }
    }

    /// Extends the node's tree. Returns an edge from the source's tree to the sink's, if it meets one.
    fn grow(&mut self, node: usize) -> Option<(usize, usize)> {
        let Node { tree, stamp, depth, .. } = self.nodes[node];
        for direction in (0..8).filter(|_| tree != FREE) {
            if self.room(tree, node, direction) > 0 {
                let index = self.next(node, direction);
                let other = &mut self.nodes[index];
                let joins = other.tree == FREE;
                if joins || (other.tree == tree && other.stamp <= stamp && other.depth > depth) {
                    (other.tree, other.parent, other.stamp, other.depth) =
                        (tree, direction as u8 ^ 4, stamp, depth + 1);
                    if joins {
                        self.activate(index);
                    }
                } else if other.tree != tree {
                    return Some(if tree == SOURCE {
                        (node, direction)
                    } else {
                        (index, direction ^ 4)
                    });
                }
            }
        }
        None
    }

    fn push(&mut self, from: usize, direction: usize, amount: i32) -> i32 {
        let to = self.next(from, direction);
        self.nodes[to].edges[direction ^ 4] += amount;
        self.nodes[from].edges[direction] -= amount;
        self.nodes[from].edges[direction]
    }

    fn augment(&mut self, from: usize, direction: usize) {
        let ends = [(from, SOURCE), (self.next(from, direction), SINK)];
        let mut amount = self.nodes[from].edges[direction];
        for (mut node, tree) in ends {
            while let up @ 0..8 = self.nodes[node].parent as usize {
                node = self.next(node, up);
                amount = amount.min(self.room(tree, node, up ^ 4));
            }
            amount = amount.min(self.nodes[node].excess.abs());
        }
        self.push(from, direction, amount);
        for (mut node, tree) in ends {
            while let up @ 0..8 = self.nodes[node].parent as usize {
                let parent = self.next(node, up);
                let left = if tree == SOURCE {
                    self.push(parent, up ^ 4, amount)
                } else {
                    self.push(node, up, amount)
                };
                if left == 0 {
                    self.orphan(node);
                }
                node = parent;
            }
            self.nodes[node].excess += if tree == SOURCE { -amount } else { amount };
            if self.nodes[node].excess == 0 {
                self.orphan(node);
            }
        }
    }

    fn orphan(&mut self, node: usize) {
        self.nodes[node].parent = ORPHAN;
        self.orphans.push_back(node);
    }

    /// The node's distance to its terminal, unless an orphan lies on the way.
    fn rooted_depth(&mut self, start: usize) -> Option<u32> {
        let (mut node, mut steps) = (start, 0);
        while self.nodes[node].stamp != self.time {
            match self.nodes[node].parent {
                ORPHAN => return None,
                TERMINAL => (self.nodes[node].stamp, self.nodes[node].depth) = (self.time, 1),
                up => (node, steps) = (self.next(node, up as usize), steps + 1),
            }
        }
        let depth = steps + self.nodes[node].depth;
        node = start;
        for step in 0..steps {
            (self.nodes[node].stamp, self.nodes[node].depth) = (self.time, depth - step);
            node = self.next(node, self.nodes[node].parent as usize);
        }
        Some(depth)
    }

    fn adopt(&mut self, orphan: usize) {
        let (tree, mut best) = (self.nodes[orphan].tree, (u32::MAX, 0));
        for direction in 0..8 {
            let other = self.next(orphan, direction);
            if self.nodes[other].tree == tree && self.room(tree, other, direction ^ 4) > 0 {
                best = best.min((self.rooted_depth(other).unwrap_or(u32::MAX), direction));
            }
        }
        let node = &mut self.nodes[orphan];
        if best.0 < u32::MAX {
            (node.parent, node.stamp, node.depth) = (best.1 as u8, self.time, best.0 + 1);
            return;
        }
        node.tree = FREE;
        for direction in 0..8 {
            let other = self.next(orphan, direction);
            if self.nodes[other].tree == tree {
                if self.room(tree, other, direction ^ 4) > 0 {
                    self.activate(other);
                }
                if self.nodes[other].parent as usize == direction ^ 4 {
                    self.orphan(other);
                }
            }
        }
    }
}
