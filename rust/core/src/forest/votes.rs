//! The trees' votes at every pixel.
//!
//! A tile of 64 pixels goes down each tree together, as a mask that the branches split. Neighbours
//! mostly take the same way, so few nodes are visited, and each is a few vector comparisons.

use std::hint::select_unpredictable;

use super::{FIELDS, Node};
use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

const SIDE: usize = 8;
type Tile = [[f32; SIDE]; SIDE];

/// `layers` are (features, h, w) grids whose cells are `1 << shift` pixels a side; features are
/// numbered on through them. `votes` is (H, W, groups * classes), and tree t votes in group t % groups.
pub fn vote(
    cx: &Context,
    layers: &[(u32, Grid<f32>)],
    forest: Grid<u32>,
    groups: usize,
    votes: GridMut<u8>,
) -> Result<()> {
    let ([trees, nodes, _], [height, width, depth]) = (forest.shape(), votes.shape());
    expect_shape("forest", forest.shape(), [trees, nodes, FIELDS])?;
    ensure!(
        groups > 0 && depth.is_multiple_of(groups),
        "{groups} groups do not share {depth} votes"
    );
    ensure!(trees.div_ceil(groups) < 256, "{trees} trees are too many to count");
    ensure!(layers.iter().all(|&(shift, _)| shift < 16), "a layer's cells are too large");
    let features: usize = layers.iter().map(|(_, layer)| layer.height).sum();
    let classes = depth / groups;
    let sound = (0..trees).all(|tree| is_sound(forest.row(tree).as_chunks().0, features, classes));
    ensure!(sound, "the forest does not fit the features and the classes");

    let strips = votes.data.chunks_mut(SIDE * width * depth).enumerate();
    let scratch = || {
        let descent = Descent { queue: vec![(0, 0); nodes + 1], classes: vec![0; classes + 1] };
        (vec![[[0.0; SIDE]; SIDE]; features], vec![[0; SIDE * SIDE]; depth], descent)
    };
    cx.share(
        10 * height * width * trees,
        strips,
        scratch,
        |(tiles, counts, descent), (strip, out)| {
            for left in (0..width).step_by(SIDE) {
                read_tiles(layers, strip * SIDE, left, tiles);
                counts.fill([0; SIDE * SIDE]);
                for tree in 0..trees {
                    let counts = &mut counts[tree % groups * classes..][..classes];
                    let nodes = forest.row(tree).as_chunks().0;
                    dispatch!(cx.level, simd => descent.vote(simd, nodes, tiles, counts));
                }
                for (dy, row) in out.chunks_exact_mut(width * depth).enumerate() {
                    for (dx, pixel) in
                        row[left * depth..].chunks_exact_mut(depth).take(SIDE).enumerate()
                    {
                        for (vote, count) in pixel.iter_mut().zip(counts.iter()) {
                            *vote = count[dy * SIDE + dx];
                        }
                    }
                }
            }
            Ok(())
        },
    )
}

/// Each feature at the pixels of one tile. Beyond a layer's end, its last cell stands in.
fn read_tiles(layers: &[(u32, Grid<f32>)], top: usize, left: usize, tiles: &mut [Tile]) {
    let mut tiles = tiles.iter_mut();
    for &(shift, layer) in layers {
        let [_, height, width] = layer.shape();
        let rows: [usize; SIDE] = std::array::from_fn(|dy| ((top + dy) >> shift).min(height - 1));
        let columns: [usize; SIDE] =
            std::array::from_fn(|dx| ((left + dx) >> shift).min(width - 1));
        for (plane, tile) in layer.data.chunks_exact(height * width).zip(&mut tiles) {
            for dy in 0..SIDE {
                let row = &plane[rows[dy] * width..][..width];
                if dy > 0 && rows[dy] == rows[dy - 1] {
                    tile[dy] = tile[dy - 1];
                } else if shift == 0 && left + SIDE <= width {
                    tile[dy].copy_from_slice(&row[left..left + SIDE]);
                } else if columns[0] == columns[SIDE - 1] {
                    tile[dy] = [row[columns[0]]; SIDE];
                } else {
                    tile[dy] = columns.map(|x| row[x]);
                }
            }
        }
    }
}

/// The way of a tile's pixels down a tree.
struct Descent {
    /// The branches that some pixels reach, each with the mask of those. It has room for them all.
    queue: Vec<(usize, u64)>,
    /// The pixels that each class has got. The last entry takes those that are not yet at a leaf.
    classes: Vec<u64>,
}

impl Descent {
    /// Brings `pixels` to `node`, and returns the queue's new length. Which way pixels go cannot be
    /// predicted, so this has no jump.
    #[inline(always)]
    fn arrive(&mut self, nodes: &[Node], node: usize, pixels: u64, length: usize) -> usize {
        let [class, _, child] = nodes[node];
        let entry = select_unpredictable(child == 0, class as usize, self.classes.len() - 1);
        self.classes[entry] |= pixels;
        self.queue[length] = (node, pixels);
        length + usize::from((child != 0) & (pixels != 0))
    }

    /// Adds one tree's vote to the count of a class at each pixel.
    #[inline(always)]
    fn vote<S: Simd>(
        &mut self,
        simd: S,
        nodes: &[Node],
        tiles: &[Tile],
        counts: &mut [[u8; SIDE * SIDE]],
    ) {
        self.classes.fill(0);
        let (mut done, mut length) = (0, self.arrive(nodes, 0, u64::MAX, 0));
        while done < length {
            let (node, pixels) = self.queue[done];
            let [feature, threshold, child] = nodes[node];
            let (threshold, mut below) = (f32::from_bits(threshold), 0);
            for (pair, rows) in
                tiles[feature as usize].as_flattened().as_chunks().0.iter().enumerate()
            {
                let lanes = f32x16::load_array_ref(simd, rows).simd_le(threshold);
                below |= lanes.to_bitmask() << (2 * SIDE * pair);
            }
            length = self.arrive(nodes, child as usize, pixels & below, length);
            length = self.arrive(nodes, child as usize + 1, pixels & !below, length);
            done += 1;
        }
        for (counts, &pixels) in counts.iter_mut().zip(&self.classes) {
            if pixels != 0 {
                for (row, byte) in counts.as_chunks_mut().0.iter_mut().zip(pixels.to_le_bytes()) {
                    *row = (u64::from_le_bytes(*row) + spread(byte)).to_le_bytes();
                }
            }
        }
    }
}

/// Whether every branch has its two children to itself, after it, and every number is in range.
fn is_sound(nodes: &[Node], features: usize, classes: usize) -> bool {
    let mut has_parent = vec![false; nodes.len()];
    nodes.iter().enumerate().all(|(node, &[first, _, child])| match child as usize {
        0 => (first as usize) < classes,
        child => {
            (first as usize) < features
                && node < child
                && child + 1 < nodes.len()
                && has_parent[child..child + 2].iter_mut().all(|has| !std::mem::replace(has, true))
        }
    })
}

/// Each bit of `byte` as a byte of 0 or 1.
#[inline(always)]
fn spread(byte: u8) -> u64 {
    const ONES: u64 = 0x0101_0101_0101_0101;
    let own_bits = (u64::from(byte) * ONES) & 0x8040_2010_0804_0201;
    ((own_bits + 0x7f * ONES) >> 7) & ONES
}
