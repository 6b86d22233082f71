//! Ferrari's heuristic, as Caenen et al. give it: merge all cliques that are each other's best.

use rayon::prelude::*;

use crate::grid::expect_shape;
use crate::simd::*;
use crate::{Context, GridMut, Result};

/// Rows are searched in parallel once a task has this many weights.
const SERIAL_BELOW: usize = 1 << 15;

/// Labels each vertex with the lowest vertex of its clique. `weights` is used up as scratch.
pub fn merge(cx: &Context, weights: GridMut<f64>, labels: GridMut<u32>) -> Result<()> {
    let count = super::validate(weights.view())?;
    expect_shape("labels", labels.shape(), [count, 1, 1])?;
    let sums = weights.data;
    let mut alive: Vec<usize> = (0..count).collect();
    // Added to a row before it is searched, to hide the cliques that are gone.
    let mut gone = vec![0.0; count];
    let (mut best, mut stale) = (vec![(0.0, 0); count], alive.clone());
    for vertex in 0..count {
        (sums[vertex * count + vertex], labels.data[vertex]) = (f64::NEG_INFINITY, vertex as u32);
    }
    loop {
        cx.check()?;
        let rows = stale.par_iter().with_min_len(SERIAL_BELOW.div_ceil(count));
        let found: Vec<_> = rows
            .map(
                |&k| dispatch!(cx.level, simd => highest(simd, &sums[k * count..][..count], &gone)),
            )
            .collect();
        stale.drain(..).zip(found).for_each(|(k, found)| best[k] = found);

        let mutual = alive.iter().map(|&i| (i, best[i].1));
        let pairs: Vec<_> =
            mutual.filter(|&(i, j)| i < j && best[j].1 == i && best[i].0 > 0.0).collect();
        if pairs.is_empty() {
            break;
        }
        for &(i, j) in &pairs {
            let (before, after) = sums.split_at_mut(j * count);
            before[i * count..][..count].iter_mut().zip(&*after).for_each(|(a, b)| *a += b);
            (gone[j], labels.data[j]) = (f64::NEG_INFINITY, i as u32);
        }
        alive.retain(|&k| gone[k] == 0.0);
        for &k in &alive {
            let (row, (old, partner)) = (&mut sums[k * count..][..count], best[k]);
            let mut changed = (f64::NEG_INFINITY, 0);
            for &(i, j) in &pairs {
                row[i] += row[j];
                changed = if row[i] > changed.0 { (row[i], i) } else { changed };
            }
            // Only the merged columns moved, unless the row itself or its best partner merged.
            let merged =
                |k: usize| gone[k] != 0.0 || pairs.binary_search_by_key(&k, |pair| pair.0).is_ok();
            if merged(k) || (merged(partner) && changed.0 <= old) {
                stale.push(k);
            } else if changed.0 > old || (changed.0 == old && changed.1 < partner) {
                best[k] = changed;
            }
        }
    }
    for vertex in 0..count {
        labels.data[vertex] = labels.data[labels.data[vertex] as usize];
    }
    Ok(())
}

/// The highest of `row + gone`, and its first place.
#[inline(always)]
fn highest<S: Simd>(simd: S, row: &[f64], gone: &[f64]) -> (f64, usize) {
    let ((blocks, rest), (masks, last)) = (row.as_chunks::<8>(), gone.as_chunks::<8>());
    let mut most = f64x8::splat(simd, f64::NEG_INFINITY);
    for (block, mask) in blocks.iter().zip(masks) {
        most = most.max(f64x8::load_array_ref(simd, block) + f64x8::load_array_ref(simd, mask));
    }
    let most = rest.iter().zip(last).fold(most.reduce_max(), |most, (a, b)| most.max(a + b));
    (most, row.iter().zip(gone).position(|(a, b)| a + b == most).unwrap_or(0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_false_attraction_is_resisted() -> Result<()> {
        let mut weights = [0.0; 25];
        for (i, j, w) in [
            (0, 1, 3.0),
            (0, 2, 9.0),
            (1, 2, -2.0),
            (1, 3, 4.0),
            (1, 4, -1.0),
            (3, 4, 8.0),
            (2, 3, -9.0),
        ] {
            (weights[5 * i + j], weights[5 * j + i]) = (w, w);
        }
        let mut labels = [0; 5];
        merge(
            &Context::default(),
            GridMut::new(&mut weights, &[5, 5])?,
            GridMut::new(&mut labels, &[5])?,
        )?;
        assert_eq!(labels, [0, 1, 0, 1, 1]);
        Ok(())
    }
}
