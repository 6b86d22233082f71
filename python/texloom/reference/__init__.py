"""A plain numpy twin of every Rust kernel: slow, short, and sharing no code with the library."""

from .growth import grow
from .structure import cooccurrence, drop_bunches, gibbs_sweep, interaction_energies
from .wavelet import wavelet_forward, wavelet_inverse

__all__ = [
    "cooccurrence",
    "drop_bunches",
    "gibbs_sweep",
    "grow",
    "interaction_energies",
    "wavelet_forward",
    "wavelet_inverse",
]
