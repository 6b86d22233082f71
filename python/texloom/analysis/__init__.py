"""Three subjects that share nothing: structure, affine warps, and cliques in a graph."""

from typing import TYPE_CHECKING

from .._lazy import exports

__all__ = ["AffineModel", "Structure", "analyze", "cooccurrence", "fit_affine", "partition_cliques"]

if TYPE_CHECKING:
    from .affine import AffineModel, fit_affine
    from .cliques import partition_cliques
    from .structure import Structure, analyze, cooccurrence
else:
    __getattr__, __dir__ = exports(
        __name__,
        {
            ".affine": ["AffineModel", "fit_affine"],
            ".cliques": ["partition_cliques"],
            ".structure": ["Structure", "analyze", "cooccurrence"],
        },
    )
