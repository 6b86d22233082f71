//! The filter taps, as lists of (offset, weight) for each phase of the output.

use std::collections::BTreeMap;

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

type Taps = Vec<(isize, f64)>;

/// One sample's weight in two outputs. Filtering is bound by loads, so outputs come in pairs.
#[derive(Clone, Copy)]
pub(super) struct Tap<T> {
    /// 0 for the only or the low-pass input, 1 for the high-pass input.
    pub input: usize,
    pub offset: isize,
    pub weights: [T; 2],
}

/// Two phases of the output. In analysis the first is low-pass and the second high-pass.
pub(super) struct Pair<T> {
    pub phases: [usize; 2],
    pub taps: Vec<Tap<T>>,
}

impl<T: Real> Pair<T> {
    /// Each list gives one input's taps for one of the two outputs.
    fn new(phases: [usize; 2], lists: &[(usize, usize, &Taps)]) -> Self {
        let mut merged = BTreeMap::new();
        for &(input, output, taps) in lists {
            for &(offset, weight) in taps {
                merged.entry((input, offset)).or_insert([T::default(); 2])[output] = T::of(weight);
            }
        }
        let taps =
            merged.into_iter().map(|((input, offset), weights)| Tap { input, offset, weights });
        Self { phases, taps: taps.collect() }
    }
}

/// Group `i` of the output draws on the input at `step * i + offset`.
pub(super) struct Bank<T> {
    pub step: usize,
    pub pairs: Vec<Pair<T>>,
}

impl<T: Real> Bank<T> {
    pub fn analysis(first: bool) -> Self {
        let antonini = || [symmetric(&ANTONINI_9, 1.0), symmetric(&ANTONINI_7, -1.0)];
        let [low, high] = if first { antonini() } else { qshift() };
        let pairs = (0..2).map(|p| {
            let q = if first { p } else { 1 - p };
            Pair::new([p, q], &[(0, 0, &low[p]), (0, 1, &high[q])])
        });
        Self { step: if first { 2 } else { 4 }, pairs: pairs.collect() }
    }

    pub fn synthesis(first: bool) -> Self {
        let antonini = || [symmetric(&ANTONINI_7, 1.0), symmetric(&ANTONINI_9, -1.0)];
        let [low, high] = if first { antonini() } else { qshift().map(transposed) };
        let pairs = (0..low.len() / 2).map(|p| {
            let q = p + low.len() / 2;
            Pair::new(
                [p, q],
                &[(0, 0, &low[p]), (1, 0, &high[p]), (0, 1, &low[q]), (1, 1, &high[q])],
            )
        });
        Self { step: 2, pairs: pairs.collect() }
    }
}

/// An undecimated symmetric filter. A sign of -1 turns a low-pass into its mirror high-pass.
fn symmetric(half: &[f64], sign: f64) -> Vec<Taps> {
    let reach = half.len() as isize - 1;
    let weight = |k: isize| half[k.unsigned_abs()] * sign.powi(k as i32);
    (0..2).map(|phase| (-reach..=reach).map(|k| (phase + k, weight(k))).collect()).collect()
}

/// The two trees lie interleaved: one on the even samples, one on the odd.
fn qshift() -> [Vec<Taps>; 2] {
    let tree = |parity: isize, reversed: bool, signs: [f64; 2]| -> Taps {
        let weight = |k: usize| QSHIFT_C[if reversed { 15 - k } else { k }] * signs[k % 2];
        (0..16).map(|k| (16 + parity - 2 * k as isize, weight(k))).collect()
    };
    [
        vec![tree(0, true, [1.0, 1.0]), tree(1, false, [1.0, 1.0])],
        vec![tree(1, true, [1.0, -1.0]), tree(0, false, [-1.0, 1.0])],
    ]
}

/// The Q-shift bank is orthonormal, so its inverse is its transpose.
fn transposed(analysis: Vec<Taps>) -> Vec<Taps> {
    let mut phases = vec![Vec::new(); 4];
    for (phase, taps) in analysis.into_iter().enumerate() {
        for (offset, weight) in taps {
            let source = phase as isize - 2 * offset.div_euclid(4);
            phases[offset.rem_euclid(4) as usize].push((source, weight));
        }
    }
    phases
}
