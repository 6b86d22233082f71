//! `texloom._core`: converts arguments, releases the GIL and calls a kernel.

mod arrays;
mod blur;
mod bunch;
mod cliques;
mod cooccurrence;
mod derivatives;
mod descriptors;
mod forest;
mod gaussians;
mod gibbs;
mod growth;
mod guided;
mod lighting;
mod mean_shift;
mod moves;
mod nearest_known;
mod nearest_patch;
mod planes;
mod poisson;
mod potts;
mod pyramid;
mod quilt;
mod registration;
mod render;
mod resample;
mod runtime;
mod tone;
mod transport;
mod warps;
mod wavelet;

use pyo3::prelude::*;

#[pymodule]
mod _core {
    #[pymodule_export]
    use crate::blur::blur;
    #[pymodule_export]
    use crate::bunch::drop_bunches;
    #[pymodule_export]
    use crate::cliques::{anneal_cliques, merge_cliques};
    #[pymodule_export]
    use crate::cooccurrence::{cooccurrence, interaction_energies};
    #[pymodule_export]
    use crate::derivatives::derivatives;
    #[pymodule_export]
    use crate::descriptors::describe;
    #[pymodule_export]
    use crate::forest::{forest_votes, grow_forest};
    #[pymodule_export]
    use crate::gaussians::{class_costs, moments};
    #[pymodule_export]
    use crate::gibbs::{gibbs_counts, gibbs_sweep};
    #[pymodule_export]
    use crate::growth::grow;
    #[pymodule_export]
    use crate::guided::{guided_lines, smooth_votes};
    #[pymodule_export]
    use crate::lighting::relight;
    #[pymodule_export]
    use crate::mean_shift::shifted_matches;
    #[pymodule_export]
    use crate::moves::{rough_fill, shortlist_moves, sweep_moves, vote};
    #[pymodule_export]
    use crate::nearest_known::nearest_known;
    #[pymodule_export]
    use crate::nearest_patch::nearest_patches;
    #[pymodule_export]
    use crate::planes::{box_means, mix_planes};
    #[pymodule_export]
    use crate::poisson::poisson;
    #[pymodule_export]
    use crate::potts::{expand, icm};
    #[pymodule_export]
    use crate::pyramid::{enlarge_planes, halve_planes};
    #[pymodule_export]
    use crate::quilt::lay_patches;
    #[pymodule_export]
    use crate::registration::registration_sums;
    #[pymodule_export]
    use crate::render::render;
    #[pymodule_export]
    use crate::resample::resample;
    #[pymodule_export]
    use crate::runtime::{simd_levels, threads};
    #[pymodule_export]
    use crate::tone::level_tone;
    #[pymodule_export]
    use crate::transport::transport;
    #[pymodule_export]
    use crate::warps::{centroid_pairs, correlate, descend, warp_spectra};
    #[pymodule_export]
    use crate::wavelet::{wavelet_forward, wavelet_inverse};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const BARRED: f32 = texloom_core::moves::BARRED;
    #[pymodule_export]
    const UNKNOWN: u32 = texloom_core::sources::UNKNOWN;
    #[pymodule_export]
    const SHORTLIST: usize = texloom_core::growth::SHORTLIST;
}
