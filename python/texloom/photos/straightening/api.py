"""The public call."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from ..._types import Array
from ...images.checks import with_channels
from ...images.colour import Alpha, as_alpha, has_alpha, visible
from ...images.missing import split_missing
from ...images.normals import Convention, NormalCoding, correct, distortion
from ...images.warp import Warp
from .corners import corner_warp
from .pattern import pattern_warp


def straightened(
    warp: Warp, image: ArrayLike, alpha: bool | None = None, convention: Convention | None = None
) -> Array:
    """``image`` warped. If it looks like a normal map, or has a ``convention``, its vectors turn."""
    original, valid = split_missing(image)
    pixels, alpha = with_channels(original), has_alpha(original, alpha, valid)
    result, jacobians = warp.apply(image, alpha), distortion(warp)
    if jacobians is None or pixels.shape[2] < 3:
        return result
    present = np.ones(pixels.shape[:2], bool) if valid is None else valid
    shown = visible(pixels, present, alpha)
    if convention is None:
        coding = NormalCoding.inferred(pixels, shown, alpha)
    else:
        coding = NormalCoding.declared(pixels, shown, convention)
    if coding:
        values = np.ma.getdata(result)
        where = visible(values, warp.nearest(present[..., None])[..., 0], alpha)
        correct(values, where, coding, jacobians, warp.step)
    return result


def straighten(
    image: ArrayLike, *, corners: ArrayLike | None = None, alpha: Alpha = "auto"
) -> Array:
    """The surface in ``image`` seen square on, cropped to real pixels.

    Unaided, it undoes the perspective and gentle bends of a regular or striped pattern, which keeps
    its average size and direction. Where it finds no pattern it warns and returns a copy.

    Parameters
    ----------
    image
        ``(H, W)`` or ``(H, W, C)``. Missing pixels move with the rest, and stay missing. The vectors
        of a normal map turn with it.
    corners
        Four ``(y, x)`` points, in any order, that form a rectangle on the surface. The result is
        then that rectangle, whatever the texture.
    alpha
        As for :func:`synthesize`.

    Returns
    -------
    An array with the dtype and channels of ``image``, and within its range. A picture of a few
    codes gains no new ones.

    >>> import texloom as tl
    >>> tl.straighten(tl.samples.gravel(), corners=[(0, 0), (0, 199), (99, 199), (99, 0)]).shape
    (100, 200)
    """
    pixels, valid = split_missing(image)
    with_alpha = has_alpha(pixels, as_alpha(alpha), valid)
    warp = (
        pattern_warp(image, with_alpha) if corners is None else corner_warp(corners, pixels.shape)
    )
    if warp is None:
        warnings.warn(
            "image has no regular or striped pattern to straighten it by, and is unchanged; "
            "pass corners, four (y, x) points that form a rectangle on the surface",
            stacklevel=2,
        )
        warp = Warp.identity((pixels.shape[0], pixels.shape[1]))
    return straightened(warp, image, with_alpha)
