"""A plain numpy twin of every Rust kernel: slow, short, and sharing no code with the library."""

from ._blur import blur
from ._bunch import drop_bunches
from ._cliques import anneal_cliques, merge_cliques
from ._cooccurrence import cooccurrence, interaction_energies
from ._derivatives import derivatives
from ._descriptors import describe
from ._forest import forest_votes, grow_forest
from ._gaussians import class_costs, moments
from ._gibbs import gibbs_counts, gibbs_sweep
from ._growth import grow
from ._guided import guided_lines, smooth_votes
from ._lighting import relight
from ._mean_shift import shifted_matches
from ._moves import move_costs, rough_fill, sweep_moves, vote
from ._nearest_known import nearest_known
from ._nearest_patch import nearest_patches
from ._planes import box_means, mix_planes
from ._poisson import poisson
from ._potts import expand, icm
from ._pyramid import enlarge_planes, halve_planes
from ._quilt import lay_patches
from ._registration import registration_sums
from ._render import render
from ._resample import resample
from ._retired import push_pull, shift_costs
from ._tone import level_tone
from ._transport import transport
from ._warps import centroid_pairs, correlate, descend, fit_block, warp_spectra
from ._wavelet import wavelet_forward, wavelet_inverse

__all__ = [
    "anneal_cliques",
    "blur",
    "box_means",
    "centroid_pairs",
    "class_costs",
    "cooccurrence",
    "correlate",
    "derivatives",
    "descend",
    "describe",
    "drop_bunches",
    "enlarge_planes",
    "expand",
    "fit_block",
    "forest_votes",
    "gibbs_counts",
    "gibbs_sweep",
    "grow",
    "grow_forest",
    "guided_lines",
    "halve_planes",
    "icm",
    "interaction_energies",
    "lay_patches",
    "level_tone",
    "merge_cliques",
    "mix_planes",
    "moments",
    "move_costs",
    "nearest_known",
    "nearest_patches",
    "poisson",
    "push_pull",
    "registration_sums",
    "relight",
    "render",
    "resample",
    "rough_fill",
    "shift_costs",
    "shifted_matches",
    "smooth_votes",
    "sweep_moves",
    "transport",
    "vote",
    "warp_spectra",
    "wavelet_forward",
    "wavelet_inverse",
]
