//! The filter taps, as lists of (offset, weight) for each phase of the output.

use super::Real;

/// Antonini, Barlaud, Mathieu and Daubechies's 9/7 low-pass pair (1992), from the centre outward.
const ANTONINI_9: [f64; 5] = [
    0.602_949_018_236_359_3,
    0.266_864_118_442_874_9,
    -0.078_223_266_528_989_5,
    -0.016_864_118_442_875,
    0.026_748_757_410_809_9,
];
const ANTONINI_7: [f64; 4] = [
    0.557_543_526_228_502_3,
    0.295_635_881_557_125_7,
    -0.028_771_763_114_251_2,
    -0.045_635_881_557_125_6,
];

/// Kingsbury's 16-tap Q-shift low-pass filter "C" (2001). The other tree uses it reversed.
const QSHIFT_C: [f64; 16] = [
    -0.004_761_611_938_455_913_5,
    -0.000_446_022_789_262_285_16,
    -7.144_197_327_965_012e-5,
    0.034_914_612_306_842_195,
    -0.037_273_895_799_897_96,
    -0.115_911_457_427_440_76,
    0.276_368_643_133_031_7,
    0.756_393_765_199_036_7,
    0.567_134_484_100_133,
    0.014_637_405_964_473_35,
    -0.112_558_884_257_522_03,
    0.022_289_263_266_922_71,
    0.018_498_682_724_156_248,
    -0.007_202_677_878_258_346_5,
    -0.000_227_652_205_897_771_8,
    0.002_430_349_945_148_675,
];

pub(super) type Taps<T> = Vec<(isize, T)>;

/// A low-pass and a high-pass filter. Output `n * i + p` of filter `f`, where `n` is its number of
/// phases, sums `weight * input[step * i + offset]` over `phases[f][p]`.
pub(super) struct Bank<T> {
    pub step: usize,
    pub phases: [Vec<Taps<T>>; 2],
}

impl<T: Real> Bank<T> {
    pub fn analysis(first: bool) -> Self {
        if first {
            Self::new(2, [symmetric(&ANTONINI_9, 1.0), symmetric(&ANTONINI_7, -1.0)])
        } else {
            Self::new(4, qshift())
        }
    }

    pub fn synthesis(first: bool) -> Self {
        if first {
            Self::new(2, [symmetric(&ANTONINI_7, 1.0), symmetric(&ANTONINI_9, -1.0)])
        } else {
            Self::new(2, qshift().map(transposed))
        }
    }

    fn new(step: usize, phases: [Vec<Taps<f64>>; 2]) -> Self {
        let cast = |taps: Taps<f64>| taps.into_iter().map(|(at, w)| (at, T::of(w))).collect();
        Self { step, phases: phases.map(|filter| filter.into_iter().map(cast).collect()) }
    }
}

/// An undecimated symmetric filter. A sign of -1 turns a low-pass into its mirror high-pass.
fn symmetric(half: &[f64], sign: f64) -> Vec<Taps<f64>> {
    let reach = half.len() as isize - 1;
    let weight = |k: isize| half[k.unsigned_abs()] * sign.powi(k as i32);
    (0..2).map(|phase| (-reach..=reach).map(|k| (phase + k, weight(k))).collect()).collect()
}

/// The two trees lie interleaved: one on the even samples, one on the odd.
fn qshift() -> [Vec<Taps<f64>>; 2] {
    let tree = |parity: isize, reversed: bool, signs: [f64; 2]| -> Taps<f64> {
        let weight = |k: usize| QSHIFT_C[if reversed { 15 - k } else { k }] * signs[k % 2];
        (0..16).map(|k| (16 + parity - 2 * k as isize, weight(k))).collect()
    };
    [
        vec![tree(0, true, [1.0, 1.0]), tree(1, false, [1.0, 1.0])],
        vec![tree(1, true, [1.0, -1.0]), tree(0, false, [-1.0, 1.0])],
    ]
}

/// The Q-shift bank is orthonormal, so its inverse is its transpose.
fn transposed(analysis: Vec<Taps<f64>>) -> Vec<Taps<f64>> {
    let mut phases = vec![Vec::new(); 4];
    for (phase, taps) in analysis.into_iter().enumerate() {
        for (offset, weight) in taps {
            let source = phase as isize - 2 * offset.div_euclid(4);
            phases[offset.rem_euclid(4) as usize].push((source, weight));
        }
    }
    phases
}
