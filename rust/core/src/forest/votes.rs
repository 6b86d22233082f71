//! The trees' votes at every pixel.
//!
//! A tile of 16x16 pixels goes down all the trees together, as sets of bits that the branches split.
//! Neighbours mostly take the same way, so few branches are visited. Which way cannot be predicted,
//! so no jump depends on it: branches wait in a queue for each size of cell.

use std::array::from_fn;
use std::mem::take;

use super::{FIELDS, Node};
use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

const SIDE: usize = 16;
const HALF: usize = SIDE / 2;
/// Tiles whose features are read together. One alone would wait on memory for each of its rows.
const RUN: usize = 8;
/// The queues: one for cells of each of 1, 2, 4, 8 and at least 16 pixels, and this one for leaves.
const LEAVES: usize = 5;

/// A set of a tile's pixels. Pixel (y, x) is bit `y + SIDE * (x % 2)` of lane `x / 2`.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Pixels([i32; HALF]);

/// A feature at every other pixel of a tile's row. A feature has one for each row of its cells, or
/// two if those are single pixels.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Row([f32; HALF]);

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
    let (features, classes) = (Feature::all_of(layers), depth / groups);
    let sound =
        (0..trees).all(|tree| is_sound(forest.row(tree).as_chunks().0, features.len(), classes));
    ensure!(sound, "the forest does not fit the features and the classes");

    let forest = Forest::new(forest, &features, classes);
    let strips = votes.data.chunks_mut(SIDE * width * depth).enumerate();
    let scratch = || Descent::new(&forest);
    cx.share(2 * height * width * trees, strips, scratch, |descent, (strip, out)| {
        for (tile, left) in (0..width).step_by(SIDE).enumerate() {
            dispatch!(cx.level, simd => {
                if tile % RUN == 0 {
                    let tiles = RUN.min((width - left).div_ceil(SIDE));
                    descent.read([corner[0] + strip * SIDE, corner[1] + left], tiles);
                }
                descent.descend(simd, tile % RUN);
                for vote in 0..depth {
                    let voters = (vote / classes..trees).step_by(groups);
                    let counts = descent.count(simd, voters.map(|t| t * classes + vote % classes));
                    for (dy, row) in out.chunks_exact_mut(width * depth).enumerate() {
                        let pixels = row[left * depth..].chunks_exact_mut(depth);
                        for (dx, pixel) in pixels.take(SIDE).enumerate() {
                            let bit = dy + SIDE * (dx % 2);
                            pixel[vote] = counts[bit % 8][dx / 2].to_le_bytes()[bit / 8 % 4];
                        }
                    }
                }
            });
        }
        Ok(())
    })
}

#[derive(Clone, Copy)]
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

    fn queue(&self) -> usize {
        (self.shift as usize).min(LEAVES - 1)
    }

    /// How many it has on a tile.
    fn rows(&self) -> usize {
        if self.shift == 0 { 2 * SIDE } else { SIDE >> self.queue() }
    }

    /// Fills its rows from `first` on, in each of the `tiles` of `pitch` rows that follow a corner.
    /// Beyond the plane's end, its last cell stands in.
    #[inline(always)]
    fn read(&self, [top, left]: [usize; 2], first: usize, pitch: usize, tiles: &mut [Row]) {
        let Self { shift, plane, height, width } = *self;
        for y in 0..SIDE >> self.queue() {
            let row = &plane[((top >> shift) + y).min(height - 1) * width..][..width];
            for tile in 0..RUN {
                let start = tile * pitch + first + if shift == 0 { 2 * y } else { y };
                let Some(out @ [_, ..]) = tiles.get_mut(start..) else { break };
                let cells = &row[((left + tile * SIDE) >> shift).min(width - 1)..];
                match shift {
                    0 if cells.len() >= SIDE => {
                        let pairs = &cells[..SIDE];
                        let sides = [0, 1].map(|odd| Row(from_fn(|x| pairs[2 * x + odd])));
                        out[..2].copy_from_slice(&sides);
                    }
                    0 => {
                        let at = |x: usize| cells[x.min(cells.len() - 1)];
                        out[0] = Row(from_fn(|x| at(2 * x)));
                        out[1] = Row(from_fn(|x| at(2 * x + 1)));
                    }
                    1 if cells.len() >= HALF => out[0] = repeated::<1>(cells),
                    2 if cells.len() >= HALF / 2 => out[0] = repeated::<2>(cells),
                    3 if cells.len() >= HALF / 4 => out[0] = repeated::<4>(cells),
                    4.. => out[0] = repeated::<HALF>(cells),
                    _ => out[0] = Row(from_fn(|x| cells[((2 * x) >> shift).min(cells.len() - 1)])),
                }
            }
        }
    }
}

#[inline(always)]
fn repeated<const TIMES: usize>(cells: &[f32]) -> Row {
    let cells = &cells[..HALF / TIMES];
    Row(from_fn(|x| cells[x / TIMES]))
}

/// Somewhere that pixels can be. There is one for each tree and class, and then for each branch.
#[derive(Clone, Copy, Default, PartialEq)]
struct Place {
    number: u32,
    queue: u32,
}

#[derive(Clone, Copy)]
struct Branch {
    /// The first row of its feature.
    row: u32,
    threshold: f32,
    /// For values up to the threshold, and for the others.
    places: [Place; 2],
}

struct Forest<'a> {
    leaves: usize,
    branches: Vec<Branch>,
    roots: Vec<Place>,
    /// Those that the branches ask for, each with its first row among a tile's `rows`.
    features: Vec<(Feature<'a>, usize)>,
    rows: usize,
}

impl<'a> Forest<'a> {
    /// A branch that leads to one class either way is left out.
    fn new(forest: Grid<u32>, all: &[Feature<'a>], classes: usize) -> Self {
        let (leaves, mut branches) = (forest.height * classes, Vec::new());
        let (mut features, mut rows, mut row_of) = (Vec::new(), 0, vec![None; all.len()]);
        let mut place_of = vec![Place::default(); forest.width];
        let root = |tree: usize| {
            let nodes: &[Node] = forest.row(tree).as_chunks().0;
            for (node, &[first, threshold, child]) in nodes.iter().enumerate().rev() {
                place_of[node] = match child as usize {
                    0 => Place { number: (tree * classes) as u32 + first, queue: LEAVES as u32 },
                    child if place_of[child] == place_of[child + 1] => place_of[child],
                    child => {
                        let feature = all[first as usize];
                        let row = *row_of[first as usize].get_or_insert_with(|| {
                            features.push((feature, rows));
                            rows += feature.rows();
                            (rows - feature.rows()) as u32
                        });
                        let places = [place_of[child], place_of[child + 1]];
                        branches.push(Branch { row, threshold: f32::from_bits(threshold), places });
                        let number = (leaves + branches.len() - 1) as u32;
                        Place { number, queue: feature.queue() as u32 }
                    }
                };
            }
            place_of[0]
        };
        let roots = (0..forest.height).map(root).collect();
        Self { leaves, branches, roots, features, rows }
    }
}

/// The way of a tile's pixels down the trees.
struct Descent<'a> {
    forest: &'a Forest<'a>,
    /// The features on a run of tiles.
    tiles: Vec<Row>,
    /// The pixels in each place. All are empty between tiles.
    pixels: Vec<Pixels>,
    /// The places that pixels have reached, queue after queue, and where each queue ends.
    reached: Vec<u32>,
    ends: [usize; LEAVES + 1],
}

impl<'a> Descent<'a> {
    fn new(forest: &'a Forest) -> Self {
        let places = forest.leaves + forest.branches.len();
        Self {
            forest,
            tiles: vec![Row::default(); RUN * forest.rows],
            pixels: vec![Pixels::default(); places],
            // Leaves are reached up to twice from each branch, so their queue has twice the room.
            reached: vec![0; (LEAVES + 2) * (places + 1)],
            ends: [0; LEAVES + 1],
        }
    }

    /// Takes the features of so many `tiles`, from `corner` to the right.
    #[inline(always)]
    fn read(&mut self, corner: [usize; 2], tiles: usize) {
        let pitch = self.forest.rows;
        for (feature, first) in &self.forest.features {
            feature.read(corner, *first, pitch, &mut self.tiles[..tiles * pitch]);
        }
    }

    /// Brings the pixels of one `tile` of the run to a leaf of every tree.
    #[inline(always)]
    fn descend<S: Simd>(&mut self, simd: S, tile: usize) {
        self.ends = from_fn(|queue| queue * (self.pixels.len() + 1));
        let mut done = self.ends;
        for &Place { number, queue } in &self.forest.roots {
            self.pixels[number as usize] = Pixels([!0; HALF]);
            self.reached[self.ends[queue as usize]] = number;
            self.ends[queue as usize] += 1;
        }
        while done[..LEAVES] != self.ends[..LEAVES] {
            done[4] = self.split::<S, 4>(simd, tile, done[4]);
            done[3] = self.split::<S, 3>(simd, tile, done[3]);
            done[2] = self.split::<S, 2>(simd, tile, done[2]);
            done[1] = self.split::<S, 1>(simd, tile, done[1]);
            done[0] = self.split::<S, 0>(simd, tile, done[0]);
        }
    }

    /// Sends on the pixels of the branches that wait in a queue from `start`. Returns how far it got.
    #[inline(always)]
    fn split<S: Simd, const QUEUE: usize>(&mut self, simd: S, tile: usize, start: usize) -> usize {
        let Forest { leaves, ref branches, rows, .. } = *self.forest;
        let (pixels, reached) = (&mut self.pixels[..], &mut self.reached[..]);
        let (tile, end) = (&self.tiles[tile * rows..], self.ends[QUEUE]);
        for waiting in start..end {
            let place = reached[waiting] as usize;
            let Branch { row, threshold, places } = branches[place - leaves];
            let below = at_most::<S, QUEUE>(simd, &tile[row as usize..], threshold);
            let here = i32x8::load_array_ref(simd, &take(&mut pixels[place]).0);
            for (side, part) in [here & below, here & !below].into_iter().enumerate() {
                let Place { number, queue } = places[side];
                let there = &mut pixels[number as usize].0;
                *there = (i32x8::load_array_ref(simd, there) | part).into();
                let end = &mut self.ends[queue as usize];
                reached[*end] = number;
                *end += usize::from(part.simd_eq(0).any_false());
            }
        }
        end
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

/// The pixels whose value is at most `threshold`, on cells of `1 << SHIFT` pixels.
#[inline(always)]
fn at_most<S: Simd, const SHIFT: usize>(simd: S, rows: &[Row], threshold: f32) -> i32x8<S> {
    let rows = &rows[..if SHIFT == 0 { 2 * SIDE } else { SIDE >> SHIFT }];
    let mut below = i32x8::splat(simd, 0);
    for (row, &bits) in rows.iter().zip(const { &row_bits(SHIFT) }) {
        below |= f32x8::load_array_ref(simd, &row.0).simd_le(threshold).to_vector() & bits;
    }
    below
}

/// For each [`Row`] of a feature on cells of `1 << shift` pixels, its bits in a lane of [`Pixels`].
const fn row_bits(shift: usize) -> [i32; 2 * SIDE] {
    let (mut bits, mut bit) = ([0; 2 * SIDE], 0);
    while bit < 2 * SIDE {
        let (y, odd) = (bit % SIDE, bit / SIDE);
        bits[if shift == 0 { 2 * y + odd } else { y >> shift }] |= 1 << bit;
        bit += 1;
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
