"""Synthesis is search, then render: a method arranges a SourceMap, which renders any image."""

from .bunch import Bunch
from .composite import Composite
from .efros_leung import EfrosLeung
from .gibbs import Gibbs
from .growing import arrange, synthesize
from .inpainting import inpaint
from .source_map import SourceMap
from .tiling import make_tileable
from .wavelet import Wavelet

__all__ = [
    "Bunch",
    "Composite",
    "EfrosLeung",
    "Gibbs",
    "SourceMap",
    "Wavelet",
    "arrange",
    "inpaint",
    "make_tileable",
    "synthesize",
]
