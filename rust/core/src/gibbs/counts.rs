//! The co-occurrences of a sampled picture, which are needed after every sweep.
//!
//! It has 16 levels and no holes, and its offsets come in short runs. So a pixel is counted with
//! two neighbours at once, in a histogram of triples that fits the nearest cache.

use super::{LEVELS, expect_levels};
use crate::grid::expect_shape;
use crate::{Context, Grid, GridMut, Result};

const PAIRS: usize = LEVELS * LEVELS;
const TRIPLES: usize = PAIRS * LEVELS;

/// `counts[k, a, b]` becomes the number of pixels of level `a` that have level `b` at
/// `offsets[k]`, a (dy, dx) pair, from them. The picture does not wrap.
pub fn count(
    cx: &Context,
    image: Grid<u8>,
    offsets: Grid<i64>,
    counts: GridMut<u32>,
) -> Result<()> {
    expect_shape("image", image.shape(), [image.height, image.width, 1])?;
    expect_shape("offsets", offsets.shape(), [offsets.height, 2, 1])?;
    expect_shape("counts", counts.shape(), [offsets.height, LEVELS, LEVELS])?;
    expect_levels(image.data)?;
    let (mut rest, mut out) = (offsets.data.as_chunks::<2>().0, counts.data.as_chunks_mut().0);
    let mut tasks = Vec::new();
    while let Some(&[dy, dx]) = rest.first() {
        let taken = 1 + usize::from(rest.get(1) == Some(&[dy, dx.saturating_add(1)]));
        tasks.extend(out.split_off_mut(..taken).map(|out| ([dy, dx], out)));
        rest = &rest[taken..];
    }
    let cost = tasks.len().saturating_mul(image.sites() + TRIPLES);
    cx.share(
        cost,
        tasks.into_iter(),
        || (),
        |(), (offset, out)| {
            out.copy_from_slice(&count_two(image, offset)[..out.len()]);
            Ok(())
        },
    )
}

/// The histograms of an offset and of the one to its right.
fn count_two(image: Grid<u8>, [dy, dx]: [i64; 2]) -> [[u32; PAIRS]; 2] {
    let (height, width) = (image.height as i64, image.width as i64);
    let (dy, dx) = (dy.clamp(-height, height), dx.clamp(-width - 1, width));
    // The columns from which both neighbours are inside.
    let (left, right) = ((-dx).clamp(0, width), (width - 1 - dx).clamp(0, width));
    let mut codes = vec![0; (right - left).max(0) as usize];
    let (mut triples, mut pairs) = ([0; TRIPLES], [[0; PAIRS]; 2]);
    for y in (-dy).max(0)..height.min(height - dy) {
        let (row, other) = (image.row(y as usize), image.row((y + dy) as usize));
        if !codes.is_empty() {
            let other = &other[(left + dx) as usize..];
            let levels = row[left as usize..].iter().zip(other).zip(&other[1..]);
            for (code, ((&a, &b), &c)) in codes.iter_mut().zip(levels) {
                *code =
                    (u16::from(a) * LEVELS as u16 + u16::from(b)) * LEVELS as u16 + u16::from(c);
            }
        }
        let (groups, rest) = codes.as_chunks::<8>();
        let mut tally = |&code: &u16| triples[code as usize % TRIPLES] += 1;
        groups.iter().for_each(|group| group.iter().for_each(&mut tally));
        rest.iter().for_each(tally);
        // At each end of the other row, only one of the two is inside.
        for (which, end) in [(0, width - 1), (1, 0)] {
            let x = end - dx - which as i64;
            if (0..width).contains(&x) {
                pairs[which][row[x as usize] as usize * LEVELS + other[end as usize] as usize] += 1;
            }
        }
    }
    for (pair, thirds) in triples.as_chunks::<LEVELS>().0.iter().enumerate() {
        pairs[0][pair] += thirds.iter().sum::<u32>();
        let sums = &mut pairs[1][pair - pair % LEVELS..];
        sums.iter_mut().zip(thirds).for_each(|(sum, count)| *sum += count);
    }
    pairs
}
