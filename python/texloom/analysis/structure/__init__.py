"""The lattice of a texture, and the offsets at which its pixels interact."""

from .cooccurrences import cooccurrence
from .findings import Structure, analyze

__all__ = ["Structure", "analyze", "cooccurrence"]
