"""Grow a texture from an example, fill a hole, or tell the textures in a picture apart."""

from importlib import import_module
from typing import TYPE_CHECKING

from . import _core, _lazy, _pickles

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

_SUBMODULES = ("dask", "mft", "plot", "reference", "samples", "wavelet")
# The names that each package gives to this one.
_HOMES = {
    ".analysis": ["AffineModel", "Structure", "analyze", "cooccurrence", "fit_affine"],
    ".images": ["imread", "imwrite", "read_profile"],
    ".photos": ["even_lighting", "straighten"],
    ".segmentation": [
        "MFT",
        "Autoregressive",
        "Cliques",
        "Mignotte",
        "NearestPatch",
        "NearestWavelet",
        "Segmentation",
        "Segmenter",
        "partition_cliques",
        "segment",
        "train_segmenter",
    ],
    ".synthesis": [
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
    ],
}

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
    _exported, __dir__ = _lazy.exports(__name__, _HOMES)

    def __getattr__(name: str) -> object:
        """Load each part on first use, so that importing costs next to nothing."""
        if name in _SUBMODULES or f".{name}" in _HOMES:
            return import_module(f".{name}", __name__)
        return _exported(name)
