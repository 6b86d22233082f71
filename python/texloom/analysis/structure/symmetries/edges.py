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
        energy = np.einsum("kij,kij->ki", pair, pair).sum(dtype=float) / pair.size
        pair *= np.float32(1 / np.sqrt(4 * energy + _TINY))
    return edges


def edges_of(planes: Planes, valid: Mask) -> Planes:
    """Four planes, zero where not ``valid``: the slopes, and the direction of lines.

    The second plane's slopes are turned a quarter and added to the first's, so that the angle of the
    sum tells the colours of an edge. The direction is the slope squared as a complex number,
    which is alike on both sides of a line.
    """
    first, *others = map(_slopes, planes[:_PLANES])
    edges = np.empty((4, *valid.shape), np.float32)
    # Each step writes into the result, since fresh arrays would cost more than the arithmetic.
    slopes, (upright, oblique) = edges[:2], edges[2:]
    slopes[...] = first
    np.multiply(first[0], first[1], out=oblique)
    squares = np.square(first, out=first)
    for other in others:
        slopes[0] -= other[1]
        slopes[1] += other[0]
        oblique += other[0] * other[1]
        squares += np.square(other, out=other)
    oblique *= 2
    np.subtract(squares[0], squares[1], out=upright)
    energy = np.add(squares[0], squares[1], out=squares[0])
    gain = blurred(energy, _CONTRAST_WIDTH)
    gain += np.float32(energy.mean() + _TINY)
    np.divide(1, gain, out=gain)
    for direction in (upright, oblique):
        direction *= gain
        direction[...] = blurred(direction, _LINE_WIDTH)
    slopes *= np.sqrt(gain, out=gain)
    if valid.all():
        edges -= edges.mean((1, 2), keepdims=True)
    else:
        edges -= (edges * valid).sum((1, 2), keepdims=True) / max(np.count_nonzero(valid), 1)
        edges *= valid
    return _balanced(edges)


def pooled(edges: Planes, factor: int) -> Planes:
    """The edges on cells of ``factor``, where a thin line still shows by its direction."""
    return edges if factor == 1 else _balanced(box_means(edges, factor))
