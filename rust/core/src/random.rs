//! Random draws that depend on a seed and a site alone, never on the order of the work.

use rand_core::{RngCore, SeedableRng};
use rand_xoshiro::SplitMix64;

#[derive(Clone, Copy)]
pub(crate) struct Draws(u64);

impl Draws {
    pub fn new(seed: u64) -> Self {
        Self(SplitMix64::seed_from_u64(seed).next_u64())
    }

    /// 64 random bits.
    #[inline(always)]
    pub fn bits(self, site: usize) -> u64 {
        SplitMix64::seed_from_u64(self.0.wrapping_add(site as u64)).next_u64()
    }

    /// A number in `0..count`.
    #[inline(always)]
    pub fn below(self, site: usize, count: usize) -> usize {
        ((u128::from(self.bits(site)) * count as u128) >> 64) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn draws_are_even() {
        let mut counts = [0; 5];
        (0..10_000).for_each(|site| counts[Draws::new(7).below(site, 5)] += 1);
        assert!(counts.iter().all(|count| (1850..2150).contains(count)), "{counts:?}");
    }
}
