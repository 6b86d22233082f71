"""Synthesis is search, then render: a method arranges a SourceMap, which renders any image."""

from typing import TYPE_CHECKING

from .._lazy import exports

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

if TYPE_CHECKING:
    from .calls.new_picture import arrange, synthesize
    from .calls.repair import inpaint
    from .calls.tileable import make_tileable
    from .published.bunch import Bunch
    from .published.composite import Composite
    from .published.efros_leung import EfrosLeung
    from .published.gibbs import Gibbs
    from .published.wavelet import Wavelet
    from .source_map import SourceMap
else:
    __getattr__, __dir__ = exports(
        __name__,
        {
            ".calls.new_picture": ["arrange", "synthesize"],
            ".calls.repair": ["inpaint"],
            ".calls.tileable": ["make_tileable"],
            ".published.bunch": ["Bunch"],
            ".published.composite": ["Composite"],
            ".published.efros_leung": ["EfrosLeung"],
            ".published.gibbs": ["Gibbs"],
            ".published.wavelet": ["Wavelet"],
            ".source_map": ["SourceMap"],
        },
    )
