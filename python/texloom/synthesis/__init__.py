"""Synthesis is search, then render: a method arranges a SourceMap, which renders any image."""

from .calls.new_picture import arrange, synthesize
from .calls.repair import inpaint
from .calls.tileable import make_tileable
from .published.bunch import Bunch
from .published.composite import Composite
from .published.efros_leung import EfrosLeung
from .published.gibbs import Gibbs
from .published.wavelet import Wavelet
from .source_map import SourceMap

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
