"""Preparing a photograph for use as a texture."""

from typing import TYPE_CHECKING

from .._lazy import exports

__all__ = ["even_lighting", "straighten"]

if TYPE_CHECKING:
    from .lighting.api import even_lighting
    from .straightening import straighten
else:
    __getattr__, __dir__ = exports(
        __name__, {".lighting.api": ["even_lighting"], ".straightening": ["straighten"]}
    )
