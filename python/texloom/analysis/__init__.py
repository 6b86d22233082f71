"""The global structure of a texture."""

from .affine.model import AffineModel, fit_affine
from .structure.cooccurrences import cooccurrence
from .structure.findings import Structure, analyze

__all__ = ["AffineModel", "Structure", "analyze", "cooccurrence", "fit_affine"]
