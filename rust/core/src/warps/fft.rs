//! Eight short inverse Fourier transforms at once, one in each lane.
//!
//! FFT libraries vectorise within a transform or four at a time, which at a length of 16 is
//! several times slower, and their rounding depends on the processor.

use std::f64::consts::TAU;

use crate::simd::*;

/// The real and the imaginary parts of eight values.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Lanes(pub [[f32; 8]; 2]);

#[derive(Clone, Copy)]
pub(super) struct Complex<S: Simd>(pub f32x8<S>, pub f32x8<S>);

impl Lanes {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Complex<S> {
        Complex(f32x8::load_array_ref(simd, &self.0[0]), f32x8::load_array_ref(simd, &self.0[1]))
    }
}

impl<S: Simd> Complex<S> {
    #[inline(always)]
    pub fn lanes(self) -> Lanes {
        Lanes([self.0.to_array(), self.1.to_array()])
    }

    #[inline(always)]
    pub fn times(self, [re, im]: [f32; 2]) -> Self {
        Self(self.0 * re - self.1 * im, self.0 * im + self.1 * re)
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        Self(self.0 - other.0, self.1 - other.1)
    }
}

/// Stockham's mixed-radix transform, without the division by the length.
pub(super) struct Inverse {
    roots: Vec<[f32; 2]>,
    radices: Vec<usize>,
}

impl Inverse {
    pub fn new(length: usize) -> Self {
        let root = |k: usize| (TAU * k as f64 / length as f64).sin_cos();
        let roots = (0..length).map(root).map(|(sin, cos)| [cos as f32, sin as f32]).collect();
        let (mut radices, mut rest) = (Vec::new(), length);
        for radix in std::iter::once(4).chain(2..=length) {
            while rest.is_multiple_of(radix) {
                radices.push(radix);
                rest /= radix;
            }
        }
        Self { roots, radices }
    }

    /// Transforms down the columns of `values`, whose rows may have any length.
    #[inline(always)]
    pub fn run<S: Simd>(&self, simd: S, values: &mut Vec<Lanes>, spare: &mut Vec<Lanes>) {
        let (length, mut done) = (self.roots.len(), 1);
        spare.resize(values.len(), Lanes::default());
        for &radix in &self.radices {
            let (run, part) = (values.len() / length * done, values.len() / radix);
            for (group, out) in spare.chunks_exact_mut(radix * run).enumerate() {
                let input = |j: usize| &values[j * part + group * run..][..run];
                let twiddle = |k: usize| self.roots[k * group * done];
                if radix == 4 {
                    let (inputs, twiddles) = ([0, 1, 2, 3].map(input), [1, 2, 3].map(twiddle));
                    for i in 0..run {
                        let (a, b) = (inputs[0][i].load(simd), inputs[1][i].load(simd));
                        let (c, d) = (inputs[2][i].load(simd), inputs[3][i].load(simd));
                        let (even, odd) = (a.plus(c), b.plus(d));
                        let (step, turned) = (a.minus(c), Complex(d.1 - b.1, b.0 - d.0));
                        out[i] = even.plus(odd).lanes();
                        out[run + i] = step.plus(turned).times(twiddles[0]).lanes();
                        out[2 * run + i] = even.minus(odd).times(twiddles[1]).lanes();
                        out[3 * run + i] = step.minus(turned).times(twiddles[2]).lanes();
                    }
                    continue;
                }
                for (k, out) in out.chunks_exact_mut(run).enumerate() {
                    out.fill(Lanes::default());
                    for j in 0..radix {
                        let root =
                            self.roots[(j * k * (length / radix) + k * group * done) % length];
                        for (sum, value) in out.iter_mut().zip(input(j)) {
                            *sum = sum.load(simd).plus(value.load(simd).times(root)).lanes();
                        }
                    }
                }
            }
            std::mem::swap(values, spare);
            done *= radix;
        }
    }
}
