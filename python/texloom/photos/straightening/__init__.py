"""Seeing a surface square on, from its pattern or from four corners."""

from .api import straighten

__all__ = ["straighten"]
