//! The types of pixel that can be blended.

/// A value that can be averaged.
pub trait Sample: Copy + Send + Sync + Into<f64> {
    /// The nearest to a `value` that lies in the type's range; halves round up.
    fn nearest(value: f64) -> Self;
}

/// Adding this leaves a whole number in the low bits, which unlike a cast needs no check of range.
const WHOLE: f64 = (1u64 << 52) as f64;

macro_rules! samples {
    ($($kind:ty: $value:ident => $nearest:expr),+) => {$(
        impl Sample for $kind {
            #[inline(always)]
            fn nearest($value: f64) -> Self {
                $nearest as $kind
            }
        }
    )+};
}
samples!(
    u8: v => ((v + 0.5).floor() + WHOLE).to_bits(),
    u16: v => ((v + 0.5).floor() + WHOLE).to_bits(),
    f32: v => v,
    f64: v => v
);
