"""Synthesis is search, then render: a method arranges a SourceMap, which renders any image."""

from .new_picture import arrange, synthesize
from .published.bunch import Bunch
from .published.composite import Composite
from .published.efros_leung import EfrosLeung
from .published.gibbs import Gibbs
from .published.wavelet import Wavelet
from .repair import inpaint
from .source_map import SourceMap
from .tileable import make_tileable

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
