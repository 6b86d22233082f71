"""Grey-level co-occurrence histograms."""

import numpy as np
from numpy.typing import ArrayLike

from ... import _core
from ..._options import integer
from ..._types import Array
from ...images.checks import as_mask, as_numbers, clean
from ...images.limits import require_memory
from ...images.missing import both, find_missing


def cooccurrence(
    image: ArrayLike, offsets: ArrayLike, levels: int, *, mask: ArrayLike | None = None
) -> Array:
    """Count the pairs of levels at each offset.

    Parameters
    ----------
    image
        ``(H, W)`` whole numbers from 0 to ``levels - 1``. Nothing is rescaled: for 16 levels of an
        8-bit picture, pass ``image // 16``.
    offsets
        ``(n, 2)`` whole ``(dy, dx)``, of any sign and length.
    levels
        The number of grey levels, at most 4096.
    mask
        Count a pair only if this is non-zero at both of its pixels. A pair with a missing pixel is
        never counted.

    Returns
    -------
    ``(n, levels, levels)`` uint32. Entry ``[k, a, b]`` counts the pixels of level ``a`` that have
    level ``b`` at ``offsets[k]`` from them, as scikit-image's ``graycomatrix`` does.

    >>> cooccurrence([[0, 1, 1]], [(0, 1)], 2).tolist()
    [[[0, 1], [0, 1]]]
    """
    pixels, valid = find_missing(image)
    levels = integer("levels", levels, 1, 4096)
    if pixels.shape[2:] not in ((), (1,)):
        raise ValueError(f"image has shape {pixels.shape}; use one channel, (height, width)")
    pixels, steps = pixels.reshape(pixels.shape[:2]), _as_offsets(offsets)
    counted = both(valid, None if mask is None else as_mask(mask, pixels.shape, "mask"))
    if counted is not None:
        pixels = np.where(counted, pixels, pixels.dtype.type(0))
    low, high = pixels.min().item(), pixels.max().item()
    if not 0 <= low <= high < levels or (pixels.dtype.kind == "f" and (pixels % 1).any()):
        raise ValueError(
            f"image holds values from {low} to {high}, but levels={levels} needs whole numbers "
            f"from 0 to {levels - 1}; quantise it first, as in image // 16"
        )
    require_memory(f"{len(steps)} offsets with levels={levels}", 4 * (len(steps) + 2) * levels**2)
    codes = pixels.astype(np.uint16)
    if counted is not None:
        codes[~counted] = levels
    return count_pairs(codes, steps, levels)


def count_pairs(codes: Array, offsets: Array, levels: int) -> Array:
    """The same on trusted input, in which a code of ``levels`` marks a pixel to leave out."""
    counts = np.empty((len(offsets), levels, levels), np.uint32)
    if len(offsets):
        image = clean(codes, np.uint16)
        _core.cooccurrence(image=image, offsets=offsets, levels=levels, counts=counts)
    return counts


def _as_offsets(value: ArrayLike) -> Array:
    offsets = as_numbers(value, "offsets")
    if offsets.size == 0:
        return np.empty((0, 2), np.int64)
    if offsets.ndim != 2 or offsets.shape[1] != 2:
        raise ValueError(f"offsets has shape {offsets.shape}; use a list of (dy, dx) pairs")
    offsets = offsets.astype(np.float64)
    if (wrong := offsets[~np.isfinite(offsets) | (offsets != np.rint(offsets))]).size:
        raise ValueError(f"offsets holds {wrong[0]}; use whole numbers")
    return clean(offsets.clip(-(2**31), 2**31), np.int64)
