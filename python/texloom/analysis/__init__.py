"""The global structure of a texture."""

from .affine import AffineModel, fit_affine
from .pairs import cooccurrence
from .structure import Structure, analyze

__all__ = ["AffineModel", "Structure", "analyze", "cooccurrence", "fit_affine"]
