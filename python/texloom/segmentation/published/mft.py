"""Segmentation by the multiresolution Fourier transform: boundaries, closed into regions."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from ... import mft
from ..._options import choice, integer, number, settle
from ..._progress import Meter
from ..._types import Array, Labels
from ...analysis.cliques import renumbered
from ...images.bands import bands
from ...images.colour import brightness
from ...images.limits import require_memory
from ..interface import UnsupervisedMethod
from ..potts import enlarged, near_boundary, votes
from ..shared.agglomeration import stages
from ..task import Prediction
from .mft_boundaries import neighbour, relaxed, resampled

# Hsu goes on to 4, where blocks answer to a texture's own edges and the ridge leaves the border.
_FINEST = 8
# Regions are joined whatever their spectra until there are no more than this.
_MOST_REGIONS = 64
# Keeps rounding noise in empty bands from counting, in a picture of unit variance.
_LEAST_POWER = 1e-4
# The say of overall contrast beside a spectrum's shape. More splits a texture where its light drifts.
_CONTRAST_WEIGHT = 0.1
# Differences count half at this many blocks. Fewer keep chance regions; more lose small real ones.
_TRUSTED_BLOCKS = 100
# How many blocks a border may move at one level. Fewer cannot reach the ridge; more erase thin regions.
_REACH = 2


def _powers(grey: Array, block: int, taper: str) -> Array:
    """``(rows, columns, block, block // 2 + 1)``: each block's power spectrum."""
    from scipy import fft

    blocks, window = mft.blocks_of(grey, block), mft.taper(taper, block).astype(np.float32)
    powers = np.empty((*blocks.shape[:3], block // 2 + 1), np.float32)
    for rows in bands(blocks.shape):
        spectra = fft.rfft2(blocks[rows] * window)
        powers[rows] = np.abs(spectra) ** 2 / np.square(window).sum() + _LEAST_POWER
    if min(powers.shape[:2]) > 4:
        # The outermost blocks are half mirror image, which is another texture if it slants.
        powers = np.pad(powers[1:-2, 1:-2], [(1, 2), (1, 2), (0, 0), (0, 0)], "edge")
    return powers


def _basins(strength: Array) -> Labels:
    """The watershed: each block slides down the boundary strength to a minimum."""
    index = np.arange(strength.size).reshape(strength.shape)
    steps = [(0, 0), (0, 1), (1, 0), (0, -1), (-1, 0)]
    lowest = np.argmin([neighbour(strength, *step) for step in steps], axis=0)
    onward = np.choose(lowest, [neighbour(index, *step) for step in steps]).ravel()
    while not np.array_equal(further := onward[onward], onward):
        onward = further
    return renumbered(onward).reshape(strength.shape)


def _sums(powers: Array, labels: Labels) -> tuple[Array, Array]:
    """Each region's summed spectrum and its size."""
    from scipy import sparse

    entries = np.ones(labels.size, np.float32), labels.ravel(), np.arange(labels.size + 1)
    sums = sparse.csc_array(entries) @ powers.reshape(labels.size, -1)
    return sums, np.bincount(labels.ravel()).astype(np.float32)


def _merged(powers: Array, labels: Labels, threshold: float) -> Labels:
    """Join the regions whose log spectra differ least, while they are alike or too many."""
    labels = renumbered(labels)
    sums, sizes = _sums(powers, labels)
    logs = np.log(sums / sizes[:, None])

    def differences(k: int, others: Array) -> Array:
        log_ratios = logs[others] - logs[k]
        difference = log_ratios.var(1) + _CONTRAST_WEIGHT * log_ratios.mean(1) ** 2
        # The mean spectrum of a few blocks is mostly chance.
        blocks = sizes[others] * sizes[k] / (sizes[others] + sizes[k])
        return np.asarray(difference * blocks / (blocks + _TRUSTED_BLOCKS))

    def join(a: int, b: int) -> None:
        sums[a], sizes[a] = sums[a] + sums[b], sizes[a] + sizes[b]
        logs[a] = np.log(sums[a] / sizes[a])

    forced = max(len(sizes) - _MOST_REGIONS, 0)
    merges = islice(stages(len(sizes), differences, join), forced, None)
    owners = next(owners for owners, cost in merges if cost > threshold)
    return renumbered(owners[labels])


def _onto_ridges(labels: Labels, strength: Array) -> Labels:
    """Blocks near a border join the region that they reach across the least boundary strength."""
    from scipy import sparse
    from scipy.sparse import csgraph

    free = near_boundary(labels, _REACH)
    if free.all() or not free.any():
        return labels
    index = np.arange(labels.size, dtype=np.int32).reshape(labels.shape)
    starts = np.concatenate([index[:-1].ravel(), index[:, :-1].ravel()])
    ends = np.concatenate([index[1:].ravel(), index[:, 1:].ravel()])
    # A step of no cost would be taken for a missing one.
    costs = strength.flat[starts] + strength.flat[ends] + np.finfo(np.float32).tiny
    steps = sparse.csr_array((costs, (starts, ends)), shape=(labels.size, labels.size))
    *_, nearest = csgraph.dijkstra(
        steps, directed=False, indices=index[~free], min_only=True, return_predecessors=True
    )
    return np.asarray(labels.ravel()[nearest].reshape(labels.shape))


def _regions(powers: Array, strength: Array, threshold: float) -> Labels:
    """The basins of the coarsest boundary map, joined where they hold one texture."""
    # Half the threshold at first, since basins that straddle a border make two textures look alike.
    labels = _merged(powers, _basins(strength), threshold / 2)
    return _merged(powers, _onto_ridges(labels, strength), threshold)


@dataclass(frozen=True, kw_only=True)
class MFT(UnsupervisedMethod):
    """T. Hsu's cooperative boundary and region process (1994), chapter 5, on luminance.

    The boundary map is Hsu's. Closing it into labelled regions along its ridges is texloom's.

    Parameters
    ----------
    block
        The coarsest block, a power of two; it should span the largest element. The finest is 8.
    threshold
        Regions whose log spectra differ by a smaller variance than this are one.
    window
        The weighting of each block, as in :func:`texloom.mft.forward`. ``"relaxed"`` is Hsu's own.
    """

    block: int = 32
    threshold: float = 0.15
    window: str = "prolate"

    def __post_init__(self) -> None:
        settle(
            self,
            block=integer("block", self.block, _FINEST, 256),
            threshold=number("threshold", self.threshold, 0),
            window=choice("window", self.window, mft.WINDOWS),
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
        meter(0, len(blocks))
        powers = _powers(grey, self.block, self.window)
        level = relaxed(np.sqrt(powers), None)
        labels = _regions(powers, level.strength, self.threshold)
        for done, block in enumerate(blocks[1:], 1):
            meter(done, len(blocks))
            level = relaxed(np.sqrt(_powers(grey, block, self.window)), level)
            labels = _onto_ridges(enlarged(labels, 2, level.field.shape), level.strength)

        hop = _FINEST // 2
        nearest_blocks = ((np.arange(n) + hop // 2) // hop for n in grey.shape)
        labels = renumbered(labels[np.ix_(*nearest_blocks)])
        field = resampled(level.field, grey.shape, hop, 0.5 / hop)
        strength = np.sqrt(np.abs(field) / (np.abs(field).max() + 1e-20)).astype(np.float32)
        orientation = (np.angle(field) / 2 % np.pi).astype(np.float32)
        return Prediction(labels, votes(labels, _FINEST), _FINEST, strength, orientation)
