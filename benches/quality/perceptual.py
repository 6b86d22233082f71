"""How unlike the original a fill looks to the first layers of ResNet-18."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter

from texloom._types import Array
from texloom.images.regions import bounds, widened

# Of the colours on which the network was trained.
_MEAN, _SPREAD = (124, 116, 104), (58.4, 57.1, 57.4)
# The pixels round the hole that the network is shown.
_CONTEXT = 24
# The pixels over which features are averaged, so that the places of single grains do not count.
_POOLING = 8


def _patches(cells: Array, side: int, stride: int) -> Array:
    """``(h, w, channels, side, side)``."""
    margin = (side // 2, side // 2)
    padded = np.pad(cells, [margin, margin, (0, 0)], mode="edge")
    return sliding_window_view(padded, (side, side), (0, 1))[::stride, ::stride]


class Network:
    """Its file holds a kernel and a bias for each convolution."""

    def __init__(self, path: Path) -> None:
        with np.load(path) as archive:
            self._weights = {name: archive[name].astype(np.float32) for name in archive}

    def _convolved(self, cells: Array, layer: str, stride: int = 1) -> Array:
        kernel = self._weights[layer]
        patches = _patches(cells, kernel.shape[-1], stride)
        sums = np.tensordot(patches, np.moveaxis(kernel, 0, -1), 3)
        return np.asarray(sums + self._weights[f"{layer}.bias"])

    def _stage(self, cells: Array, stage: str, stride: int) -> Array:
        for block, step in ((f"{stage}.0", stride), (f"{stage}.1", 1)):
            hidden = np.maximum(self._convolved(cells, f"{block}.conv1", step), 0)
            if step > 1:
                cells = self._convolved(cells, f"{block}.downsample.0", step)
            cells = np.maximum(cells + self._convolved(hidden, f"{block}.conv2"), 0)
        return cells

    def _features(self, picture: Array) -> Iterator[Array]:
        """On cells of 2, 4 and 8 pixels."""
        cells = ((picture - np.array(_MEAN)) / _SPREAD).astype(np.float32)
        cells = np.maximum(self._convolved(cells, "conv1", 2), 0)
        yield cells
        cells = self._stage(_patches(cells, 3, 2).max((-2, -1)), "layer1", 1)
        yield cells
        yield self._stage(cells, "layer2", 2)

    def error(self, truth: Array, result: Array, hole: Array) -> float:
        """The distance between their features in the hole, in per cent of the features' lengths."""
        box, shares = widened(bounds(hole), _CONTEXT, hole.shape), []
        layers = zip(self._features(truth[box]), self._features(result[box]), strict=True)
        for cell, pair in zip((2, 4, 8), layers, strict=True):
            inside = hole[box][::cell, ::cell]
            true, made = (gaussian_filter(f, _POOLING / cell, axes=(0, 1))[inside] for f in pair)
            apart, *lengths = np.linalg.norm([true - made, true, made], axis=-1)
            shares.append(np.mean(apart / sum(lengths)))
        return 100 * float(np.mean(shares))
