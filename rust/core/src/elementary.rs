//! Functions of `f32` in plain arithmetic, which vectorise and agree on every platform.

/// The natural logarithm of a positive, normal number, within 1e-6 and its own rounding.
#[inline(always)]
pub(crate) fn ln(x: f32) -> f32 {
    let exponent = (x.to_bits() as i32 - std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let near_one = f32::from_bits((x.to_bits() as i32 - (exponent << 23)) as u32);
    let z = (near_one - 1.0) / (near_one + 1.0);
    let series = 2.0 + z * z * (2.0 / 3.0 + z * z * (2.0 / 5.0 + z * z * (2.0 / 7.0)));
    z * series + exponent as f32 * std::f32::consts::LN_2
}

/// Within 1e-4: Lambert's continued fraction, held where it reaches 1.
#[inline(always)]
pub(crate) fn tanh(x: f32) -> f32 {
    let x = x.clamp(-4.97, 4.97);
    let s = x * x;
    x * (135135.0 + s * (17325.0 + s * (378.0 + s)))
        / (135135.0 + s * (62370.0 + s * (3150.0 + s * 28.0)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn they_follow_the_standard_library() {
        for x in (-4000..4000).map(|k| k as f32 / 97.0) {
            assert!((super::ln(x.exp()) - x).abs() < 1e-6 * (1.0 + x.abs()), "{x}");
            assert!((super::tanh(x) - x.tanh()).abs() < 1.1e-4, "{x}");
        }
    }
}
