//! Extremely randomised trees.

use pyo3::prelude::*;
use texloom_core::forest::{self, Training};

use crate::arrays::{In, Target, grid, grid_mut, slice, writable};
use crate::runtime::{run, run_costing};

#[pyfunction]
#[pyo3(signature = (*, samples, classes, picks, features, tries, least_split, seed, forest))]
#[expect(clippy::too_many_arguments, reason = "they are keyword-only")]
pub fn grow_forest(
    samples: In<f32>,
    classes: In<u8>,
    picks: In<u32>,
    features: In<u32>,
    tries: usize,
    least_split: usize,
    seed: u64,
    forest: &Target<u32>,
) -> PyResult<()> {
    let training = Training {
        samples: grid(&samples)?,
        classes: slice(&classes)?,
        picks: grid(&picks)?,
        features: grid(&features)?,
        tries,
        least_split,
        seed,
    };
    let (py, mut forest) = (forest.py(), writable(forest)?);
    let forest = grid_mut(&mut forest)?;
    run_costing(py, training.cost(), |cx| training.grow(cx, forest))
}

#[pyfunction]
#[pyo3(signature = (*, layers, forest, groups, votes, corner = (0, 0)))]
pub fn forest_votes(
    layers: Vec<(u32, In<f32>)>,
    forest: In<u32>,
    groups: usize,
    votes: &Target<u8>,
    corner: (u32, u32),
) -> PyResult<()> {
    let layers = layers.iter().map(|(shift, layer)| Ok((*shift, grid(layer)?)));
    let layers = layers.collect::<PyResult<Vec<_>>>()?;
    let (py, mut votes) = (votes.py(), writable(votes)?);
    let (trees, votes) = (grid(&forest)?, grid_mut(&mut votes)?);
    run(py, None, |cx| forest::vote(cx, &layers, trees, groups, corner.into(), votes))
}
