"""Float32 planes, ``(K, H, W)``: made from a picture's channels, reduced and blurred."""

import numpy as np

from .. import _core
from .._types import Array, Image, Planes
from .checks import clean


def mixed(channels: Image, weights: Array, centres: Array | None = None) -> Planes:
    """``(H, W, C)`` channels, less their ``centres``, times ``(C, K)`` weights."""
    planes = np.empty((weights.shape[1], *channels.shape[:2]), np.float32)
    _core.mix_planes(
        channels=clean(channels, np.uint8 if channels.dtype == np.uint8 else np.float32),
        centres=clean(np.zeros(len(weights)) if centres is None else centres, np.float32),
        weights=clean(weights, np.float32),
        out=planes,
    )
    return planes


def box_means(planes: Planes, factor: int) -> Planes:
    """The means of whole ``factor`` x ``factor`` tiles."""
    count, height, width = planes.shape
    means = np.empty((count, height // factor, width // factor), np.float32)
    if means.size:
        _core.box_means(planes=clean(planes, np.float32), factor=factor, out=means)
    return means


def blurred(values: Array, sigma: float, reach: float = 2.5) -> Array:
    """A Gaussian over the first two axes, cut off at ``reach`` deviations."""
    taps = np.exp(-0.5 * (np.arange(int(reach * sigma + 0.5) + 1) / sigma) ** 2)
    out = np.empty(values.shape, np.float32)
    taps = (taps / (2 * taps.sum() - 1)).astype(np.float32)
    _core.blur(values=clean(values, np.float32), taps=taps, out=out)
    return out
