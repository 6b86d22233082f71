//! One sweep of a Gibbs sampler for a field with pairwise interactions at any offsets.
//!
//! The picture is a torus, since a border would pull the whole field its way.
//! Rows that no offset links are sampled together, each from left to right. Energies are 16-bit
//! integers, so one vector holds a site's energy for every level.

use rayon::prelude::*;

use crate::grid::expect_shape;
use crate::random::Draws;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

pub const LEVELS: usize = 16;
pub const ODDS: usize = 2048;

/// Sites whose energies are summed together, in registers.
const STRETCH: usize = 8;

/// Aligned, so that no row straddles two cache lines.
#[repr(align(64))]
struct Table([[i16; LEVELS]; LEVELS]);

pub struct Field<'a> {
    /// (n, 2): the (dy, dx) of each neighbour; a pair's two directions are listed separately.
    pub offsets: Grid<'a, i64>,
    /// (n, 16, 16): what a neighbour's level adds to the energy of each of the site's levels.
    pub potentials: Grid<'a, i16>,
    /// (16, 1): the energy of each level alone. Sums saturate; a higher energy is likelier.
    pub base: Grid<'a, i16>,
    /// (2048, 1): the odds of a level by how far its energy is below the highest; the last holds on.
    pub odds: Grid<'a, u32>,
}

impl Field<'_> {
    pub fn sweep(&self, cx: &Context, image: GridMut<u8>, seed: u64) -> Result<()> {
        let [height, width, _] = image.shape();
        expect_shape("image", image.shape(), [height, width, 1])?;
        expect_shape("offsets", self.offsets.shape(), [self.offsets.height, 2, 1])?;
        expect_shape("potentials", self.potentials.shape(), [self.offsets.height, LEVELS, LEVELS])?;
        expect_shape("base", self.base.shape(), [LEVELS, 1, 1])?;
        ensure!(
            image.data.iter().fold(0, |a, &b| a.max(b)) < LEVELS as u8,
            "a level is past {LEVELS}"
        );
        expect_shape("odds", self.odds.shape(), [ODDS, 1, 1])?;
        let odds = &self.odds.data.as_chunks().0[0];
        let bounded = self.odds.data.iter().all(|&odds| odds <= 1 << 24);
        ensure!(bounded && self.odds.data[0] > 0, "odds must start above 0 and stay within 2^24");
        let wrap = |o: &[i64; 2]| {
            [o[0].rem_euclid(height as i64) as usize, o[1].rem_euclid(width as i64) as usize]
        };
        let offsets: &[_] = &self.offsets.data.as_chunks().0.iter().map(wrap).collect::<Vec<_>>();
        let phases = colour_rows(offsets, height);
        let tables = self.potentials.data.as_chunks().0.as_chunks().0;
        let tables: &[_] = &tables.iter().copied().map(Table).collect::<Vec<_>>();

        let draws = Draws::new(seed);
        for phase in 0..=phases.iter().fold(0, |a, &b| a.max(b)) {
            // Each row is either sampled in this phase or only read.
            let (mut active, mut fixed) = (Vec::new(), vec![&[][..]; height]);
            for (y, row) in image.data.chunks_exact_mut(width).enumerate() {
                if phases[y] == phase {
                    active.push((y, row));
                } else {
                    fixed[y] = row;
                }
            }
            let sampler = Sampler { field: self, offsets, tables, odds, fixed: &fixed, draws };
            active.into_par_iter().try_for_each(|(y, row)| {
                dispatch!(cx.level, simd => sampler.row(simd, y, row));
                cx.check()
            })?;
        }
        Ok(())
    }
}

/// Gives each row the lowest phase that no earlier row linked to it has.
fn colour_rows(offsets: &[[usize; 2]], height: usize) -> Vec<usize> {
    let mut steps: Vec<_> = offsets.iter().flat_map(|o| [o[0], height - o[0]]).collect();
    steps.sort_unstable();
    steps.dedup();
    let mut phases: Vec<usize> = Vec::with_capacity(height);
    let mut taken = vec![usize::MAX; steps.len() + 1];
    for y in 0..height {
        for step in steps.iter().filter(|&&step| step > 0 && step <= y) {
            taken[phases[y - step]] = y;
        }
        phases.push(taken.iter().take_while(|&&by| by == y).count());
    }
    phases
}

struct Sampler<'a> {
    field: &'a Field<'a>,
    offsets: &'a [[usize; 2]],
    tables: &'a [Table],
    fixed: &'a [&'a [u8]],
    odds: &'a [u32; ODDS],
    draws: Draws,
}

impl Sampler<'_> {
    /// Adds the other rows' potentials a stretch at a time, then samples along the stretch.
    #[inline(always)]
    fn row<S: Simd>(&self, simd: S, y: usize, row: &mut [u8]) {
        let width = row.len();
        let base = i16x16::load_array_ref(simd, &self.field.base.data.as_chunks().0[0]);
        let (beside, others): (Vec<_>, Vec<_>) =
            self.offsets.iter().zip(self.tables).partition(|(offset, _)| offset[0] == 0);
        let other_row = |dy: usize| self.fixed[(y + dy) % self.fixed.len()];
        let others: Vec<_> =
            others.iter().map(|&(o, table)| (other_row(o[0]), o[1], table)).collect();
        let wrapped = |x: usize| if x < width { x } else { x - width };
        for start in (0..width).step_by(STRETCH) {
            let mut energies = [base; STRETCH];
            for &(other, dx, table) in &others {
                let from = wrapped(start + dx);
                let levels = match other[from..].first_chunk::<STRETCH>() {
                    Some(levels) => *levels,
                    None => std::array::from_fn(|k| other[(from + k) % width]),
                };
                for (energy, level) in energies.iter_mut().zip(levels) {
                    *energy = add(simd, *energy, table, level);
                }
            }
            for (x, mut energy) in (start..width).zip(energies) {
                for &(offset, table) in &beside {
                    energy = add(simd, energy, table, row[wrapped(x + offset[1])]);
                }
                row[x] = self.draw(simd, energy, y * width + x);
            }
        }
    }

    #[inline(always)]
    fn draw<S: Simd>(&self, simd: S, energy: i16x16<S>, site: usize) -> u8 {
        let gaps = i16x16::splat(simd, energy.reduce_max()).saturating_sub(energy);
        let gaps = gaps.min(ODDS as i16 - 1).to_array();
        let (mut running, mut total) = ([0; LEVELS], 0);
        for (sum, gap) in running.iter_mut().zip(gaps) {
            total += self.odds[gap as usize % ODDS];
            *sum = total as i32;
        }
        let draw = self.draws.below(site, total as usize) as i32;
        i32x16::load_array(simd, running).simd_le(draw).to_bitmask().count_ones() as u8
    }
}

#[inline(always)]
fn add<S: Simd>(simd: S, energy: i16x16<S>, table: &Table, level: u8) -> i16x16<S> {
    energy.saturating_add(i16x16::load_array_ref(simd, &table.0[level as usize % LEVELS]))
}
