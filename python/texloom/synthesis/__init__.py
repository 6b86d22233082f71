"""Synthesis is search, then render: a method arranges a SourceMap, which renders any image."""

from .efros_leung import EfrosLeung
from .growing import arrange, synthesize
from .inpainting import inpaint
from .source_map import SourceMap
from .wavelet import Wavelet

__all__ = ["EfrosLeung", "SourceMap", "Wavelet", "arrange", "inpaint", "synthesize"]
