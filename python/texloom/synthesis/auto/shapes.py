"""One more plane for the match, which keeps lines joined or objects whole.

A thin line is a few pixels among thousands, so a match on colour hardly notices one that ends at a
seam. The distance to the nearest line differs over the whole cell that such an end leaves open.

Where two objects of one colour overlap, a seam can pass through both for nothing and leave one
misshapen object. Noise on the objects makes every way through them cost something.
"""

from typing import NamedTuple

import numpy as np

from ..._types import Array, Mask, Planes
from ...images.cells import box_means, enlarged_smoothly
from ...images.missing import nearest_known
from ...images.planes import blurred
from ...images.regions import whole_cells

# Lines are sought at a size of at most this, where those that shape the texture are a few pixels wide.
_SIDE = 384
_LEAST_SIDE = 48
# The band of detail in which a line stands out from both the grain and the tone, in pixels.
_GRAIN, _TONE = 1.0, 6.0
# Their Gaussians are cut off at this many deviations.
_REACH = 4
# In robust deviations of that detail: a pixel beyond the first may be part of a line, and one beyond
# the second is far outside any grain.
_FAINT, _PLAIN = 2.0, 4.0
# The shares of plain pixels on long lines at which the plane starts to count, and counts in full.
# Lower, the veins and scratches of a fine texture would overrule its grain.
_FEW, _MANY = 0.004, 0.012
# A long line spans this share of the example. Shorter marks are letters or the rims of objects, which
# the plane would cut through.
_LONG = 0.3
# Fewer connected pixels than this are grain.
_LEAST_PIXELS = 25
# The plane's variance over that of the colours. At 1 many cracks still end in nothing.
_SAY = 3.0

# The shares of the area between which plain pixels are objects on a ground. Fewer are specks that
# a seam seldom meets; with more there is no ground to go round by.
_OBJECT_SHARES = (0.02, 0.45)
# The noise on objects, where unrelated colours differ by 1. Much more would make the search shun them.
_OBJECT_NOISE = 0.3


class Shapes(NamedTuple):
    planes: Planes
    """Those of appearance, and perhaps one more."""
    has_lines: bool = False
    has_objects: bool = False
    colour_gain: float = 1.0
    """The factor by which the planes of appearance were scaled."""


def _standing_out(values: Array, valid: Mask) -> Array:
    """``values`` in robust deviations, with the sign that makes outliers positive; 0 if invalid."""
    sample = values[valid][::7]
    middle = np.median(sample)
    deviation = 1.4826 * np.median(np.abs(sample - middle)) + 1e-3
    sign = 1 if sample.mean() > middle else -1
    return np.asarray((values - middle) * (sign / deviation) * valid)


def _network(grey: Array, valid: Mask) -> tuple[Mask, float]:
    """The pixels on lines, and how plainly they form a network, from 0 to 1."""
    strength = _standing_out(grey - blurred(grey, _TONE, _REACH), valid)
    plain, area = strength > _PLAIN, np.count_nonzero(valid)
    if np.count_nonzero(plain) <= _FEW * area:
        return plain, 0.0
    from scipy import ndimage

    marks, _ = ndimage.label(strength > _FAINT, np.ones((3, 3)))
    spans = [max(axis.stop - axis.start for axis in box) for box in ndimage.find_objects(marks)]
    is_long = np.array([0, *spans]) >= _LONG * min(grey.shape)
    is_line = np.bincount(marks.ravel()) >= _LEAST_PIXELS
    is_line[0] = False
    share = np.count_nonzero(plain & (is_long & is_line)[marks]) / area
    return is_line[marks], float(np.interp(share, (_FEW, _MANY), (0, 1)))


def _line_distances(lines: Mask, valid: Mask, variance: float) -> Array:
    rows, columns = np.divmod(nearest_known(lines).view(np.int32), lines.shape[1])
    y, x = np.ogrid[: lines.shape[0], : lines.shape[1]]
    exact = np.sqrt(np.square(rows - y) + np.square(columns - x))
    # The root puts the steepest change next to a line, so that lines meet and do not merely come near.
    distances = np.sqrt(exact, dtype=np.float32)
    return np.asarray(distances * (variance**0.5 / max(distances[valid].std(), 1e-6)))


def _object_noise(grey: Array, valid: Mask) -> Array | None:
    """Noise on whatever stands out from a plain ground, if there is such a ground."""
    objects = np.abs(_standing_out(grey, valid)) > _PLAIN
    share = np.count_nonzero(objects) / np.count_nonzero(valid)
    if not _OBJECT_SHARES[0] < share < _OBJECT_SHARES[1]:
        return None
    signs = 2 * np.random.default_rng(0).integers(2, size=grey.shape, dtype=np.int8) - 1
    return np.asarray(signs * objects * np.float32(_OBJECT_NOISE))


def find_shapes(planes: Planes, valid: Mask, *, objects: bool = True) -> Shapes:
    """Look in the first of the ``planes`` for a network of lines, or else for ``objects``."""
    factor = -(-min(valid.shape) // _SIDE)
    small_valid = whole_cells(valid, factor)
    if min(valid.shape) < _LEAST_SIDE or np.count_nonzero(small_valid) < _LEAST_SIDE**2:
        return Shapes(planes)
    grey = blurred(box_means(planes[:1], factor)[0], _GRAIN, _REACH)

    def with_plane(small: Array) -> Planes:
        return np.concatenate([planes, enlarged_smoothly(small, factor, valid.shape)[None]])

    lines, plainness = _network(grey, small_valid)
    if plainness:
        say = _SAY * plainness
        extended = with_plane(_line_distances(lines, small_valid, 0.5 * say))
        # The total variance stays a half, as the search's weights expect.
        extended /= np.float32(np.sqrt(1 + say))
        return Shapes(extended, has_lines=True, colour_gain=(1 + say) ** -0.5)
    noise = _object_noise(grey, small_valid) if objects else None
    return Shapes(planes) if noise is None else Shapes(with_plane(noise), has_objects=True)
