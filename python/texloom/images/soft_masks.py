"""Telling a mask with smooth edges, or with the ringing of JPEG, from one of labels."""

import numpy as np

from .._types import Array, Mask
from .ranges import white
from .regions import bounds, dilated, widened

# Up to so many values may be labels however thin their areas. More takes in JPEG of high quality.
_FEW_VALUES = 16
# Ringing stays within a block of JPEG, whose side this is.
_BLOCK = 8
# Up to this share of the brightest value may be black as JPEG rounds it. More takes in labels.
_OFF_BLACK = 1 / 32
# A mark of its own above this share of the brightest value is a thin or light stroke. Less takes
# in ringing; more loses hairlines.
_LIGHT_STROKE = 0.3
# With more than this share of middle tones, a picture is a photograph and not a drawn mask.
_MIDDLE_TONES = 0.25


def _is_flat(plane: Array, where: Mask) -> bool:
    """Whether most pixels of ``where`` equal their neighbours below and to the right."""
    here = plane[:-1, :-1]
    flat = (here == plane[1:, :-1]) & (here == plane[:-1, 1:]) & where[:-1, :-1]
    return bool(2 * np.count_nonzero(flat) > np.count_nonzero(where))


def _is_soft(plane: Array, top: float) -> bool:
    """Whether the faint values are the fringe of the strong ones, and not areas of their own."""
    strong = plane >= top / 2
    faint = (plane > 0) & ~strong
    shades = len(np.unique(plane[(plane > 0) & (plane < top)]))
    if shades > _FEW_VALUES:
        return not _is_flat(plane, faint & (plane > _OFF_BLACK * top))
    beside_strong = not (faint & ~dilated(strong, _BLOCK)).any()
    return shades > 1 and beside_strong and not _is_flat(plane, faint)


def marked(plane: Array) -> Mask:
    """True where an ``(H, W)`` plane is non-zero, less the faint half of any smooth edge."""
    nonzero: Mask = plane.astype(bool, copy=False)
    if plane.dtype.kind not in "uf":
        return nonzero
    top, full = float(plane.max()), white(plane.dtype)
    if not full / 4 <= top <= full:
        return nonzero
    strong: Mask = plane >= top / 2
    if np.array_equal(strong, nonzero):
        return nonzero
    box = widened(bounds(nonzero), 1, plane.shape)
    part = plane[box]
    middle_tones = np.count_nonzero((part > top / 4) & (part < 0.75 * top))
    if middle_tones > _MIDDLE_TONES * plane.size or not _is_soft(part, top):
        return nonzero

    from scipy import ndimage

    marks, count = ndimage.label(part > _LIGHT_STROKE * top, np.ones((3, 3)))
    is_light = np.arange(count + 1) > 0
    is_light[marks[strong[box]]] = False
    strong[box] |= is_light[marks]
    return strong
