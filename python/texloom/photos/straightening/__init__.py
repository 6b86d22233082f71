"""Seeing a surface square on, from its pattern or from four corners."""

from typing import TYPE_CHECKING

from ..._lazy import exports

__all__ = ["straighten"]

if TYPE_CHECKING:
    from .api import straighten
else:
    __getattr__, __dir__ = exports(__name__, {".api": ["straighten"]})
