//! Growth by neighbourhood matching (Efros and Leung, 1999), on pixels or on wavelet sites.
//!
//! Each unknown site of a map takes its source at random from the example sites whose windows are
//! within `1 + tolerance` of the best match to what is known around it. The search is exact.

mod metric;
mod schedule;
mod search;

use rayon::prelude::*;

use crate::grid::expect_shape;
use crate::random::Draws;
use crate::simd::*;
use crate::sources::UNKNOWN;
use crate::{Context, Grid, GridMut, Result, ensure};
use metric::{Metric, Moduli, Planes, Squared, Table};
use search::{Candidates, Search};

/// The most candidates that a site hands down to the next finer level.
pub const SHORTLIST: usize = 8;

/// Waves that cost fewer (site, candidate) pairs than this run on one thread.
const SERIAL_BELOW: usize = 4096;

pub struct Growth<'a> {
    /// The example's features.
    pub example: Grid<'a, f32>,
    /// Non-zero at the sites that may be copied; those too near the edge for a window never are.
    pub allowed: Grid<'a, u8>,
    /// The positive weight of each place in the odd, square window.
    pub weights: Grid<'a, f32>,
    /// Features are (real, imaginary) pairs and distances sum moduli; else they sum squares.
    pub complex: bool,
    pub tolerance: f32,
    /// Added to a candidate's mean distance for each time that an earlier wave copied it.
    pub penalty: f32,
    pub seed: u64,
    pub lead: Option<Lead<'a>>,
}

/// Confines the search to the surroundings of a coarser level's shortlists.
#[derive(Clone, Copy)]
pub struct Lead<'a> {
    pub shortlists: Grid<'a, u32>,
    /// Sites of this level along one side of a coarse site.
    pub ratio: usize,
    /// How far from each inherited position to look, at most 3.
    pub spread: usize,
}

impl Growth<'_> {
    /// Replaces each [`UNKNOWN`] in `sources` by a flat index into the example. `shortlists`
    /// receives each grown site's choice, followed by its other candidates, the nearest first.
    pub fn run(
        &self,
        cx: &Context,
        sources: GridMut<u32>,
        shortlists: Option<GridMut<u32>>,
    ) -> Result<()> {
        self.validate(sources.view(), shortlists.as_ref().map(GridMut::shape))?;
        let planes = Planes::new(self.example);
        if !self.complex {
            return match self.example.depth {
                1 => self.grow(cx, &Squared::<1>(planes), sources, shortlists),
                _ => self.grow(cx, &Squared::<0>(planes), sources, shortlists),
            };
        }
        let unknown = sources.data.iter().filter(|&&source| source == UNKNOWN).count();
        let moduli = Moduli(planes);
        if self.lead.is_none() && Table::pays(self.example.sites(), unknown) {
            self.grow(cx, &Table::new(cx, &moduli, self.example.sites())?, sources, shortlists)
        } else {
            self.grow(cx, &moduli, sources, shortlists)
        }
    }

    fn validate(&self, sources: Grid<u32>, shortlists: Option<[usize; 3]>) -> Result<()> {
        let (example, window) = (self.example, self.weights.height);
        expect_shape("allowed", self.allowed.shape(), [example.height, example.width, 1])?;
        expect_shape("weights", self.weights.shape(), [window | 1, window.max(3), 1])?;
        expect_shape("sources", sources.shape(), [sources.height, sources.width, 1])?;
        if let Some(shape) = shortlists {
            expect_shape("shortlists", shape, [sources.height, sources.width, SHORTLIST])?;
        }
        // These bounds keep every distance finite, so that a best candidate always exists.
        let within = |value: f32| (0.0..=1e6).contains(&value);
        ensure!(example.data.iter().all(|v| within(v.abs())), "features must lie within 1e6");
        ensure!(
            self.weights.data.iter().all(|&w| w > 0.0 && within(w)),
            "weights must be positive"
        );
        ensure!(within(self.tolerance), "tolerance {} is out of range", self.tolerance);
        ensure!(within(self.penalty), "penalty {} is out of range", self.penalty);
        ensure!(!self.complex || example.depth.is_multiple_of(2), "complex features come in pairs");
        let inside = |&source: &u32| source == UNKNOWN || (source as usize) < example.sites();
        ensure!(sources.data.iter().all(inside), "a source lies outside the example");
        ensure!(sources.data.iter().any(|&source| source != UNKNOWN), "no site is known");
        if let Some(Lead { shortlists, ratio, spread }) = self.lead {
            ensure!((1..=example.width).contains(&ratio), "ratio {ratio} is out of range");
            ensure!(spread <= 3, "spread {spread} is more than 3");
            let coarse = [sources.height.div_ceil(ratio), sources.width.div_ceil(ratio), SHORTLIST];
            expect_shape("lead", shortlists.shape(), coarse)?;
        }
        Ok(())
    }

    fn grow<M: Metric>(
        &self,
        cx: &Context,
        metric: &M,
        sources: GridMut<u32>,
        mut shortlists: Option<GridMut<u32>>,
    ) -> Result<()> {
        let mut candidates = Candidates::new(self)?;
        let schedule = schedule::plan(cx, sources.view(), self.weights.height / 2)?;
        cx.expect(schedule.sites.len());
        let draws = Draws::new(self.seed);
        let cost = if self.lead.is_some() { 256 } else { self.example.sites() };
        let mut chosen = Vec::new();
        for wave in schedule.waves() {
            chosen.resize(wave.len(), [UNKNOWN; SHORTLIST]);
            let search = || Search::new(cx, self, metric, &candidates, sources.view());
            let work = chosen.par_iter_mut().zip(wave).with_min_len(SERIAL_BELOW.div_ceil(cost));
            work.try_for_each_init(search, |search, (shortlist, &site)| {
                dispatch!(cx.level, simd => search.find(simd, site as usize))?;
                *shortlist = search.choose(draws, site as usize, shortlists.is_some());
                Ok(())
            })?;
            for (shortlist, &site) in chosen.iter().zip(wave) {
                sources.data[site as usize] = shortlist[0];
                candidates.penalise(shortlist[0], self.penalty);
                if let Some(all) = &mut shortlists {
                    all.data[site as usize * SHORTLIST..][..SHORTLIST].copy_from_slice(shortlist);
                }
            }
            cx.advance(wave.len());
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grow_stripes(allowed: &[u8]) -> Result<Vec<u32>> {
        let example: Vec<_> = (0..12 * 12).map(|i| (i % 3) as f32).collect();
        let mut sources = vec![UNKNOWN; 9 * 20];
        sources[0] = 12 * 3;
        let growth = Growth {
            example: Grid::new(&example, &[12, 12])?,
            allowed: Grid::new(allowed, &[12, 12])?,
            weights: Grid::new(&[1.0; 9], &[3, 3])?,
            complex: false,
            tolerance: 0.1,
            penalty: 0.0,
            seed: 1,
            lead: None,
        };
        growth.run(&Context::default(), GridMut::new(&mut sources, &[9, 20])?, None)?;
        Ok(sources)
    }

    #[test]
    fn stripes_continue() {
        let sources = grow_stripes(&[1; 144]).unwrap();
        assert!(sources.iter().enumerate().all(|(i, &s)| s as usize % 3 == i % 20 % 3));
    }

    #[test]
    fn nothing_allowed_is_an_error() {
        assert!(grow_stripes(&[0; 144]).unwrap_err().to_string().contains("no allowed site"));
    }
}
