//! `texloom._core`: converts arguments, releases the GIL and calls a kernel.

mod arrays;
mod cliques;
mod cooccurrence;
mod gaussians;
mod growth;
mod potts;
mod quilt;
mod runtime;
mod warps;
mod wavelet;

use pyo3::prelude::*;

#[pymodule]
mod _core {
    #[pymodule_export]
    use crate::cliques::{anneal_cliques, merge_cliques, shifted_matches};
    #[pymodule_export]
    use crate::cooccurrence::{cooccurrence, drop_bunches, gibbs_sweep, interaction_energies};
    #[pymodule_export]
    use crate::gaussians::{blur, class_costs, describe, moments};
    #[pymodule_export]
    use crate::growth::grow;
    #[pymodule_export]
    use crate::potts::{expand, icm, nearest_patches};
    #[pymodule_export]
    use crate::quilt::{lay_patches, push_pull, render};
    #[pymodule_export]
    use crate::runtime::{simd_levels, threads};
    #[pymodule_export]
    use crate::warps::{centroid_pairs, correlate, descend, warp_spectra};
    #[pymodule_export]
    use crate::wavelet::{wavelet_forward, wavelet_inverse};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const UNKNOWN: u32 = texloom_core::sources::UNKNOWN;
    #[pymodule_export]
    const SHORTLIST: usize = texloom_core::growth::SHORTLIST;
}
