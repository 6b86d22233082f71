//! For each site of a hole, the shifts under which the picture best repeats the rim near that site.
//!
//! Every shift within reach is tried. The rim's errors are tabled once, and a site's error is a
//! weighted sum of the table's rows, with lanes across the shifts.

use crate::grid::expect_shape;
use crate::simd::*;
use crate::sources::UNKNOWN;
use crate::{Context, Grid, GridMut, Result, ensure};

/// Shifts along a row that are measured together.
const RUN: usize = 32;
/// Sites in one task. They lie side by side, and so read much the same rows of the table.
const GROUP: usize = 16;
/// Rim sites with less than this share of the nearest one's weight are left out.
const NEGLIGIBLE: f32 = 1.0 / 256.0;
/// The distance, in sites, that is added to each one before its weight falls off.
const SOFTENING: f32 = 2.0;

type Run = [f32; RUN];

pub struct Shifts<'a> {
    /// (planes, h, w).
    pub planes: Grid<'a, f32>,
    /// (h, w): non-zero where the planes are known.
    pub known: Grid<'a, u8>,
    /// (n, 2): the row and column of each site of the rim.
    pub rim: Grid<'a, u32>,
    /// (m, 2): those of each site to find shifts for.
    pub sites: Grid<'a, u32>,
    /// Shifts run from `-reach` to `reach - 1` each way. A multiple of 16.
    pub reach: usize,
    /// A rim site's weight falls with this power of its distance.
    pub falloff: u32,
    /// A shift costs `(error + floor) * (1 + per_site * length)`.
    pub floor: f32,
    pub per_site: f32,
    /// A rim site whose source is unknown has this share of its mean error.
    pub unknown_share: f32,
}

/// The best shifts of one site so far, the cheapest first.
struct Best<'a> {
    sources: &'a mut [u32],
    costs: &'a mut [f32],
}

impl Best<'_> {
    #[inline(always)]
    fn worst(&self) -> f32 {
        self.costs[self.costs.len() - 1]
    }

    /// Ties go to the earlier shift.
    #[inline(always)]
    fn insert(&mut self, source: u32, cost: f32) {
        let mut place = self.costs.len() - 1;
        while place > 0 && self.costs[place - 1] > cost {
            self.costs[place] = self.costs[place - 1];
            self.sources[place] = self.sources[place - 1];
            place -= 1;
        }
        (self.costs[place], self.sources[place]) = (cost, source);
    }
}

impl Shifts<'_> {
    /// Fills each row of `sources` with flat indices of known sites, the best first, and `costs`
    /// with their costs. Where there are too few, the rest are [`UNKNOWN`] and infinite.
    pub fn find(&self, cx: &Context, sources: GridMut<u32>, costs: GridMut<f32>) -> Result<()> {
        self.validate(&sources, &costs)?;
        let (pitch, count) = (self.pitch(), sources.width);
        let mut table = vec![[0.0; RUN]; self.rim.height * pitch];
        let work = table.len() * RUN * self.planes.height;
        cx.share(
            work,
            table.chunks_mut(pitch).enumerate(),
            || (),
            |(), (site, row)| {
                dispatch!(cx.level, _simd => self.tabulate(self.rim.row(site), row));
                Ok(())
            },
        )?;
        let groups =
            sources.data.chunks_mut(GROUP * count).zip(costs.data.chunks_mut(GROUP * count));
        cx.share(
            self.cost(),
            groups.enumerate(),
            || (),
            |(), (group, (sources, costs))| {
                sources.fill(UNKNOWN);
                costs.fill(f32::INFINITY);
                let rows = sources.chunks_mut(count).zip(costs.chunks_mut(count));
                let mut best: Vec<_> =
                    rows.map(|(sources, costs)| Best { sources, costs }).collect();
                dispatch!(cx.level, simd => self.search(simd, &table, group * GROUP, &mut best));
                Ok(())
            },
        )
    }

    /// About the nanoseconds that the search takes.
    pub fn cost(&self) -> usize {
        let reach = self.reach.min(1 << 10);
        self.sites.height.saturating_mul(self.rim.height.min(200) * reach * reach / 2)
    }

    fn runs(&self) -> usize {
        4 * self.reach * self.reach / RUN
    }

    /// The runs from one row of the table to the next. Rows a power of two apart would all fall in
    /// the same few lines of the cache.
    fn pitch(&self) -> usize {
        self.runs() + 1
    }

    /// The first shift of a run.
    #[inline(always)]
    fn shift(&self, run: usize) -> [isize; 2] {
        let (first, side) = (run * RUN, 2 * self.reach);
        [first / side, first % side].map(|step| step as isize - self.reach as isize)
    }

    /// The squared differences between a rim site and each of its shifts.
    #[inline(always)]
    fn tabulate(&self, site: &[u32], row: &mut [Run]) {
        let Grid { height, width, .. } = self.known;
        let (y, x) = (site[0] as usize, site[1] as usize);
        let (side, errors) = (2 * self.reach, row.as_flattened_mut());
        let columns = x.saturating_sub(self.reach)..width.min(x + self.reach);
        let (mut sums, mut count) = (vec![0.0; columns.len()], 0);
        // A negative error marks an unknown source until the mean is known.
        errors.fill(-1.0);
        for other in y.saturating_sub(self.reach)..height.min(y + self.reach) {
            let first = (other + self.reach - y) * side + columns.start + self.reach - x;
            let line = &mut errors[first..][..columns.len()];
            line.fill(0.0);
            for plane in self.planes.data.chunks_exact(height * width) {
                let (own, values) =
                    (plane[y * width + x], &plane[other * width..][columns.clone()]);
                for (error, value) in line.iter_mut().zip(values) {
                    *error += (value - own) * (value - own);
                }
            }
            let known = &self.known.row(other)[columns.clone()];
            for ((error, sum), &flag) in line.iter_mut().zip(&mut sums).zip(known) {
                *sum += if flag != 0 { *error } else { 0.0 };
                *error = if flag != 0 { *error } else { -1.0 };
                count += u32::from(flag != 0);
            }
        }
        let unknown = self.unknown_share * sums.iter().sum::<f32>() / count.max(1) as f32;
        errors.iter_mut().for_each(|error| *error = if *error < 0.0 { unknown } else { *error });
    }

    /// The rim sites that matter to a site: where their rows start, and weights that sum to 1.
    fn weights(&self, site: &[u32]) -> Vec<(usize, f32)> {
        let distance = |other: &[u32]| {
            let [dy, dx] = [0, 1].map(|axis| site[axis].abs_diff(other[axis]) as f32);
            (dy * dy + dx * dx).sqrt() + SOFTENING
        };
        let distances: Vec<_> = self.rim.data.chunks_exact(2).map(distance).collect();
        let nearest = distances.iter().copied().fold(f32::INFINITY, f32::min);
        let weight = |distance: f32| (0..self.falloff).fold(1.0, |w, _| w * (nearest / distance));
        let all = distances.iter().enumerate().map(|(row, &d)| (row * self.pitch(), weight(d)));
        let mut kept: Vec<_> = all.filter(|&(_, weight)| weight >= NEGLIGIBLE).collect();
        let total: f32 = kept.iter().map(|&(_, weight)| weight).sum();
        kept.iter_mut().for_each(|(_, weight)| *weight /= total);
        kept
    }

    #[inline(always)]
    fn search<S: Simd>(&self, simd: S, table: &[Run], first: usize, best: &mut [Best]) {
        let Grid { height, width, .. } = self.known;
        let weights: Vec<_> =
            (0..best.len()).map(|i| self.weights(self.sites.row(first + i))).collect();
        for run in 0..self.runs() {
            let [dy, dx] = self.shift(run);
            let factors: Run = std::array::from_fn(|lane| {
                let squared = dy * dy + (dx + lane as isize) * (dx + lane as isize);
                1.0 + self.per_site * (squared as f32).sqrt()
            });
            for (i, (best, weights)) in best.iter_mut().zip(&weights).enumerate() {
                let site = self.sites.row(first + i);
                let (y, left) = (site[0] as isize + dy, site[1] as isize + dx);
                if !(0..height as isize).contains(&y) {
                    continue;
                }
                let mut sums = [f32x8::splat(simd, 0.0); RUN / 8];
                for &(row, weight) in weights {
                    for (sum, errors) in sums.iter_mut().zip(table[row + run].as_chunks().0) {
                        *sum += f32x8::load_array_ref(simd, errors) * weight;
                    }
                }
                for (part, (sum, factors)) in sums.iter().zip(factors.as_chunks().0).enumerate() {
                    let costs = (*sum + self.floor) * f32x8::load_array_ref(simd, factors);
                    if !costs.simd_lt(best.worst()).any_true() {
                        continue;
                    }
                    for (x, cost) in (left + 8 * part as isize..).zip(costs.to_array()) {
                        let source = (y * width as isize + x) as usize;
                        let inside = (0..width as isize).contains(&x);
                        if cost < best.worst() && inside && self.known.data[source] != 0 {
                            best.insert(source as u32, cost);
                        }
                    }
                }
            }
        }
    }

    fn validate(&self, sources: &GridMut<u32>, costs: &GridMut<f32>) -> Result<()> {
        let Grid { height, width, .. } = self.known;
        expect_shape("known", self.known.shape(), [height, width, 1])?;
        expect_shape("planes", self.planes.shape(), [self.planes.height, height, width])?;
        expect_shape("sources", sources.shape(), [self.sites.height, sources.width, 1])?;
        expect_shape("costs", costs.shape(), sources.shape())?;
        ensure!(
            self.reach.is_multiple_of(16) && (16..=1024).contains(&self.reach),
            "reach {} is out of range",
            self.reach
        );
        ensure!(self.falloff <= 16, "falloff {} is too steep", self.falloff);
        for (name, sites) in [("rim", self.rim), ("sites", self.sites)] {
            expect_shape(name, sites.shape(), [sites.height, 2, 1])?;
            let inside = |site: &[u32]| (site[0] as usize) < height && (site[1] as usize) < width;
            ensure!(sites.data.chunks_exact(2).all(inside), "{name} leaves the picture");
        }
        Ok(())
    }
}
