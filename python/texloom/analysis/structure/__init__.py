"""The lattice of a texture, and the offsets at which its pixels interact."""

from typing import TYPE_CHECKING

from ..._lazy import exports

__all__ = ["Structure", "analyze", "cooccurrence"]

if TYPE_CHECKING:
    from .cooccurrences import cooccurrence
    from .findings import Structure, analyze
else:
    __getattr__, __dir__ = exports(
        __name__, {".cooccurrences": ["cooccurrence"], ".findings": ["Structure", "analyze"]}
    )
