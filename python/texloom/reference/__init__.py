"""A plain numpy twin of every Rust kernel: slow, short, and sharing no code with the library."""

from .affine import centroid_pairs, correlate, descend, fit_block, warp_spectra
from .features import blur, class_costs, describe, moments
from .grouping import anneal_cliques, merge_cliques, shifted_matches
from .growth import grow
from .labelling import expand, icm, nearest_patches
from .patches import lay_patches
from .rendering import push_pull, render
from .structure import cooccurrence, drop_bunches, gibbs_sweep, interaction_energies
from .wavelet import wavelet_forward, wavelet_inverse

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
