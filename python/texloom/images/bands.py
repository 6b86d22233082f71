"""Working through a large array a band of rows at a time."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from .._threads import side_by_side
from .._types import Array

# The values in a band. Its temporary arrays then stay in cache.
_BAND = 2**16
# The values in a band that a thread takes. Fewer keep it waiting for the GIL; more leave the cache.
_SHARED_BAND = 2**18


def bands(shape: tuple[int, ...], size: int = _BAND, multiple: int = 1) -> Iterator[slice]:
    """Runs of rows with about ``size`` values, between which Ctrl-C gets in.

    Each starts at a ``multiple``.
    """
    row_size = max(math.prod(shape[1:]), 1)
    count = max(size // (row_size * multiple), 1) * multiple
    return (slice(top, min(top + count, shape[0])) for top in range(0, shape[0], count))


def in_bands(shape: tuple[int, ...], work: Callable[[slice], object], multiple: int = 1) -> None:
    """Call ``work`` on runs of rows, side by side. Each starts at a ``multiple``."""
    side_by_side(math.prod(shape), work, bands(shape, _SHARED_BAND, multiple))


def copied(image: Array) -> Array:
    """A copy in C order, made on several threads if it is large."""
    result = np.empty(image.shape, image.dtype)
    in_bands(image.shape, lambda rows: np.copyto(result[rows], image[rows]))
    return result


def joined(parts: Sequence[Array]) -> Array:
    """``np.concatenate`` along the last axis, a band at a time."""
    shape = (*parts[0].shape[:-1], sum(part.shape[-1] for part in parts))
    result = np.empty(shape, np.result_type(*{part.dtype for part in parts}))
    for rows in bands(shape):
        np.concatenate([part[rows] for part in parts], axis=-1, out=result[rows])
    return result


def stacked(planes: Sequence[Array]) -> Array:
    """The same along a new last axis."""
    return joined([plane[..., None] for plane in planes])
