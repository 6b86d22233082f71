"""The global structure of a texture."""

from .pairs import cooccurrence
from .structure import Structure, analyze

__all__ = ["Structure", "analyze", "cooccurrence"]
