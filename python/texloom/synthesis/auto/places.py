"""Where patches go on the canvas, and how large they can be."""

import numpy as np

from ..._types import Array, Shape
from ...images.regions import corners


def band_for(size: Shape) -> int:
    """The width of the ring in which a patch is matched and cut."""
    return max(min(size) // 3, 1)


def coarse_factor(size: Shape, cells: int) -> int:
    """The largest power of two that leaves a patch at least ``cells`` cells each way."""
    return 1 << max((min(size) // cells).bit_length() - 1, 0)


def fitting(allowed: Array, size: Shape, share: float = 0.15) -> Shape:
    """The largest patch up to ``size`` that has a fair choice of places in the example."""
    area = np.count_nonzero(allowed)
    height, width = min(size[0], allowed.shape[0]), min(size[1], allowed.shape[1])
    while height * width > 1 and np.count_nonzero(corners(allowed, height, width)) < share * area:
        longest = max(height, width) * 4 // 5
        height, width = min(height, longest), min(width, longest)
    return height, width


def spans(length: int, size: int, band: int, wraps: bool, shift: float) -> Array:
    """(start, size) of patches that cover an axis and overlap by at least ``band``."""
    size = min(size, length)
    step = max(size - min(band, size // 2), 1)
    if wraps:
        count = -(-length // step)
        starts = ((np.arange(count) + shift) * length / count).astype(int)
        return np.stack(
            [starts % length, np.minimum(-(-length // count) + size - step, size).repeat(count)], 1
        )
    starts = np.arange(-int(shift * step), max(length - size + step, 1), step)
    stops = np.minimum(starts + size, length)
    return np.stack([starts.clip(0), stops - starts.clip(0)], axis=1)


def courses(
    shape: Shape, size: Shape, band: int, wrap: tuple[bool, bool], rng: "np.random.Generator"
) -> Array:
    """``(n, 4)`` places in rows, each shifted at random so that the seams do not line up.

    They come in diagonal order: each after those above and to its left, and many side by side.
    """
    rows, keys = [], []
    for number, (top, height) in enumerate(
        spans(shape[0], size[0], band, wrap[0], 0.8 * rng.random())
    ):
        across = spans(shape[1], size[1], band, wrap[1], 0.8 * rng.random())
        rows.append(np.insert(across, [0, 1], [top, height], axis=1))
        keys.append(np.arange(len(across)) + 3 * number)
    return np.concatenate(rows)[np.argsort(np.concatenate(keys), kind="stable")]


def share_within(mask: Array, places: Array) -> Array:
    """The share of each place in which ``mask`` is true."""
    top, left, height, width = places.T
    sums = np.pad(mask.cumsum(1, np.int32).cumsum(0, np.int32), ((1, 0), (1, 0)))
    rows = [sums[y, left + width] - sums[y, left] for y in (top + height, top)]
    return np.asarray((rows[0] - rows[1]) / (height * width))
