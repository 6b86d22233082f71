"""Preparing a photograph for use as a texture."""

from .lighting import even_lighting

__all__ = ["even_lighting"]
