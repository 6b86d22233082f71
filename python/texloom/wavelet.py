"""The Q-shift dual-tree complex wavelet transform.

N. Kingsbury, "Complex wavelets for shift invariant analysis and filtering of signals" (2001), with
Antonini's 9/7 filters at level 1 and the 16-tap Q-shift filters "C" beyond.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._options import integer
from ._pickles import Portable
from ._types import Array, Shape
from .images.bands import stacked
from .images.checks import as_image, as_numbers, as_shape, clean, require_finite
from .images.limits import require_memory

__all__ = ["Pyramid", "forward", "inverse"]


@dataclass(eq=False)
class Pyramid(Portable):
    """The coefficients of an image, laid out as in the ``dtcwt`` package.

    For an ``(H, W, C)`` image, each array has a last axis of length C.
    """

    lowpass: Array
    """The real low-pass image, with twice the height and width of the coarsest bands."""
    highpasses: tuple[Array, ...]
    """One complex ``(h, w, 6)`` array a level, the finest first. The bands are oriented at 15, 45,
    75, 105, 135 and 165 degrees."""
    shape: Shape | None = None
    """The image's height and width; None stands for twice those of the finest bands."""


def _band_shape(shape: tuple[int, ...], level: int) -> Shape:
    """The shape of the bands that ``level``, counted from 0, makes of an input of ``shape``."""
    step = 4 if level else 2
    return -(-shape[0] // step), -(-shape[1] // step)


def _empty_bands(shape: Shape, levels: int, dtype: np.dtype[Any]) -> list[Array]:
    """All the levels in one allocation: apart, their page faults can take as long as the filters."""
    shapes, ends = [], [0]
    for level in range(levels):
        height, width = _band_shape(shape, level)
        shapes.append((height, width, 6))
        ends.append(ends[-1] + 6 * height * width)
        shape = (2 * height, 2 * width)
    block = np.empty(ends[-1], dtype)
    return [block[ends[i] : ends[i + 1]].reshape(shapes[i]) for i in range(levels)]


def _precision(*arrays: Array) -> np.dtype[Any]:
    """float32 if every array is half or single precision, real or complex; else float64."""
    single = all(a.dtype.char in "efF" for a in arrays)
    return np.dtype(np.float32 if single else np.float64)


def forward(image: ArrayLike, levels: int = 3) -> Pyramid:
    """The dual-tree complex wavelet transform of an image.

    Parameters
    ----------
    image
        ``(H, W)`` or ``(H, W, C)``, of any size and with no missing pixels. float32 stays float32,
        and integers become float64.
    levels
        The number of levels, from 0 to 32. Each has half the height and width of the one before.

    Returns
    -------
    A :class:`Pyramid`.

    >>> pyramid = forward(np.ones((100, 75)), 3)
    >>> [bands.shape for bands in pyramid.highpasses], pyramid.lowpass.shape
    ([(50, 38, 6), (25, 19, 6), (13, 10, 6)], (26, 20))
    """
    pixels, levels = as_image(image, finite=False), integer("levels", levels, 0, 32)
    dtype, shape = _precision(pixels), (pixels.shape[0], pixels.shape[1])
    require_memory(f"the transform of shape {pixels.shape}", 6 * pixels.size * dtype.itemsize)
    if pixels.ndim == 3:
        parts = [forward(pixels[..., c], levels) for c in range(pixels.shape[2])]
        stacks = (stacked([p.highpasses[i] for p in parts]) for i in range(levels))
        return Pyramid(stacked([p.lowpass for p in parts]), tuple(stacks), shape)

    lowpass = pixels.astype(dtype, copy=levels == 0)
    highpasses = _empty_bands(shape, levels, np.result_type(dtype, np.complex64))
    for level, bands in enumerate(highpasses):
        finer, lowpass = lowpass, np.empty((2 * bands.shape[0], 2 * bands.shape[1]), dtype)
        _core.wavelet_forward(
            image=finer, first=level == 0, lowpass=lowpass, bands=bands.view(dtype)
        )
    # Every pixel reaches the low-pass image, which is far smaller to check.
    if not np.isfinite(lowpass).all():
        require_finite(pixels, "image")
        raise ValueError(f"image holds values too large to transform in {dtype}; scale it down")
    return Pyramid(lowpass, tuple(highpasses), shape)


def _checked(pyramid: Pyramid) -> tuple[Array, list[Array], list[Shape]]:
    """The arrays of a pyramid whose shapes agree, and the shape that each level was made from."""
    if not (hasattr(pyramid, "lowpass") and hasattr(pyramid, "highpasses")):
        raise TypeError(f"pyramid is a {type(pyramid).__name__}; use the result of wavelet.forward")
    lowpass = as_numbers(pyramid.lowpass, "pyramid.lowpass")
    highpasses = [np.asarray(bands) for bands in pyramid.highpasses]
    if lowpass.ndim not in (2, 3) or any(
        b.ndim != lowpass.ndim + 1 or b.dtype.kind not in "cfi" for b in highpasses
    ):
        raise ValueError(
            f"pyramid has a lowpass of shape {lowpass.shape} and highpasses of shapes "
            f"{[b.shape for b in highpasses]}; use a real (H, W) and complex (h, w, 6) arrays"
        )
    whole = [2 * n for n in highpasses[0].shape[:2]] if highpasses else lowpass.shape[:2]
    shapes = [as_shape(getattr(pyramid, "shape", None) or whole, "pyramid.shape")]
    for level, bands in enumerate(highpasses):
        height, width = _band_shape(shapes[-1], level)
        expected = (height, width, 6, *lowpass.shape[2:])
        if bands.shape != expected:
            raise ValueError(f"pyramid.highpasses[{level}] has shape {bands.shape}; use {expected}")
        shapes.append((2 * height, 2 * width))
    if lowpass.shape[:2] != shapes[-1]:
        raise ValueError(f"pyramid.lowpass has shape {lowpass.shape}; use {shapes[-1]}")
    return lowpass, highpasses, shapes


def inverse(pyramid: Pyramid) -> Array:
    """The image of ``pyramid``, as floats, in the size that was transformed.

    Parameters
    ----------
    pyramid
        The result of :func:`forward`, whose coefficients may have been changed.

    >>> image = np.arange(35.0).reshape(5, 7)
    >>> np.allclose(inverse(forward(image, 2)), image)
    True
    """
    lowpass, highpasses, shapes = _checked(pyramid)
    if lowpass.ndim == 3:
        parts = (
            Pyramid(lowpass[..., c], tuple(bands[..., c] for bands in highpasses), shapes[0])
            for c in range(lowpass.shape[2])
        )
        return stacked([inverse(part) for part in parts])

    dtype = _precision(lowpass, *highpasses)
    image = clean(lowpass, dtype) if highpasses else lowpass.astype(dtype)
    for level in reversed(range(len(highpasses))):
        bands = clean(highpasses[level], np.result_type(dtype, np.complex64)).view(dtype)
        coarser, image = image, np.empty(shapes[level], dtype)
        _core.wavelet_inverse(
            lowpass=coarser, bands=bands, sources=None, first=level == 0, image=image
        )
    # A coefficient reaches at least four consecutive rows.
    row_step = 4 if highpasses else 1
    if not np.isfinite(image[::row_step]).all():
        raise ValueError(
            f"pyramid holds NaN, infinity or values too large for {dtype}; replace them"
        )
    return image
