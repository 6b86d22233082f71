"""Segmentation is costs, then smoothing: methods differ in the costs and share the optimisers."""

from .baselines import Autoregressive, Mignotte
from .cliques import Cliques
from .nearest import NearestPatch, NearestWavelet
from .partitioning import partition_cliques
from .result import Segmentation
from .segmenter import Segmenter, train_segmenter
from .segmenting import segment
from .spectral import MFT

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
