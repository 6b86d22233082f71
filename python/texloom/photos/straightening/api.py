"""The public call."""

import warnings

from numpy.typing import ArrayLike

from ..._types import Array
from ...images.checks import as_image
from .corners import corner_warp
from .pattern import pattern_warp


def straighten(image: ArrayLike, *, corners: ArrayLike | None = None) -> Array:
    """The surface in ``image`` seen square on, cropped to real pixels.

    Unaided, it undoes the perspective and gentle bends of a regular or striped pattern, which keeps
    its average size and direction. Where it finds no pattern it warns and returns a copy.

    ``corners`` are four ``(y, x)`` points, in any order, that form a rectangle on the surface. The
    result is then that rectangle, whatever the texture.

    The result has the dtype and channels of ``image``, and stays within its range. A picture of a
    few codes gains no new ones.

    >>> import texloom as tl
    >>> tl.straighten(tl.samples.gravel(), corners=[(0, 0), (0, 199), (99, 199), (99, 0)]).shape
    (100, 200)
    """
    pixels = as_image(image)
    warp = pattern_warp(pixels) if corners is None else corner_warp(corners, pixels.shape)
    if warp is None:
        warnings.warn(
            "image has no regular or striped pattern to straighten it by, and is unchanged; "
            "pass corners, four (y, x) points that form a rectangle on the surface",
            stacklevel=2,
        )
        return pixels.copy()
    return warp.apply(pixels)
