"""A plain numpy twin of every Rust kernel: slow, short, and sharing no code with the library."""

from .growth import grow
from .wavelet import wavelet_forward, wavelet_inverse

__all__ = ["grow", "wavelet_forward", "wavelet_inverse"]
