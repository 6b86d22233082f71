//! One sweep of a Gibbs sampler for a field with pairwise interactions at any offsets.
//!
//! The picture is a torus, since a border would pull the whole field its way.
//! Rows that no offset links are sampled together, each from left to right. Energies are 16-bit
//! integers, so one vector holds a site's energy for every level.

mod counts;

use rayon::prelude::*;

use crate::grid::expect_shape;
use crate::random::Draws;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

pub use counts::count;

pub const LEVELS: usize = 16;
pub const ODDS: usize = 2048;

/// Sites of a row whose energies are summed together, in registers.
const STRETCH: usize = 12;
/// The most rows that are drawn in step. A draw waits for the one to its left, and the other rows
/// fill that wait.
const BAND: usize = 8;

/// The most neighbours side by side that are added together, which reads each pixel only once.
const RUN: usize = 5;

/// A level times `LEVELS`, which is where its energies start in a [`Table`].
type Code = u8;

/// Aligned, so that no level's energies straddle two cache lines; and padded, so that a look-up by
/// any byte needs neither a check nor a mask.
#[repr(align(64))]
struct Table([i16; LEVELS * LEVELS + LEVELS]);

/// The (dy, dx) of a neighbour, wrapped onto the torus, and its table.
type Neighbour = ([usize; 2], Table);

/// Padded, so that a look-up by any 16 bits needs no check.
type Odds = [u32; 1 << 16];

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
        expect_levels(image.data)?;
        expect_shape("odds", self.odds.shape(), [ODDS, 1, 1])?;
        let bounded = self.odds.data.iter().all(|&odds| odds <= 1 << 24);
        ensure!(bounded && self.odds.data[0] > 0, "odds must start above 0 and stay within 2^24");
        let wrap = |o: &[i64; 2]| {
            [o[0].rem_euclid(height as i64) as usize, o[1].rem_euclid(width as i64) as usize]
        };
        let offsets: &[_] = &self.offsets.data.as_chunks().0.iter().map(wrap).collect::<Vec<_>>();
        let phases = colour_rows(offsets, height);
        let table = |potentials: &[i16]| {
            let mut table = Table([0; _]);
            table.0[..potentials.len()].copy_from_slice(potentials);
            table
        };
        let tables = self.potentials.data.chunks(LEVELS * LEVELS).map(table);
        let (beside, others): (Vec<_>, Vec<_>) =
            offsets.iter().copied().zip(tables).partition(|(offset, _)| offset[0] == 0);
        let base = &self.base.data.as_chunks().0[0];
        let follows = |a: &Neighbour, b: &Neighbour| b.0 == [a.0[0], (a.0[1] + 1) % width];
        let runs: Vec<_> = others.chunk_by(follows).flat_map(|run| run.chunks(RUN)).collect();
        let mut odds = vec![0; 1 << 16];
        odds[..ODDS].copy_from_slice(self.odds.data);
        let sampler = Sampler {
            height,
            width,
            base,
            beside: &beside,
            runs: &runs,
            odds: &odds.as_chunks().0[0],
            draws: Draws::new(seed),
        };

        let mut plane = vec![0; height * sampler.stride()];
        for (codes, row) in plane.chunks_mut(sampler.stride()).zip(image.data.chunks(width)) {
            unroll(row, codes);
        }
        for phase in 0..=phases.iter().fold(0, |a, &b| a.max(b)) {
            let rows = image.data.chunks_exact_mut(width).enumerate();
            let mut rows: Vec<_> = rows.filter(|&(y, _)| phases[y] == phase).collect();
            let bands = rows.len().div_ceil(BAND).next_multiple_of(rayon::current_num_threads());
            let band_height = rows.len().div_ceil(bands);
            rows.par_chunks_mut(band_height).try_for_each(|band| {
                dispatch!(cx.level, simd => sampler.band(simd, &plane, band));
                cx.check()
            })?;
            for (y, row) in rows {
                unroll(row, &mut plane[y * sampler.stride()..][..sampler.stride()]);
            }
        }
        Ok(())
    }
}

fn expect_levels(image: &[u8]) -> Result<()> {
    ensure!(image.iter().fold(0, |a, &b| a.max(b)) < LEVELS as u8, "a level is past {LEVELS}");
    Ok(())
}

/// Fills `codes` with the row's, over and over, so that reading across its end needs no wrapping.
fn unroll(row: &[u8], codes: &mut [Code]) {
    for lap in codes.chunks_mut(row.len()) {
        lap.iter_mut().zip(row).for_each(|(code, level)| *code = level * LEVELS as u8);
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
    height: usize,
    width: usize,
    base: &'a [i16; LEVELS],
    /// The neighbours in a site's own row.
    beside: &'a [Neighbour],
    /// Those in other rows, in runs that lie side by side.
    runs: &'a [&'a [Neighbour]],
    odds: &'a Odds,
    draws: Draws,
}

impl Sampler<'_> {
    /// The length of an unrolled row: enough for a stretch at any offset from any site.
    fn stride(&self) -> usize {
        2 * self.width + STRETCH + RUN
    }

    /// Samples rows that no offset links, given the unrolled `plane` of all rows.
    #[inline(always)]
    fn band<S: Simd>(&self, simd: S, plane: &[Code], rows: &mut [(usize, &mut [u8])]) {
        let width = self.width;
        let mut columns: Vec<[Code; BAND]> = vec![[0; BAND]; width];
        let (mut firsts, mut places) = (Vec::new(), Vec::new());
        for (lane, (y, row)) in rows.iter().enumerate() {
            for (column, level) in columns.iter_mut().zip(&**row) {
                column[lane] = level * LEVELS as u8;
            }
            let place = |[dy, dx]: [usize; 2]| (y + dy) % self.height * self.stride() + dx;
            places.push(self.runs.iter().map(|run| place(run[0].0)).collect::<Vec<_>>());
            firsts.push(y * width);
        }
        let base = i16x16::load_array_ref(simd, self.base);
        let mut block = [[base; BAND]; STRETCH];
        for start in (0..width).step_by(STRETCH) {
            for (lane, places) in places.iter().enumerate() {
                let mut energies = [base; STRETCH];
                for (place, run) in places.iter().zip(self.runs) {
                    let codes = &plane[start + place..][..STRETCH + RUN];
                    // The compiler unrolls only a length that it knows.
                    energies = match run.len() {
                        1 => add_run::<S, 1>(simd, energies, run, codes),
                        2 => add_run::<S, 2>(simd, energies, run, codes),
                        3 => add_run::<S, 3>(simd, energies, run, codes),
                        4 => add_run::<S, 4>(simd, energies, run, codes),
                        _ => add_run::<S, RUN>(simd, energies, run, codes),
                    };
                }
                block.iter_mut().zip(energies).for_each(|(column, sum)| column[lane] = sum);
            }
            for (x, column) in (start..width).zip(&block) {
                let mut energies = *column;
                for ([_, dx], table) in self.beside {
                    let from = if x + dx < width { x + dx } else { x + dx - width };
                    for (energy, &code) in energies.iter_mut().zip(&columns[from]) {
                        *energy = add(simd, *energy, table, code);
                    }
                }
                self.draw(simd, &energies, &firsts, x, &mut columns[x]);
            }
        }
        for (lane, (_, row)) in rows.iter_mut().enumerate() {
            for (level, column) in row.iter_mut().zip(&columns) {
                *level = column[lane] / LEVELS as u8;
            }
        }
    }

    /// Draws column `x` of the rows that start at the sites `firsts`. Each step is taken for every
    /// row before the next, since a vector cannot be loaded just after its parts were stored.
    #[inline(always)]
    fn draw<S: Simd>(
        &self,
        simd: S,
        energies: &[i16x16<S>; BAND],
        firsts: &[usize],
        x: usize,
        codes: &mut [Code; BAND],
    ) {
        let mut gaps = [[0; LEVELS]; BAND];
        for (gaps, &energy) in gaps.iter_mut().zip(energies) {
            let below = i16x16::splat(simd, energy.reduce_max()).saturating_sub(energy);
            *gaps = below.min(ODDS as i16 - 1).to_array();
        }
        let (mut running, mut draws) = ([[0; LEVELS]; BAND], [0; BAND]);
        for (lane, first) in firsts.iter().enumerate().take(BAND) {
            let mut total = 0;
            for (sum, &gap) in running[lane].iter_mut().zip(&gaps[lane]) {
                total += self.odds[gap as u16 as usize];
                *sum = total as i32;
            }
            draws[lane] = self.draws.below(first + x, total as usize) as i32;
        }
        for lane in 0..firsts.len().min(BAND) {
            let passed = i32x16::load_array_ref(simd, &running[lane]).simd_le(draws[lane]);
            codes[lane] = passed.to_bitmask().count_ones() as u8 * LEVELS as u8;
        }
    }
}

/// Adds to the energies of site `k` what a run of `N` neighbours gives them, from `codes[k]` on.
#[inline(always)]
fn add_run<S: Simd, const N: usize>(
    simd: S,
    mut energies: [i16x16<S>; STRETCH],
    run: &[Neighbour],
    codes: &[Code],
) -> [i16x16<S>; STRETCH] {
    let run = &run[..N];
    // Written out, since a loop would keep the energies in memory.
    macro_rules! sites {
        ($($k:literal)*) => {
            [$({
                for step in 0..N {
                    energies[$k] = add(simd, energies[$k], &run[step].1, codes[$k + step]);
                }
                energies[$k]
            }),*]
        };
    }
    sites!(0 1 2 3 4 5 6 7 8 9 10 11)
}

#[inline(always)]
fn add<S: Simd>(simd: S, energy: i16x16<S>, table: &Table, code: Code) -> i16x16<S> {
    energy.saturating_add(i16x16::from_slice(simd, &table.0[code as usize..][..LEVELS]))
}
