//! One Gauss-Newton step towards the bend under which a picture matches itself at several shifts.

use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, Grid, GridMut, Result, ensure};

/// The values at each pixel.
const CHANNELS: usize = 4;
/// The products of Legendre polynomials of degree two and three, in the order of [`terms`].
const TERMS: usize = 7;
/// Along each axis: the weights of the terms, and the shift.
const UNKNOWNS: usize = TERMS + 1;
/// The blocks yy, yx and xx of the normal matrix; the pulls along y and x; the error and the energy.
const SUMS: usize = 3 * UNKNOWNS + 3;
/// About the nanoseconds for one point.
pub const COST: usize = 40;

type Row = [f32; UNKNOWNS];

pub struct Registration<'a> {
    /// (h, w, 4): the means of cells of the picture.
    pub cells: Grid<'a, f32>,
    /// The side of a cell, in pixels.
    pub factor: usize,
    /// The picture's height and width, over which the polynomials run from -1 to 1.
    pub shape: [usize; 2],
    /// (shifts, n, 2): the places in the unbent picture that are compared with those a shift away.
    pub points: Grid<'a, f32>,
    /// (shifts, 2).
    pub shifts: Grid<'a, f32>,
    /// (7, 2): how far each term moves a place, down and across.
    pub bend: Grid<'a, f32>,
}

/// The values at a place, and their slopes down and across, by linear interpolation.
type Reading = [[f32; CHANNELS]; 3];

#[inline(always)]
fn terms([y, x]: [f32; 2]) -> Row {
    let second = |u: f32| 1.5 * u * u - 0.5;
    let third = |u: f32| (2.5 * u * u - 1.5) * u;
    [second(y), y * x, second(x), third(y), second(y) * x, y * second(x), third(x), 0.0]
}

#[inline(always)]
fn dot(a: [f32; CHANNELS], b: [f32; CHANNELS]) -> f32 {
    (a[0] * b[0] + a[1] * b[1]) + (a[2] * b[2] + a[3] * b[3])
}

impl Registration<'_> {
    /// `out` is (shifts, 27, 8). Points that leave the picture have no part in it.
    pub fn sum(&self, cx: &Context, out: GridMut<f32>) -> Result<()> {
        let (Grid { height, width, .. }, count) = (self.cells, self.points.height);
        expect_shape("cells", self.cells.shape(), [height, width, CHANNELS])?;
        expect_shape("points", self.points.shape(), [count, self.points.width, 2])?;
        expect_shape("shifts", self.shifts.shape(), [count, 2, 1])?;
        expect_shape("bend", self.bend.shape(), [TERMS, 2, 1])?;
        expect_shape("out", out.shape(), [count, SUMS, UNKNOWNS])?;
        ensure!(self.factor > 0, "the factor must be positive");
        let tasks = out.data.as_chunks_mut::<UNKNOWNS>().0.chunks_mut(SUMS).enumerate();
        cx.share(
            COST * self.points.sites(),
            tasks,
            || (),
            |(), (number, out)| {
                out.copy_from_slice(&dispatch!(cx.level, simd => self.of_shift(simd, number)));
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn of_shift<S: Simd>(&self, simd: S, number: usize) -> [Row; SUMS] {
        let shift = self.shifts.row(number);
        let mut sums = [f32x8::splat(simd, 0.0); SUMS - 1];
        let (mut error, mut energy) = (0.0, 0.0);
        for &[y, x] in self.points.row(number).as_chunks().0 {
            let (here, terms_here) = self.bent([y, x]);
            let (there, terms_there) = self.bent([y + shift[0], x + shift[1]]);
            let (Some(a), Some(b)) = (self.read(here), self.read(there)) else { continue };
            let [mut residual, mut down, mut across] = [[0.0; CHANNELS]; 3];
            for c in 0..CHANNELS {
                residual[c] = a[0][c] - b[0][c];
                down[c] = 0.5 * (a[1][c] + b[1][c]);
                across[c] = 0.5 * (a[2][c] + b[2][c]);
            }
            error += dot(residual, residual);
            energy += dot(a[0], a[0]) + dot(b[0], b[0]);

            // How far each unknown moves the two places apart.
            let mut reach = [1.0; UNKNOWNS];
            for k in 0..TERMS {
                reach[k] = terms_there[k] - terms_here[k];
            }
            let lanes = f32x8::load_array(simd, reach);
            let products = [dot(down, down), dot(down, across), dot(across, across)];
            for (block, product) in products.into_iter().enumerate() {
                let weighted = lanes * product;
                for k in 0..UNKNOWNS {
                    sums[block * UNKNOWNS + k] += weighted * reach[k];
                }
            }
            sums[3 * UNKNOWNS] += lanes * dot(down, residual);
            sums[3 * UNKNOWNS + 1] += lanes * dot(across, residual);
        }
        let mut rows = [[0.0; UNKNOWNS]; SUMS];
        for (row, sum) in rows.iter_mut().zip(sums) {
            *row = sum.to_array();
        }
        rows[SUMS - 1][..2].copy_from_slice(&[error, energy]);
        rows
    }

    /// Where a place lies in the picture, and its terms.
    #[inline(always)]
    fn bent(&self, mut place: [f32; 2]) -> ([f32; 2], Row) {
        let unit = |axis: usize| (place[axis] + 0.5) * (2.0 / self.shape[axis] as f32) - 1.0;
        let terms = terms([unit(0), unit(1)]);
        for (term, weights) in terms.iter().zip(&self.bend.data.as_chunks::<2>().0[..TERMS]) {
            place = [place[0] + term * weights[0], place[1] + term * weights[1]];
        }
        (place, terms)
    }

    #[inline(always)]
    fn read(&self, place: [f32; 2]) -> Option<Reading> {
        let (Grid { data, height, width, .. }, scale) = (self.cells, 1.0 / self.factor as f32);
        let [y, x] = [(place[0] + 0.5) * scale - 0.5, (place[1] + 0.5) * scale - 0.5];
        if !(y >= 0.0 && x >= 0.0 && y < (height - 1) as f32 && x < (width - 1) as f32) {
            return None;
        }
        let (top, left) = (y as usize, x as usize);
        let (below, beside) = (y - top as f32, x - left as f32);
        let upper: &[f32; 2 * CHANNELS] = data[(top * width + left) * CHANNELS..].first_chunk()?;
        let lower: &[f32; 2 * CHANNELS] =
            data.get(((top + 1) * width + left) * CHANNELS..)?.first_chunk()?;
        let mut reading = [[0.0; CHANNELS]; 3];
        for c in 0..CHANNELS {
            let steps = [upper[CHANNELS + c] - upper[c], lower[CHANNELS + c] - lower[c]];
            let (above, under) = (upper[c] + beside * steps[0], lower[c] + beside * steps[1]);
            reading[0][c] = above + below * (under - above);
            reading[1][c] = (under - above) * scale;
            reading[2][c] = (steps[0] + below * (steps[1] - steps[0])) * scale;
        }
        Some(reading)
    }
}
