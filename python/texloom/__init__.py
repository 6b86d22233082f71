"""Grow a texture from an example, fill a hole, or tell the textures in a picture apart."""

from importlib import import_module
from typing import TYPE_CHECKING

from . import _core, _pickles

__version__ = _core.VERSION

_blank = _pickles.blank
_pickles.keep_old_modules()

__all__ = [
    "MFT",
    "AffineModel",
    "Autoregressive",
    "Bunch",
    "Cliques",
    "Composite",
    "EfrosLeung",
    "Gibbs",
    "Mignotte",
    "NearestPatch",
    "NearestWavelet",
    "Segmentation",
    "Segmenter",
    "SourceMap",
    "Structure",
    "Wavelet",
    "analyze",
    "arrange",
    "cooccurrence",
    "even_lighting",
    "fit_affine",
    "imread",
    "imwrite",
    "inpaint",
    "make_tileable",
    "mft",
    "partition_cliques",
    "read_profile",
    "samples",
    "segment",
    "straighten",
    "synthesize",
    "train_segmenter",
    "wavelet",
]

_SUBMODULES = ("analysis", "dask", "mft", "plot", "reference", "samples", "wavelet")

if TYPE_CHECKING:
    from . import dask as dask
    from . import mft, samples, wavelet
    from . import plot as plot
    from . import reference as reference
    from .analysis import AffineModel, Structure, analyze, cooccurrence, fit_affine
    from .images import imread, imwrite, read_profile
    from .photos import even_lighting, straighten
    from .segmentation import (
        MFT,
        Autoregressive,
        Cliques,
        Mignotte,
        NearestPatch,
        NearestWavelet,
        Segmentation,
        Segmenter,
        partition_cliques,
        segment,
        train_segmenter,
    )
    from .synthesis import (
        Bunch,
        Composite,
        EfrosLeung,
        Gibbs,
        SourceMap,
        Wavelet,
        arrange,
        inpaint,
        make_tileable,
        synthesize,
    )
else:

    def __getattr__(name: str) -> object:
        """Load each part on first use, so that importing costs next to nothing."""
        if name in _SUBMODULES:
            return import_module(f".{name}", __name__)
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        homes = (
            import_module(f".{home}", __name__)
            for home in ("images", "analysis", "photos", "segmentation", "synthesis")
        )
        return globals().setdefault(
            name, next(getattr(h, name) for h in homes if name in h.__all__)
        )

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
