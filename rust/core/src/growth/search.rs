//! The exact search for one site's candidates.
//!
//! Distances only grow as window places are added, so a block of candidates is dropped once all of
//! it is past the bound. The bound starts low because the sources that continue the site's
//! neighbours are tried first.

use super::metric::{BLOCK, Lanes, Metric, load};
use super::{Growth, Lead, SHORTLIST, UNKNOWN};
use crate::random::Draws;
use crate::simd::*;
use crate::{Context, Grid, Result, ensure};

/// Neighbours whose continuation is tried before an exhaustive search.
const HINTS: usize = 4;

/// What all searches share.
pub(super) struct Candidates {
    /// Where each site's mean distance starts: its penalty, or infinity if it is barred.
    handicap: Vec<f32>,
    /// Starts of blocks that together cover every allowed site.
    blocks: Vec<usize>,
    /// The window's places as (dy, dx, weight): the heaviest first, ties in raster order.
    places: Vec<(isize, isize, f32)>,
}

impl Candidates {
    pub fn new(growth: &Growth) -> Result<Self> {
        let ([height, width, _], window) = (growth.example.shape(), growth.weights.height);
        let radius = window / 2;
        let mut handicap = vec![f32::INFINITY; height * width + BLOCK];
        let mut blocks: Vec<usize> = Vec::new();
        for y in radius..height.saturating_sub(radius) {
            let row = (radius..width.saturating_sub(radius)).map(|x| y * width + x);
            for site in row.filter(|&site| growth.allowed.data[site] != 0) {
                handicap[site] = 0.0;
                if blocks.last().is_none_or(|start| site >= start + BLOCK) {
                    blocks.push(site);
                }
            }
        }
        ensure!(!blocks.is_empty(), "no allowed site has room for a window of {window}");
        let offset = |index: usize| index as isize - radius as isize;
        let weights = growth.weights.data.iter().enumerate();
        let mut places: Vec<_> =
            weights.map(|(i, &w)| (offset(i / window), offset(i % window), w)).collect();
        places.sort_by(|a, b| b.2.total_cmp(&a.2));
        Ok(Self { handicap, blocks, places })
    }

    pub fn penalise(&mut self, site: u32, penalty: f32) {
        self.handicap[site as usize] += penalty;
    }
}

/// A known place in the window.
struct Tap {
    source: usize,
    /// From a candidate to the same place in its window.
    offset: isize,
    weight: f32,
}

pub(super) struct Search<'a, M> {
    cx: &'a Context,
    growth: &'a Growth<'a>,
    metric: &'a M,
    candidates: &'a Candidates,
    sources: Grid<'a, u32>,
    taps: Vec<Tap>,
    weight: f32,
    /// `1 + tolerance` times the least distance so far.
    bound: f32,
    /// (site, distance) of each candidate that was within the bound when it was met.
    hits: Vec<(u32, f32)>,
}

impl<'a, M: Metric> Search<'a, M> {
    pub fn new(
        cx: &'a Context,
        growth: &'a Growth<'a>,
        metric: &'a M,
        candidates: &'a Candidates,
        sources: Grid<'a, u32>,
    ) -> Self {
        let (taps, hits) = (Vec::with_capacity(candidates.places.len()), Vec::with_capacity(32));
        Self { cx, growth, metric, candidates, sources, taps, weight: 0.0, bound: 0.0, hits }
    }

    /// Collects the hits of `site`.
    #[inline(always)]
    pub fn find<S: Simd>(&mut self, simd: S, site: usize) -> Result<()> {
        let (y, x) = (site / self.sources.width, site % self.sources.width);
        self.read_window(y, x);
        self.bound = f32::MAX;
        self.hits.clear();
        if let Some(lead) = self.growth.lead {
            self.follow(simd, lead, y, x);
            if !self.hits.is_empty() {
                return self.cx.check();
            }
        }
        let mut tried = [usize::MAX; HINTS];
        for k in 0..self.taps.len().min(HINTS) {
            let hint = self.taps[k].source.wrapping_add_signed(-self.taps[k].offset);
            if self.is_open(hint) && !tried.contains(&hint) {
                self.compare::<S, f32x8<S>, 1>(simd, hint, 1);
                tried[k] = hint;
            }
        }
        self.hits.clear();
        for blocks in self.candidates.blocks.chunks(256) {
            self.cx.check()?;
            for &start in blocks {
                self.compare::<S, f32x16<S>, { BLOCK / 16 }>(simd, start, BLOCK);
            }
        }
        Ok(())
    }

    /// Draws one of the hits. The rest of the shortlist is filled only if `rank` is set.
    pub fn choose(&mut self, draws: Draws, site: usize, rank: bool) -> [u32; SHORTLIST] {
        self.hits.retain(|hit| hit.1 <= self.bound);
        self.hits.sort_unstable_by_key(|hit| hit.0);
        self.hits.dedup_by_key(|hit| hit.0);
        let mut shortlist = [UNKNOWN; SHORTLIST];
        shortlist[0] = self.hits.swap_remove(draws.below(site, self.hits.len())).0;
        if rank {
            self.hits.sort_unstable_by_key(|hit| (hit.1.to_bits(), hit.0));
            shortlist[1..].iter_mut().zip(&self.hits).for_each(|(slot, hit)| *slot = hit.0);
        }
        shortlist
    }

    #[inline(always)]
    fn is_open(&self, site: usize) -> bool {
        self.candidates.handicap.get(site).is_some_and(|handicap| handicap.is_finite())
    }

    #[inline(always)]
    fn read_window(&mut self, y: usize, x: usize) {
        let Grid { data, height, width, .. } = self.sources;
        let pitch = self.growth.example.width as isize;
        let mut total = 0.0;
        self.taps.clear();
        for &(dy, dx, weight) in &self.candidates.places {
            let (y, x) = (y.wrapping_add_signed(dy), x.wrapping_add_signed(dx));
            if y < height && x < width && data[y * width + x] != UNKNOWN {
                let source = data[y * width + x] as usize;
                self.taps.push(Tap { source, offset: dy * pitch + dx, weight });
                total += weight;
            }
        }
        self.weight = total;
    }

    /// Searches around the positions that the site inherits from its coarse parent.
    #[inline(always)]
    fn follow<S: Simd>(&mut self, simd: S, lead: Lead, y: usize, x: usize) {
        let Lead { shortlists, ratio, spread } = lead;
        let ([height, width, _], radius) =
            (self.growth.example.shape(), self.growth.weights.height / 2);
        let parents = shortlists.site(y / ratio * shortlists.width + x / ratio);
        for &parent in parents.iter().take_while(|&&parent| parent != UNKNOWN) {
            let centre_y = parent as usize / (width / ratio) * ratio + y % ratio;
            let centre_x = parent as usize % (width / ratio) * ratio + x % ratio;
            let left = centre_x.saturating_sub(spread).max(radius);
            let right = (centre_x + spread + 1).min(width - radius);
            // The middle row first: it most often holds the best.
            for &step in &[0, -1, 1, -2, 2, -3, 3][..2 * spread + 1] {
                let row = centre_y.wrapping_add_signed(step);
                if left < right && (radius..height - radius).contains(&row) {
                    self.compare::<S, f32x8<S>, 1>(simd, row * width + left, right - left);
                }
            }
        }
    }

    /// Measures the `count` candidates from `start`, whose own window must lie in the example.
    #[inline(always)]
    fn compare<S: Simd, V: Lanes<S>, const N: usize>(
        &mut self,
        simd: S,
        start: usize,
        count: usize,
    ) {
        let mut sums = load::<S, V, N>(simd, &self.candidates.handicap[start..]);
        for sum in &mut sums {
            *sum *= self.weight;
        }
        if N == 1 {
            let wanted = V::Mask::from_bitmask(simd, (1 << count) - 1);
            sums[0] = wanted.select(sums[0], V::splat(simd, f32::INFINITY));
        }
        let mut least = sums[0];
        for taps in self.taps.chunks(M::STRIDE) {
            for tap in taps {
                let to = start.wrapping_add_signed(tap.offset);
                let distances = self.metric.between::<S, V, N>(simd, tap.source, to);
                for k in 0..N {
                    sums[k] += distances[k] * tap.weight;
                }
            }
            least = sums[0];
            for &sum in &sums[1..] {
                least = least.min(sum);
            }
            if !least.simd_le(self.bound).any_true() {
                return;
            }
        }
        self.bound = self.bound.min(least.reduce_min() * (1.0 + self.growth.tolerance));
        for (k, sum) in sums.into_iter().enumerate() {
            let mut lanes = sum.simd_le(self.bound).to_bitmask();
            while lanes != 0 {
                let lane = lanes.trailing_zeros() as usize;
                self.hits.push(((start + k * V::LEN + lane) as u32, sum[lane]));
                lanes &= lanes - 1;
            }
        }
    }
}
