"""A plain numpy twin of every Rust kernel: slow, short, and sharing no code with the library."""

from .growth import grow
from .patches import lay_patches, render
from .structure import cooccurrence, drop_bunches, gibbs_sweep, interaction_energies
from .wavelet import wavelet_forward, wavelet_inverse

__all__ = [
    "cooccurrence",
    "drop_bunches",
    "gibbs_sweep",
    "grow",
    "interaction_energies",
    "lay_patches",
    "render",
    "wavelet_forward",
    "wavelet_inverse",
]
