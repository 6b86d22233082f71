"""Preparing a photograph for use as a texture."""

from .lighting.api import even_lighting
from .straightening import straighten

__all__ = ["even_lighting", "straighten"]
