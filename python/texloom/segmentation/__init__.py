"""Segmentation is costs, then smoothing: methods differ in the costs and share the optimisers."""

from .baselines import Autoregressive, Mignotte
from .nearest import NearestPatch, NearestWavelet
from .result import Segmentation
from .segmenter import Segmenter, train_segmenter
from .segmenting import segment

__all__ = [
    "Autoregressive",
    "Mignotte",
    "NearestPatch",
    "NearestWavelet",
    "Segmentation",
    "Segmenter",
    "segment",
    "train_segmenter",
]
