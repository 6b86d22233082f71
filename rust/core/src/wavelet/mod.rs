//! One level of Kingsbury's Q-shift dual-tree complex wavelet transform, forward and inverse.
//!
//! Both directions stream rows: the vertical and horizontal filters and the change between real
//! quads and complex pairs happen in a few line buffers, so each array crosses memory once.

mod filters;
mod forward;
mod inverse;
mod lines;

pub use forward::forward;
pub use inverse::{Bands, inverse};

use crate::simd::SimdFloatElement;

/// Real values at one site: six complex bands.
pub const SITE: usize = 12;

/// Where the two complex bands of each real subband go, for subbands in the order
/// (high along x), (high along y), (high along both).
const BAND_PAIRS: [(usize, usize); 3] = [(2, 3), (0, 5), (1, 4)];

/// `f32` or `f64`.
pub trait Real: SimdFloatElement + Send + Sync + 'static {
    fn of(value: f64) -> Self;

    /// `self * factor + term`, rounded once.
    fn fused(self, factor: Self, term: Self) -> Self;
}

impl Real for f32 {
    fn of(value: f64) -> Self {
        value as f32
    }

    #[inline(always)]
    fn fused(self, factor: Self, term: Self) -> Self {
        self.mul_add(factor, term)
    }
}

impl Real for f64 {
    fn of(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn fused(self, factor: Self, term: Self) -> Self {
        self.mul_add(factor, term)
    }
}

/// About the nanoseconds that one level of an image takes, either way.
pub fn cost([height, width, _]: [usize; 3]) -> usize {
    4 * height * width
}

/// The length of a level's bands along an axis whose input has `length` samples.
pub fn band_length(length: usize, first: bool) -> usize {
    length.div_ceil(if first { 2 } else { 4 })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Context, Error, Grid, GridMut, Result};

    fn round_trip(cx: &Context, image: &[f64], shape: [usize; 2], first: bool) -> Result<Vec<f64>> {
        let [h, w] = shape.map(|length| band_length(length, first));
        let (mut low, mut high) = (vec![0.0; 4 * h * w], vec![0.0; SITE * h * w]);
        let (low_shape, high_shape) = ([2 * h, 2 * w], [h, w, SITE]);
        let outputs = (GridMut::new(&mut low, &low_shape)?, GridMut::new(&mut high, &high_shape)?);
        forward(cx, Grid::new(image, &shape)?, first, outputs.0, outputs.1)?;
        let bands = Bands { values: Grid::new(&high, &high_shape)?, sources: None };
        let mut back = vec![0.0; image.len()];
        inverse(cx, Grid::new(&low, &low_shape)?, bands, first, GridMut::new(&mut back, &shape)?)?;
        Ok(back)
    }

    #[test]
    fn each_level_reconstructs_its_input() {
        let cases = [([1, 1], true), ([7, 90], true), ([2, 6], false), ([270, 44], false)];
        for (shape, first) in cases {
            let image: Vec<_> = (0..shape[0] * shape[1]).map(|i| (i * i % 17) as f64).collect();
            let back = round_trip(&Context::default(), &image, shape, first).unwrap();
            assert!(image.iter().zip(back).all(|(a, b)| (a - b).abs() < 1e-9), "{shape:?}");
        }
    }

    #[test]
    fn stops_on_request() {
        let cx = Context::default();
        cx.stop();
        assert_eq!(round_trip(&cx, &[0.0; 16], [4, 4], true), Err(Error::Stopped));
    }
}
