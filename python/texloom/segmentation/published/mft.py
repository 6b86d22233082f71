"""Segmentation by the multiresolution Fourier transform: boundaries, closed into regions."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from ... import mft
from ..._options import integer, number, settle
from ..._progress import Meter
from ..._types import Array
from ...analysis.cliques import renumbered
from ...images.colour import brightness
from ...images.limits import require_memory
from ...images.regions import bands
from ..interface import UnsupervisedMethod
from ..potts import BARRED, expand, near_boundary, votes
from ..shared.agglomeration import stages
from ..task import Prediction
from .mft_boundaries import neighbour, relaxed, resampled

_FINEST = 8
_MOST_REGIONS = 64


def _powers(grey: Array, block: int) -> Array:
    from scipy import fft

    blocks, window = mft.blocks_of(grey, block), mft.taper("prolate", block).astype(np.float32)
    powers = np.empty((*blocks.shape[:3], block // 2 + 1), np.float32)
    for rows in bands(blocks.shape):
        # The floor keeps rounding noise in empty bands from counting.
        powers[rows] = (
            np.abs(fft.rfft2(blocks[rows] * window)) ** 2 / np.square(window).sum() + 1e-4
        )
    return powers


def _basins(strength: Array) -> Array:
    """The watershed: each block slides down the boundary strength to a minimum."""
    index = np.arange(strength.size).reshape(strength.shape)
    steps = [(0, 0), (0, 1), (1, 0), (0, -1), (-1, 0)]
    lowest = np.argmin([neighbour(strength, *step) for step in steps], axis=0)
    onward = np.choose(lowest, [neighbour(index, *step) for step in steps]).ravel()
    while not np.array_equal(further := onward[onward], onward):
        onward = further
    return renumbered(onward).reshape(strength.shape)


def _sums(powers: Array, labels: Array) -> tuple[Array, Array]:
    """Each region's summed spectrum and its size."""
    from scipy import sparse

    entries = np.ones(labels.size, np.float32), labels.ravel(), np.arange(labels.size + 1)
    sums = sparse.csc_array(entries) @ powers.reshape(labels.size, -1)
    return sums, np.bincount(labels.ravel()).astype(np.float32)


def _merged(powers: Array, labels: Array, threshold: float) -> Array:
    """Join the regions whose log spectra differ least, while they are alike or too many."""
    labels = renumbered(labels)
    sums, sizes = _sums(powers, labels)
    logs = np.log(sums / sizes[:, None])

    def differences(k: int, others: Array) -> Array:
        # The mean spectrum of a few blocks is mostly chance.
        pair, steps = sizes[others] * sizes[k] / (sizes[others] + sizes[k]), logs[others] - logs[k]
        return np.asarray((steps.var(1) + 0.1 * steps.mean(1) ** 2) * pair / (pair + 100))

    def join(a: int, b: int) -> None:
        sums[a], sizes[a] = sums[a] + sums[b], sizes[a] + sizes[b]
        logs[a] = np.log(sums[a] / sizes[a])

    merges = islice(stages(len(sizes), differences, join), max(len(sizes) - _MOST_REGIONS, 0), None)
    return renumbered(next(owners for owners, cost in merges if cost > threshold)[labels])


def _settled(powers: Array, labels: Array, free: Array) -> Array:
    """The ``free`` blocks join the region whose mean spectrum explains them best (Whittle's measure)."""
    labels = renumbered(labels)
    sums, sizes = _sums(powers, labels)
    costs = (
        powers.reshape(*labels.shape, -1) @ (sizes[:, None] / sums).T
        + np.log(sums / sizes[:, None]).sum(1)
    ) / sums.shape[1]
    costs = np.minimum(costs - costs.min(-1, keepdims=True), 1)
    costs[~free[..., None] & (labels[..., None] != np.arange(len(sizes)))] = BARRED
    return expand(costs, 0.8 * sums.shape[1] ** -0.25, labels)


@dataclass(frozen=True, kw_only=True)
class MFT(UnsupervisedMethod):
    """T. Hsu's cooperative boundary and region process (1994), chapter 5, on luminance.

    Parameters
    ----------
    block
        The coarsest block, a power of two; it should span the largest element. The finest is 8.
    threshold
        Regions whose log spectra differ by a smaller variance than this are one.
    """

    block: int = 32
    threshold: float = 0.15

    def __post_init__(self) -> None:
        settle(
            self,
            block=integer("block", self.block, _FINEST, 256),
            threshold=number("threshold", self.threshold, 0),
        )
        if self.block & (self.block - 1):
            raise ValueError(f"block is {self.block}; use a power of two")

    def discover(self, image: Array, classes: int | None, seed: int, meter: Meter) -> Prediction:
        if classes is not None:
            raise ValueError("method 'mft' cannot honour classes; set its threshold instead")
        require_memory(
            f"image of shape {image.shape[:2]}",
            120 * image[..., 0].size + 4 * (image[..., 0].size / self.block**2 / 4) ** 2,
        )
        grey = brightness(image)
        grey = (grey - grey.mean()) / (grey.std() + 1e-4)
        blocks = [self.block >> k for k in range((self.block // _FINEST).bit_length())]
        level = None
        labels = None
        for done, block in enumerate(blocks):
            meter(done, len(blocks))
            powers = _powers(grey, block)
            if min(powers.shape[:2]) > 4:
                # The outermost blocks are half mirror image, which is another texture if it slants.
                powers = np.pad(powers[1:-2, 1:-2], [(1, 2), (1, 2), (0, 0), (0, 0)], "edge")
            level = relaxed(np.sqrt(powers), level)
            if labels is None:
                labels = _merged(powers, _basins(np.abs(level[0])), self.threshold / 2)
                for _ in range(2):
                    settled = _settled(powers, labels, np.ones(labels.shape, bool))
                    labels = _merged(powers, settled, self.threshold)
            else:
                labels = labels[np.ix_(*(np.arange(n) // 2 for n in powers.shape[:2]))]
                labels = _settled(powers, labels, level[1] | near_boundary(labels, 3))
        assert level is not None
        assert labels is not None
        hop = _FINEST // 2
        field = resampled(level[0], grey.shape, hop, 0.5 / hop)
        labels = labels[np.ix_(*((np.arange(n) + hop // 2) // hop for n in grey.shape))]
        strength = np.sqrt(np.abs(field) / (np.abs(field).max() + 1e-20))
        boundaries = strength.astype(np.float32), (np.angle(field) / 2 % np.pi).astype(np.float32)
        return Prediction(labels, votes(labels, 8), 8, *boundaries)
