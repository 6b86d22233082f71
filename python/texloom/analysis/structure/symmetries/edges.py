"""What is compared: a picture's edges and lines, whatever their contrast and its stains."""

import numpy as np

from ...._types import Array, Mask, Planes
from ....images.cells import box_means
from ....images.planes import blurred

# The blur under the slopes, in pixels. Less measures grain; more loses thin joints.
_EDGE_WIDTH = 1.2
# The blurs of the contrast that slopes are divided by, and of the direction of lines. A narrower
# one raises grain to the strength of an edge; a wider one lets bold edges drown faint ones.
_CONTRAST_WIDTH, _LINE_WIDTH = 3.6, 1.8
# The planes that count. The second shows joints and stripes that differ only in hue.
_PLANES = 2
_TINY = 1e-9


def _slopes(plane: Array) -> Planes:
    """Twice the slopes down and across; zero on the border."""
    smooth, slopes = blurred(plane, _EDGE_WIDTH), np.zeros((2, *plane.shape), np.float32)
    np.subtract(smooth[2:], smooth[:-2], out=slopes[0, 1:-1])
    np.subtract(smooth[:, 2:], smooth[:, :-2], out=slopes[1, :, 1:-1])
    return slopes


def _balanced(edges: Planes) -> Planes:
    """``edges``, scaled in place so that each pair of planes has a mean energy of a half."""
    for pair in (edges[:2], edges[2:]):
        pair /= np.float32(np.sqrt(4 * np.square(pair).mean() + _TINY))
    return edges


def edges_of(planes: Planes, valid: Mask) -> Planes:
    """Four planes, zero where not ``valid``: the slopes, and the direction of lines.

    The second plane's slopes are turned a quarter and added to the first's, so that the angle of the
    sum tells the colours of an edge. The direction is the slope squared as a complex number,
    which is alike on both sides of a line.
    """
    down, across = np.stack([_slopes(plane) for plane in planes[:_PLANES]], axis=1)
    downs, acrosses = np.square(down).sum(0), np.square(across).sum(0)
    energy = downs + acrosses
    gain = 1 / (blurred(energy, _CONTRAST_WIDTH) + np.float32(energy.mean() + _TINY))
    edges = np.empty((4, *valid.shape), np.float32)
    edges[0], edges[1] = down[0], across[0]
    if len(down) > 1:
        edges[0] -= across[1]
        edges[1] += down[1]
    edges[:2] *= np.sqrt(gain)
    edges[2] = blurred((downs - acrosses) * gain, _LINE_WIDTH)
    edges[3] = blurred(2 * (down * across).sum(0) * gain, _LINE_WIDTH)
    if valid.all():
        edges -= edges.mean((1, 2), keepdims=True)
    else:
        edges -= (edges * valid).sum((1, 2), keepdims=True) / max(np.count_nonzero(valid), 1)
        edges *= valid
    return _balanced(edges)


def pooled(edges: Planes, factor: int) -> Planes:
    """The edges on cells of ``factor``, where a thin line still shows by its direction."""
    return edges if factor == 1 else _balanced(box_means(edges, factor))
