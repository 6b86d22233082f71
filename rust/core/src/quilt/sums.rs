//! Sums over rectangles of the example: of its barred pixels, and of how often it was copied.

use crate::Grid;
use crate::sources::UNKNOWN;

/// A summed-area table. It wraps on overflow, which leaves the sum of any rectangle right.
pub(super) struct Sums {
    table: Vec<u32>,
    pitch: usize,
}

impl Sums {
    pub fn new(values: impl ExactSizeIterator<Item = u32>, width: usize) -> Self {
        let (pitch, height) = (width + 1, values.len() / width);
        let (mut table, mut values) = (vec![0u32; pitch * (height + 1)], values);
        for y in 0..height {
            let (above, row) = table[y * pitch..][..2 * pitch].split_at_mut(pitch);
            let mut running = 0u32;
            for ((sum, above), value) in row[1..].iter_mut().zip(&above[1..]).zip(&mut values) {
                running = running.wrapping_add(value);
                *sum = running.wrapping_add(*above);
            }
        }
        Self { table, pitch }
    }

    #[inline(always)]
    pub fn over(&self, y: usize, x: usize, height: usize, width: usize) -> u32 {
        let across = |y: usize| {
            self.table[y * self.pitch + x + width].wrapping_sub(self.table[y * self.pitch + x])
        };
        across(y + height).wrapping_sub(across(y))
    }
}

/// Copies of each cell of the example, counted on one canvas pixel in every cell of the canvas.
pub(super) struct Usage<'a> {
    prices: &'a [u32],
    counts: Vec<u32>,
    factor: usize,
    pitch: usize,
    columns: usize,
    /// The allowed area, in cells.
    area: f64,
    batches: usize,
    sums: Sums,
    mean: f64,
}

impl<'a> Usage<'a> {
    pub fn new(allowed: Grid<u8>, prices: &'a [u32], factor: usize, canvas: Grid<u32>) -> Self {
        let columns = allowed.width.div_ceil(factor);
        let counts = vec![0; allowed.height.div_ceil(factor) * columns];
        let area = allowed.data.iter().filter(|&&a| a != 0).count() as f64 / factor.pow(2) as f64;
        let (pitch, sums) = (allowed.width, Sums::new([].into_iter(), 1));
        let mut usage =
            Self { prices, counts, factor, pitch, columns, area, batches: 0, sums, mean: 0.0 };
        let unknown = vec![UNKNOWN; canvas.width];
        (0..canvas.height).for_each(|y| usage.replace(y, 0, &unknown, canvas.row(y)));
        usage
    }

    /// Notes that the run of the canvas from (y, x) changes from `old` to `new`.
    pub fn replace(&mut self, y: usize, x: usize, old: &[u32], new: &[u32]) {
        if !y.is_multiple_of(self.factor) {
            return;
        }
        let (pitch, factor) = (self.pitch as u32, self.factor as u32);
        for k in (x.next_multiple_of(self.factor) - x..new.len()).step_by(self.factor) {
            for (source, change) in [(old[k], -1), (new[k], 1)] {
                if source != UNKNOWN {
                    let cell = (source / pitch / factor) as usize * self.columns
                        + (source % pitch / factor) as usize;
                    self.counts[cell] = self.counts[cell].wrapping_add_signed(change);
                }
            }
        }
    }

    /// Brings the sums up to date before a batch; for a large example, only now and then.
    pub fn refresh(&mut self) {
        if self.batches.is_multiple_of(self.counts.len().div_ceil(1 << 14)) {
            let spent =
                self.counts.iter().zip(self.prices).map(|(n, &price)| n.wrapping_mul(price));
            self.sums = Sums::new(spent, self.columns);
            self.mean = f64::from(self.counts.iter().sum::<u32>()) / self.area;
        }
        self.batches += 1;
    }

    /// The mean priced count in a rectangle of cells, relative to the mean count of the whole example.
    #[inline(always)]
    pub fn relative(&self, y: usize, x: usize, height: usize, width: usize) -> f64 {
        f64::from(self.sums.over(y, x, height, width))
            / ((height * width) as f64 * (self.mean + 0.5))
    }
}
