//! The trees' votes at every pixel.
//!
//! A tile of 64 pixels goes down each tree together, as a mask that the branches split. Neighbours
//! mostly take the same way, so few nodes are visited, and each is eight vector comparisons.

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
    let is_sound = |(node, &[first, _, child]): (usize, &Node)| match child as usize {
        0 => (first as usize) < depth / groups,
        child => (first as usize) < features && node < child && child + 1 < nodes,
    };
    let sound =
        (0..trees).all(|tree| forest.row(tree).as_chunks().0.iter().enumerate().all(is_sound));
    ensure!(sound, "the forest does not fit the features and the classes");

    let strips = votes.data.chunks_mut(SIDE * width * depth).enumerate();
    let scratch =
        || (vec![[[0.0; SIDE]; SIDE]; features], vec![[0; SIDE * SIDE]; depth], Vec::new());
    cx.share(
        10 * height * width * trees,
        strips,
        scratch,
        |(tiles, counts, stack), (strip, out)| {
            for left in (0..width).step_by(SIDE) {
                read_tiles(layers, strip * SIDE, left, tiles);
                counts.fill([0; SIDE * SIDE]);
                for tree in 0..trees {
                    let counts = &mut counts[tree % groups * (depth / groups)..];
                    let nodes = forest.row(tree).as_chunks().0;
                    dispatch!(cx.level, simd => descend(simd, nodes, tiles, stack, counts));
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
                } else {
                    tile[dy] = columns.map(|x| row[x]);
                }
            }
        }
    }
}

/// Adds one tree's vote to the count of a class at each pixel.
#[inline(always)]
fn descend<S: Simd>(
    simd: S,
    nodes: &[Node],
    tiles: &[Tile],
    stack: &mut Vec<(usize, u64)>,
    counts: &mut [[u8; SIDE * SIDE]],
) {
    stack.push((0, u64::MAX));
    while let Some((mut node, mut pixels)) = stack.pop() {
        while let [feature, threshold, child @ 1..=u32::MAX] = nodes[node] {
            let (threshold, mut below) = (f32::from_bits(threshold), 0);
            for (dy, row) in tiles[feature as usize].iter().enumerate() {
                below |=
                    f32x8::load_array_ref(simd, row).simd_le(threshold).to_bitmask() << (SIDE * dy);
            }
            let (first, second) = (pixels & below, pixels & !below);
            if first != 0 && second != 0 {
                stack.push((child as usize + 1, second));
            }
            (node, pixels) =
                if first != 0 { (child as usize, first) } else { (child as usize + 1, second) };
        }
        for (row, byte) in
            counts[nodes[node][0] as usize].as_chunks_mut().0.iter_mut().zip(pixels.to_le_bytes())
        {
            *row = (u64::from_le_bytes(*row) + spread(byte)).to_le_bytes();
        }
    }
}

/// Each bit of `byte` as a byte of 0 or 1.
#[inline(always)]
fn spread(byte: u8) -> u64 {
    const ONES: u64 = 0x0101_0101_0101_0101;
    let own_bits = (u64::from(byte) * ONES) & 0x8040_2010_0804_0201;
    ((own_bits + 0x7f * ONES) >> 7) & ONES
}
