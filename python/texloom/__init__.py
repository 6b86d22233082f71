"""Grow a texture from an example, fill a hole, or tell the textures in a picture apart."""

from . import _core, mft, samples, wavelet
from .analysis import AffineModel, Structure, analyze, cooccurrence, fit_affine
from .images import imread, imwrite, read_profile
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

__version__ = _core.VERSION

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
    "synthesize",
    "train_segmenter",
    "wavelet",
]


def __getattr__(name: str) -> object:
    """Load the submodules that most programs never touch on first use."""
    if name in ("dask", "plot", "reference"):
        from importlib import import_module

        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
