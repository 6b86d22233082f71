"""A plain numpy twin of every Rust kernel: slow, short, and sharing no code with the library."""

from ._cliques import anneal_cliques, merge_cliques, shifted_matches
from ._cooccurrence import cooccurrence, drop_bunches, gibbs_sweep, interaction_energies
from ._descriptors import blur, class_costs, describe, moments
from ._growth import grow
from ._potts import expand, icm, nearest_patches
from ._quilt import lay_patches
from ._render import push_pull, render
from ._warps import centroid_pairs, correlate, descend, fit_block, warp_spectra
from ._wavelet import wavelet_forward, wavelet_inverse

__all__ = [
    "anneal_cliques",
    "blur",
    "centroid_pairs",
    "class_costs",
    "cooccurrence",
    "correlate",
    "descend",
    "describe",
    "drop_bunches",
    "expand",
    "fit_block",
    "gibbs_sweep",
    "grow",
    "icm",
    "interaction_energies",
    "lay_patches",
    "merge_cliques",
    "moments",
    "nearest_patches",
    "push_pull",
    "render",
    "shifted_matches",
    "warp_spectra",
    "wavelet_forward",
    "wavelet_inverse",
]
