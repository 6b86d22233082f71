"""The public call."""

import warnings

from numpy.typing import ArrayLike

from ..._types import Array
from ...images.colour import Alpha, as_alpha, has_alpha
from ...images.missing import split_missing
from ...images.warp import Warp
from .corners import corner_warp
from .pattern import pattern_warp


def straighten(
    image: ArrayLike, *, corners: ArrayLike | None = None, alpha: Alpha = "auto"
) -> Array:
    """The surface in ``image`` seen square on, cropped to real pixels.

    Unaided, it undoes the perspective and gentle bends of a regular or striped pattern, which keeps
    its average size and direction. Where it finds no pattern it warns and returns a copy.

    Parameters
    ----------
    image
        ``(H, W)`` or ``(H, W, C)``. Missing pixels move with the rest, and stay missing.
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
    return warp.apply(image, with_alpha)
