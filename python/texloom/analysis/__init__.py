"""Three subjects that share nothing: structure, affine warps, and cliques in a graph."""

from .affine import AffineModel, fit_affine
from .cliques import partition_cliques
from .structure import Structure, analyze, cooccurrence

__all__ = ["AffineModel", "Structure", "analyze", "cooccurrence", "fit_affine", "partition_cliques"]
