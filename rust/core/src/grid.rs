//! Borrowed row-major arrays whose length is known to fit their shape.

use crate::{Result, ensure};

/// `height` rows of `width` sites of `depth` values.
pub struct Grid<'a, T> {
    pub(crate) data: &'a [T],
    pub(crate) height: usize,
    pub(crate) width: usize,
    pub(crate) depth: usize,
}

/// The same, writable.
pub struct GridMut<'a, T> {
    pub(crate) data: &'a mut [T],
    pub(crate) height: usize,
    pub(crate) width: usize,
    pub(crate) depth: usize,
}

/// Axes after the second fold into the depth, and a lone axis is a column.
/// Sites are counted in `u32` throughout.
fn fold(shape: &[usize], length: usize) -> Result<(usize, usize, usize)> {
    ensure!(
        !shape.is_empty() && length > 0 && shape.iter().product::<usize>() == length,
        "expected a non-empty array, got {length} values as {shape:?}"
    );
    let (height, width) = (shape[0], shape.get(1).copied().unwrap_or(1));
    ensure!(height * width < 1 << 31, "shape {shape:?} has too many sites");
    Ok((height, width, length / (height * width)))
}

impl<'a, T> Grid<'a, T> {
    pub fn new(data: &'a [T], shape: &[usize]) -> Result<Self> {
        let (height, width, depth) = fold(shape, data.len())?;
        Ok(Self { data, height, width, depth })
    }

    pub fn shape(&self) -> [usize; 3] {
        [self.height, self.width, self.depth]
    }

    #[inline(always)]
    pub(crate) fn row(&self, y: usize) -> &'a [T] {
        let length = self.width * self.depth;
        &self.data[y * length..][..length]
    }

    #[inline(always)]
    pub(crate) fn site(&self, index: usize) -> &'a [T] {
        &self.data[index * self.depth..][..self.depth]
    }

    pub(crate) fn sites(&self) -> usize {
        self.height * self.width
    }
}

impl<T> Clone for Grid<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Grid<'_, T> {}

impl<'a, T> GridMut<'a, T> {
    pub fn new(data: &'a mut [T], shape: &[usize]) -> Result<Self> {
        let (height, width, depth) = fold(shape, data.len())?;
        Ok(Self { data, height, width, depth })
    }

    pub fn shape(&self) -> [usize; 3] {
        [self.height, self.width, self.depth]
    }

    pub(crate) fn view(&self) -> Grid<'_, T> {
        Grid { data: self.data, height: self.height, width: self.width, depth: self.depth }
    }
}

/// Refuses an array whose shape is not the expected one.
pub(crate) fn expect_shape(name: &str, got: [usize; 3], expected: [usize; 3]) -> Result<()> {
    ensure!(got == expected, "{name} has shape {got:?}, expected {expected:?}");
    Ok(())
}

/// Mirrors `index` into `0..length`, repeating the end samples.
#[inline(always)]
pub(crate) fn reflect(index: isize, length: usize) -> usize {
    let near = if index < 0 { !index } else { index.min(2 * length as isize - 1 - index) };
    if (0..length as isize).contains(&near) {
        return near as usize;
    }
    let folded = index.rem_euclid(2 * length as isize) as usize;
    folded.min(2 * length - 1 - folded)
}
