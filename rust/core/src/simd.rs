//! The choice of vector instructions, made at run time.
//!
//! A kernel is written once, generic over [`Simd`], and entered through `dispatch!`. Everything
//! that it calls with vectors must be `#[inline(always)]`, or it compiles for the baseline.

pub use fearless_simd::Level;
pub(crate) use fearless_simd::{
    SimdFloatElement, f32x4, f32x8, f32x16, f64x8, i16x16, i32x8, i32x16, prelude::*, u8x32, u32x8,
    u32x16, u64x4,
};

use crate::{Error, Result};

/// Evaluates `$work` with `$simd` as the token of `$level`, compiled for that level.
///
/// Every arm compiles the kernel once more, so this has fewer than the macro of `fearless_simd`:
/// AVX-512 runs the code for AVX2 unless the feature `avx512` is on, and SSE runs the portable
/// code, which the compiler vectorises as it can, unless the feature `sse2` is.
macro_rules! dispatch {
    ($level:expr, $simd:pat => $work:expr) => {
        match $level {
            #[cfg(all(target_arch = "x86_64", feature = "avx512"))]
            level if level.as_avx512().is_some() => {
                dispatch!(@on level.as_avx512().unwrap(), $simd => $work)
            }
            #[cfg(target_arch = "x86_64")]
            level if level.as_avx2().is_some() => {
                dispatch!(@on level.as_avx2().unwrap(), $simd => $work)
            }
            #[cfg(all(target_arch = "x86_64", feature = "sse2"))]
            level if level.as_sse2().is_some() => {
                dispatch!(@on level.as_sse2().unwrap(), $simd => $work)
            }
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Level::Neon(neon) => dispatch!(@on neon, $simd => $work),
            _ => dispatch!(@on fearless_simd::Fallback::new(), $simd => $work),
        }
    };
    (@on $token:expr, $simd:pat => $work:expr) => {{
        let token = $token;
        let $simd = token;
        fearless_simd::Simd::vectorize(token, #[inline(always)] || $work)
    }};
}
pub(crate) use dispatch;

/// The levels that this processor can run, by name, the fastest last.
pub fn available() -> Vec<(&'static str, Level)> {
    let best = Level::new();
    let levels = [
        ("scalar", Some(Level::fallback())),
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        ("sse2", best.as_sse2().map(Level::Sse2)),
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        ("avx2", best.as_avx2().map(Level::Avx2)),
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        ("avx512", best.as_avx512().map(Level::Avx512)),
        #[cfg(target_arch = "aarch64")]
        ("neon", best.as_neon().map(Level::Neon)),
    ];
    levels.into_iter().filter_map(|(name, level)| Some((name, level?))).collect()
}

/// The level of that name, if this processor has it.
pub fn named(name: &str) -> Result<Level> {
    let levels = available();
    let found = levels.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
    found.map(|&(_, level)| level).ok_or_else(|| {
        let names: Vec<_> = levels.iter().map(|&(name, _)| name).collect();
        Error::Invalid(format!("this processor has no level {name:?}; use {}", names.join(", ")))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unknown_level_lists_the_known_ones() {
        assert!(named("SCALAR").unwrap().is_fallback());
        assert!(named("mmx").unwrap_err().to_string().contains("use scalar"));
    }
}
