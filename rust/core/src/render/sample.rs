//! The types of pixel that can be blended.

/// A value that can be averaged.
pub trait Sample: Copy + Send + Sync + Into<f64> {
    /// The nearest to a `value` that lies in the type's range; halves round up.
    fn nearest(value: f64) -> Self;

    /// The nearest to this plus `shift` times `unit`, within `limits` that lie in the type's range.
    #[inline(always)]
    fn shifted(self, shift: f32, unit: f64, [low, high]: [f64; 2]) -> Self {
        let value = self.into() + f64::from(shift) * unit;
        let value = if value < low { low } else { value };
        Self::nearest(if value > high { high } else { value })
    }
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
    u16: v => ((v + 0.5).floor() + WHOLE).to_bits(),
    f32: v => v,
    f64: v => v
);

impl Sample for u8 {
    #[inline(always)]
    fn nearest(value: f64) -> Self {
        ((value + 0.5).floor() + WHOLE).to_bits() as u8
    }

    /// Single precision is ample for bytes, and fills a vector with twice as many.
    #[inline(always)]
    fn shifted(self, shift: f32, unit: f64, [low, high]: [f64; 2]) -> Self {
        let value = f32::from(self) + shift * unit as f32;
        let value = if value < low as f32 { low as f32 } else { value };
        let value = if value > high as f32 { high as f32 } else { value };
        (value + (1 << 23) as f32).to_bits() as u8
    }
}
