//! The trees' votes at every pixel.
//!
//! A tile of 16x16 pixels goes down all the trees together, a depth at a time, as sets of bits that
//! the branches split. Neighbours mostly take the same way, so few branches are visited. Which way
//! cannot be predicted, so no jump depends on it.

use std::mem::take;

use super::{FIELDS, Node};
use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

const SIDE: usize = 16;
const HALF: usize = SIDE / 2;

/// A set of a tile's pixels. Pixel (y, x) is bit `y + SIDE * (x / HALF)` of lane `x % HALF`.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Pixels([i32; HALF]);

/// A feature on a tile, with one row for each row of its cells. No row straddles two cache lines.
#[derive(Clone, Default)]
#[repr(align(64))]
struct Tile([[[f32; HALF]; 2]; SIDE]);

/// `layers` are (features, h, w) grids whose cells are `1 << shift` pixels a side; features are
/// numbered on through them. `votes` is (H, W, groups * classes), and tree t votes in group t % groups.
/// It starts at the pixel `corner`, a multiple of 16 each way.
pub fn vote(
    cx: &Context,
    layers: &[(u32, Grid<f32>)],
    forest: Grid<u32>,
    groups: usize,
    corner: [u32; 2],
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
    let corner = corner.map(|start| start as usize);
    ensure!(corner.iter().all(|at| at % SIDE == 0), "corner {corner:?} is no multiple of {SIDE}");
    let features: usize = layers.iter().map(|(_, layer)| layer.height).sum();
    let classes = depth / groups;
    let sound = (0..trees).all(|tree| is_sound(forest.row(tree).as_chunks().0, features, classes));
    ensure!(sound, "the forest does not fit the features and the classes");

    let (forest, features) = (Forest::new(forest, classes), Feature::all_of(layers));
    let strips = votes.data.chunks_mut(SIDE * width * depth).enumerate();
    let scratch = || Descent::new(&forest, &features);
    cx.share(2 * height * width * trees, strips, scratch, |descent, (strip, out)| {
        for left in (0..width).step_by(SIDE) {
            dispatch!(cx.level, simd => {
                descent.descend(simd, [corner[0] + strip * SIDE, corner[1] + left]);
                for vote in 0..depth {
                    let voters = (vote / classes..trees).step_by(groups);
                    let counts = descent.count(simd, voters.map(|t| t * classes + vote % classes));
                    for (dy, row) in out.chunks_exact_mut(width * depth).enumerate() {
                        let pixels = row[left * depth..].chunks_exact_mut(depth);
                        for (dx, pixel) in pixels.take(SIDE).enumerate() {
                            let bit = dy + SIDE * (dx / HALF);
                            pixel[vote] = counts[bit % 8][dx % HALF].to_le_bytes()[bit / 8 % 4];
                        }
                    }
                }
            });
        }
        Ok(())
    })
}

struct Feature<'a> {
    shift: u32,
    plane: &'a [f32],
    height: usize,
    width: usize,
}

impl<'a> Feature<'a> {
    fn all_of(layers: &[(u32, Grid<'a, f32>)]) -> Vec<Self> {
        let planes = |&(shift, layer): &(u32, Grid<'a, f32>)| {
            let [count, height, width] = layer.shape();
            (0..count).map(move |k| Self { shift, plane: layer.row(k), height, width })
        };
        layers.iter().flat_map(planes).collect()
    }

    /// Beyond the plane's end, its last cell stands in.
    #[inline(always)]
    fn read(&self, [top, left]: [usize; 2], tile: &mut Tile) {
        let Self { shift, plane, height, width } = *self;
        for (y, out) in (top >> shift..).zip(&mut tile.0[..(SIDE >> shift).max(1)]) {
            let row = &plane[y.min(height - 1) * width..][..width];
            let (cells, out) = (&row[(left >> shift).min(width - 1)..], out.as_flattened_mut());
            match shift {
                0 if cells.len() >= SIDE => out.copy_from_slice(&cells[..SIDE]),
                1 if cells.len() >= SIDE / 2 => repeat::<2>(cells, out),
                2 if cells.len() >= SIDE / 4 => repeat::<4>(cells, out),
                3 if cells.len() >= SIDE / 8 => repeat::<8>(cells, out),
                _ => (0..SIDE).for_each(|x| out[x] = cells[(x >> shift).min(cells.len() - 1)]),
            }
        }
    }
}

#[inline(always)]
fn repeat<const TIMES: usize>(cells: &[f32], out: &mut [f32]) {
    for (run, &cell) in out.as_chunks_mut::<TIMES>().0.iter_mut().zip(&cells[..SIDE / TIMES]) {
        *run = [cell; TIMES];
    }
}

#[derive(Clone, Copy)]
struct Branch {
    feature: u32,
    threshold: f32,
    /// The places for values up to the threshold, and for the others.
    places: [u32; 2],
}

/// The places that pixels can be in: first one for each tree and class, and then the branches.
struct Forest {
    leaves: usize,
    branches: Vec<Branch>,
    roots: Vec<u32>,
}

impl Forest {
    /// A branch that leads to one class either way is left out.
    fn new(forest: Grid<u32>, classes: usize) -> Self {
        let (leaves, mut branches) = (forest.height * classes, Vec::new());
        let mut place_of = vec![0; forest.width];
        let root = |tree: usize| {
            let nodes: &[Node] = forest.row(tree).as_chunks().0;
            for (node, &[first, threshold, child]) in nodes.iter().enumerate().rev() {
                place_of[node] = match child as usize {
                    0 => (tree * classes) as u32 + first,
                    child if place_of[child] == place_of[child + 1] => place_of[child],
                    child => {
                        let places = [place_of[child], place_of[child + 1]];
                        let threshold = f32::from_bits(threshold);
                        branches.push(Branch { feature: first, threshold, places });
                        (leaves + branches.len() - 1) as u32
                    }
                };
            }
            place_of[0]
        };
        let roots = (0..forest.height).map(root).collect();
        Self { leaves, branches, roots }
    }
}

/// The way of a tile's pixels down the trees.
struct Descent<'a> {
    forest: &'a Forest,
    features: &'a [Feature<'a>],
    /// Each feature on the last tile that needed it, and that tile's corner.
    tiles: Vec<Tile>,
    corners: Vec<[usize; 2]>,
    /// The pixels in each place. All are empty between tiles.
    pixels: Vec<Pixels>,
    /// The branches that pixels have reached, and the places that they go on to, or 0 if none does.
    reached: Vec<u32>,
    next: Vec<[u32; 2]>,
}

impl<'a> Descent<'a> {
    fn new(forest: &'a Forest, features: &'a [Feature<'a>]) -> Self {
        Self {
            forest,
            features,
            tiles: vec![Tile::default(); features.len()],
            corners: vec![[usize::MAX; 2]; features.len()],
            pixels: vec![Pixels::default(); forest.leaves + forest.branches.len()],
            reached: vec![0; forest.branches.len() + 1],
            next: vec![[0; 2]; forest.branches.len()],
        }
    }

    /// Brings the pixels of the tile at `corner` to a leaf of every tree.
    #[inline(always)]
    fn descend<S: Simd>(&mut self, simd: S, corner: [usize; 2]) {
        let Forest { leaves, ref branches, ref roots } = *self.forest;
        let (pixels, tiles) = (&mut self.pixels[..], &mut self.tiles[..]);
        roots.iter().for_each(|&root| pixels[root as usize] = Pixels([!0; HALF]));
        let mut count = keep_branches(roots, leaves, &mut self.reached);
        while count > 0 {
            for (&place, next) in self.reached[..count].iter().zip(&mut self.next) {
                let Branch { feature, threshold, places } = branches[place as usize - leaves];
                let (feature, tile) = (feature as usize, &mut tiles[feature as usize]);
                if self.corners[feature] != corner {
                    self.corners[feature] = corner;
                    self.features[feature].read(corner, tile);
                }
                let below = match self.features[feature].shift {
                    0 => at_most::<S, 1>(simd, tile, threshold),
                    1 => at_most::<S, 2>(simd, tile, threshold),
                    2 => at_most::<S, 4>(simd, tile, threshold),
                    3 => at_most::<S, 8>(simd, tile, threshold),
                    _ => at_most::<S, SIDE>(simd, tile, threshold),
                };
                let here = i32x8::load_array_ref(simd, &take(&mut pixels[place as usize]).0);
                for (side, part) in [here & below, here & !below].into_iter().enumerate() {
                    let there = &mut pixels[places[side] as usize].0;
                    *there = (i32x8::load_array_ref(simd, there) | part).into();
                    next[side] = places[side] * u32::from(part.simd_eq(0).any_false());
                }
            }
            count = keep_branches(self.next[..count].as_flattened(), leaves, &mut self.reached);
        }
    }

    /// Empties `leaves`, and counts those that held each pixel: bit b in byte b / 8 of entry b % 8.
    #[inline(always)]
    fn count<S: Simd>(&mut self, simd: S, leaves: impl Iterator<Item = usize>) -> [[i32; HALF]; 8] {
        let mut counts = [i32x8::splat(simd, 0); 8];
        for leaf in leaves {
            let pixels = i32x8::load_array_ref(simd, &take(&mut self.pixels[leaf]).0);
            for (bit, count) in counts.iter_mut().enumerate() {
                *count += (pixels >> bit as u32) & 0x0101_0101;
            }
        }
        counts.map(Into::into)
    }
}

/// Copies those of `places` that are branches to the start of `kept`, and counts them.
#[inline(always)]
fn keep_branches(places: &[u32], leaves: usize, kept: &mut [u32]) -> usize {
    let mut count = 0;
    for &place in places {
        kept[count] = place;
        count += usize::from(place as usize >= leaves);
    }
    count
}

/// The pixels whose value is at most `threshold`. A row of `tile` stands for `CELL` rows of them.
#[inline(always)]
fn at_most<S: Simd, const CELL: usize>(simd: S, tile: &Tile, threshold: f32) -> i32x8<S> {
    let (mut below, low_bits) = (i32x8::splat(simd, 0), i32x8::splat(simd, 0xffff));
    for ([left, right], &bits) in tile.0[..SIDE / CELL].iter().zip(const { &row_bits(CELL) }) {
        let left = f32x8::load_array_ref(simd, left).simd_le(threshold).to_vector();
        let right = f32x8::load_array_ref(simd, right).simd_le(threshold).to_vector();
        below |= ((left & low_bits) | (right & !low_bits)) & bits;
    }
    below
}

/// For each row of cells of so many pixels, its bits in a lane of [`Pixels`].
const fn row_bits(cell: usize) -> [i32; SIDE] {
    let (mut bits, mut y) = ([0; SIDE], 0);
    while y < SIDE {
        bits[y / cell] |= (1 << y) | (1 << (y + SIDE));
        y += 1;
    }
    bits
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
