"""Seeing a surface square on, from its pattern or from four corners."""

from typing import TYPE_CHECKING

from ..._lazy import exports

__all__ = ["straighten"]

if TYPE_CHECKING:
    from .api import straighten
else:
    __getattr__ = exports(__name__, {".api": ["straighten"]})

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
