"""Segmentation is costs, then smoothing: methods differ in the costs and share the optimisers."""

from ..analysis.cliques import partition_cliques
from .api import segment
from .published.autoregressive import Autoregressive
from .published.cliques import Cliques
from .published.mft import MFT
from .published.mignotte import Mignotte
from .published.nearest_patch import NearestPatch
from .published.nearest_wavelet import NearestWavelet
from .result import Segmentation
from .segmenter import Segmenter, train_segmenter

__all__ = [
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
]
