//! The order of growth, cut into waves of sites that cannot see one another.
//!
//! Sites grow in layers, each the unknown sites that touch a known one. Within a layer, those with
//! the most known sites in their window go first, and ties go by index. That order depends on the
//! mask alone. A site's wave follows the latest wave among the earlier sites in its window, so
//! running wave after wave, each in parallel, gives exactly the sequential result.

use std::ops::Range;

use super::UNKNOWN;
use crate::simd::*;
use crate::{Context, Grid, Result};

pub(super) struct Schedule {
    pub sites: Vec<u32>,
    starts: Vec<usize>,
}

impl Schedule {
    pub fn waves(&self) -> impl Iterator<Item = &[u32]> {
        self.starts.windows(2).map(|ends| &self.sites[ends[0]..ends[1]])
    }
}

/// In a [`Field`], known sites hold their wave, counted from [`GIVEN`].
const WAITING: i32 = 0;
const QUEUED: i32 = -1;
const GIVEN: i32 = 1;

struct Field {
    wave: Vec<i32>,
    height: usize,
    width: usize,
}

impl Field {
    /// The rows of the window around `site`, as ranges of flat indices.
    #[inline(always)]
    fn window(&self, site: u32, radius: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let width = self.width;
        let (y, x) = ((site / width as u32) as usize, (site % width as u32) as usize);
        let (left, right) = (x.saturating_sub(radius), (x + radius + 1).min(width));
        let rows = y.saturating_sub(radius)..(y + radius + 1).min(self.height);
        rows.map(move |y| y * width + left..y * width + right)
    }

    /// The number of known sites in the window, and the latest wave among them.
    #[inline(always)]
    fn survey<S: Simd>(&self, simd: S, site: u32, radius: usize) -> (u32, i32) {
        let zero = i32x8::splat(simd, 0);
        let lane = i32x8::from_slice(simd, &[0, 1, 2, 3, 4, 5, 6, 7]);
        let (mut count, mut latest) = (zero, zero);
        for row in self.window(site, radius) {
            for start in row.clone().step_by(8) {
                let waves = i32x8::from_slice(simd, &self.wave[start..start + 8]);
                let waves = lane.simd_lt((row.end - start) as i32).select(waves.max(0), zero);
                count += waves.min(1);
                latest = latest.max(waves);
            }
        }
        (count.reduce_sum() as u32, latest.reduce_max())
    }

    #[inline(always)]
    fn number_waves<S: Simd>(&mut self, simd: S, cx: &Context, radius: usize) -> Result<()> {
        let mut layer = Vec::new();
        for site in 0..(self.height * self.width) as u32 {
            if self.wave[site as usize] == WAITING && self.survey(simd, site, 1).0 > 0 {
                self.wave[site as usize] = QUEUED;
                layer.push(site);
            }
            cx.check()?;
        }
        let mut ranked = Vec::new();
        while !layer.is_empty() {
            for site in layer.drain(..) {
                let known = self.survey(simd, site, radius).0;
                ranked.push(u64::from(!known) << 32 | u64::from(site));
                cx.check()?;
            }
            ranked.sort_unstable();
            for site in ranked.drain(..).map(|key| key as u32) {
                self.wave[site as usize] = self.survey(simd, site, radius).1 + 1;
                for neighbour in self.window(site, 1).flatten() {
                    if self.wave[neighbour] == WAITING {
                        self.wave[neighbour] = QUEUED;
                        layer.push(neighbour as u32);
                    }
                }
                cx.check()?;
            }
        }
        Ok(())
    }
}

/// At least one site of `sources` must be known.
pub(super) fn plan(cx: &Context, sources: Grid<u32>, radius: usize) -> Result<Schedule> {
    let states = sources.data.iter().map(|&s| if s == UNKNOWN { WAITING } else { GIVEN });
    // The tail lets the last window row be read as a whole vector.
    let wave = states.chain([GIVEN; 8]).collect();
    let mut field = Field { wave, height: sources.height, width: sources.width };
    dispatch!(cx.level, simd => field.number_waves(simd, cx, radius))?;

    let grown = || field.wave.iter().enumerate().filter(|&(_, &wave)| wave > GIVEN);
    let mut starts = vec![0; field.wave.iter().fold(GIVEN, |a, &b| a.max(b)) as usize];
    grown().for_each(|(_, &wave)| starts[(wave - GIVEN) as usize] += 1);
    (1..starts.len()).for_each(|wave| starts[wave] += starts[wave - 1]);
    let mut sites = vec![0; starts[starts.len() - 1]];
    let mut next = starts.clone();
    for (site, &wave) in grown() {
        let slot = &mut next[(wave - GIVEN - 1) as usize];
        sites[*slot] = site as u32;
        *slot += 1;
        cx.check()?;
    }
    Ok(Schedule { sites, starts })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sites_of_one_wave_lie_outside_each_others_windows() {
        let mut sources = vec![UNKNOWN; 30 * 40];
        sources[615] = 0;
        let grid = Grid::new(&sources, &[30, 40]).unwrap();
        let schedule = plan(&Context::default(), grid, 2).unwrap();
        assert_eq!(schedule.sites.len(), 30 * 40 - 1);
        assert!(schedule.waves().count() < schedule.sites.len() / 3);
        let apart = |a: u32, b: u32| (a / 40).abs_diff(b / 40).max((a % 40).abs_diff(b % 40)) > 2;
        for wave in schedule.waves() {
            assert!(wave.iter().all(|&a| wave.iter().all(|&b| a == b || apart(a, b))));
        }
    }
}
