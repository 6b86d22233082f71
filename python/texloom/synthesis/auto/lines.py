"""A plane that makes the patches of a cracked or jointed surface join their lines.

A thin line is a few pixels among thousands, so a match on colour hardly notices one that ends at a
seam. The distance to the nearest line differs over the whole cell that such an end leaves open.
"""

import numpy as np

from ..._types import Array, Mask, Planes
from ...images.regions import enlarged_smoothly, reduced, whole_cells

# Lines are sought at a size of at most this, where those that shape the texture are a few pixels wide.
_SIDE = 384
_LEAST_SIDE = 48
# The band of detail in which a line stands out from both the grain and the tone, in pixels.
_GRAIN, _TONE = 1.0, 6.0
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


def _standing_out(grey: Array, valid: Mask) -> Array:
    """The detail in robust deviations, with the sign that makes the lines positive; 0 if invalid."""
    from scipy import ndimage

    detail = ndimage.gaussian_filter(grey, _GRAIN) - ndimage.gaussian_filter(grey, _TONE)
    sample = detail[valid][::3]
    middle = np.median(sample)
    deviation = 1.4826 * np.median(np.abs(sample - middle)) + 1e-3
    sign = 1 if sample.mean() > middle else -1
    return np.asarray((detail - middle) * (sign / deviation) * valid)


def _network(grey: Array, valid: Mask) -> tuple[Mask, float]:
    """The pixels on lines, and how plainly they form a network, from 0 to 1."""
    from scipy import ndimage

    strength = _standing_out(grey, valid)
    plain, area = strength > _PLAIN, np.count_nonzero(valid)
    if np.count_nonzero(plain) <= _FEW * area:
        return plain, 0.0
    marks, _ = ndimage.label(strength > _FAINT, np.ones((3, 3)))
    spans = [max(axis.stop - axis.start for axis in box) for box in ndimage.find_objects(marks)]
    is_long = np.array([0, *spans]) >= _LONG * min(grey.shape)
    is_line = np.bincount(marks.ravel()) >= _LEAST_PIXELS
    is_line[0] = False
    share = np.count_nonzero(plain & (is_long & is_line)[marks]) / area
    return is_line[marks], float(np.interp(share, (_FEW, _MANY), (0, 1)))


def with_line_distances(planes: Planes, valid: Mask) -> Planes:
    """``planes`` and, if the first shows a network of lines, one more. Their total variance stays."""
    from scipy import ndimage

    factor = -(-min(valid.shape) // _SIDE)
    small_valid = whole_cells(valid, factor)
    if min(valid.shape) < _LEAST_SIDE or np.count_nonzero(small_valid) < _LEAST_SIDE**2:
        return planes
    lines, plainness = _network(reduced(planes[0], factor), small_valid)
    if not plainness:
        return planes
    # The root puts the steepest change next to a line, so that lines meet and do not merely come near.
    distances = np.sqrt(ndimage.distance_transform_edt(~lines), dtype=np.float32)
    say = _SAY * plainness
    distances *= np.sqrt(0.5 * say) / max(distances[small_valid].std(), 1e-6)
    result = np.concatenate([planes, enlarged_smoothly(distances, factor, valid.shape)[None]])
    result /= np.float32(np.sqrt(1 + say))
    return result
