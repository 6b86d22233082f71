//! The Gaussian models of classes: their moments and their costs.

use pyo3::prelude::*;
use texloom_core::gaussians::{self, Classes, Student};

use crate::arrays::{In, Target, grid, grid_mut, writable};
use crate::runtime::run_costing;

#[pyfunction]
#[pyo3(signature = (*, sets, means, covariances))]
pub fn moments(sets: Vec<In<f32>>, means: &Target<f64>, covariances: &Target<f64>) -> PyResult<()> {
    let sets = sets.iter().map(grid).collect::<PyResult<Vec<_>>>()?;
    let (py, mut means, mut covariances) = (means.py(), writable(means)?, writable(covariances)?);
    let (means, covariances) = (grid_mut(&mut means)?, grid_mut(&mut covariances)?);
    let cost = sets.iter().copied().map(gaussians::cost).sum();
    run_costing(py, cost, |cx| gaussians::moments(cx, &sets, means, covariances))
}

#[pyfunction]
#[pyo3(signature = (*, samples, means, whiteners, student, costs))]
pub fn class_costs(
    samples: In<f32>,
    means: In<f32>,
    whiteners: In<f32>,
    student: Option<(In<f32>, f32, f32)>,
    costs: &Target<f32>,
) -> PyResult<()> {
    let student = match student {
        Some((ref volumes, freedom, cap)) => {
            Some(Student { volumes: grid(volumes)?, freedom, cap })
        }
        None => None,
    };
    let classes = Classes { means: grid(&means)?, whiteners: grid(&whiteners)?, student };
    let (py, mut costs) = (costs.py(), writable(costs)?);
    let (samples, costs) = (grid(&samples)?, grid_mut(&mut costs)?);
    let cost = classes.means.shape()[0] * gaussians::cost(samples);
    run_costing(py, cost, |cx| classes.score(cx, samples, costs))
}
