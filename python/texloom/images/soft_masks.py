"""Telling a mask with smooth edges, or with the ringing of JPEG, from one of labels."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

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
# A drawn mark is mostly above this share of the brightest value inside its rim. Less takes in pieces
# of a light picture; more leaves out narrow strokes.
_SOLID = 0.9
# The most pixels whose neighbours are looked at. Fewer may miss the rim of a large mark.
_SAMPLE = 1 << 15


def _most(flags: Mask) -> bool:
    return bool(2 * np.count_nonzero(flags) > flags.size)


def _windows(plane: Array, where: Mask) -> Array:
    """``(N, 3, 3)``: the surroundings of a sample of the pixels of ``where``."""
    places = np.flatnonzero(where)
    y, x = np.divmod(places[:: len(places) // _SAMPLE + 1], plane.shape[1])
    return np.asarray(sliding_window_view(np.pad(plane, 1), (3, 3))[y, x])


def _is_flat(windows: Array) -> Mask:
    """For each window, whether its middle belongs to a square of two by two equal pixels."""
    same = windows == windows[:, 1:2, 1:2]
    squares = same[:, :2, :2] & same[:, :2, 1:] & same[:, 1:, :2] & same[:, 1:, 1:]
    return np.asarray(squares.any((1, 2)))


def _is_apart(windows: Array) -> Mask:
    """For each window, whether its middle touches only its like and 0, as in a speck or a line."""
    return np.asarray(((windows == windows[:, 1:2, 1:2]) | (windows == 0)).all((1, 2)))


def _is_cut_out(plane: Array, top: float) -> bool:
    """Whether the marks are pieces of a picture: broad, shaded within, and not fading out."""
    windows = _windows(plane, plane > 0)
    values, inside = windows[:, 1, 1], np.asarray((windows > 0).all((1, 2)))
    shaded = _most(values[inside] < _SOLID * top)
    return _most(inside) and shaded and _most(values[~inside] > top / 4)


def _is_soft(plane: Array, top: float) -> bool:
    """Whether the faint values are the fringe of the strong ones, and not marks of their own."""
    strong = plane >= top / 2
    faint = (plane > 0) & ~strong
    windows = _windows(plane, faint & (plane > _OFF_BLACK * top))
    if _most(_is_flat(windows) | _is_apart(windows)) or _is_cut_out(plane, top):
        return False
    shades = len(np.unique(plane[(plane > 0) & (plane < top)]))
    if shades > _FEW_VALUES:
        return True
    beside_strong = not (faint & ~dilated(strong, _BLOCK)).any()
    return shades > 1 and beside_strong and not _most(_is_flat(_windows(plane, faint)))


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
