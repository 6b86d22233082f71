"""Finding how much of a hole's rim still shows the object that the mask was drawn round.

An outline is soft, so the pixels just outside a tight mask are partly the object. Stepping outward
from them changes the colour more, or more in one direction, than stepping does farther out. That
must hold on most sides of the hole, or an edge that runs beside one would count.
"""

import numpy as np

from ...._types import Array, Image, Mask
from ....images.colour import features
from ....images.missing import nearest_known
from ....images.regions import bounds, dilated, widened

# The most rings of pixels that can be found polluted. The two beyond them show what is ordinary.
_RINGS = 3
# A polluted ring's steps have this many times the ordinary energy. Less takes rims for polluted that
# merely run along an edge, and their pixels are the best evidence of what is in the hole.
_ENERGY = 2.5
# Or their mean is this many standard errors from zero, and has this share of the ordinary energy.
_ERRORS, _SHARE = 3.5, 0.1
# A shorter side of a ring says too little.
_LEAST_PIXELS = 6
# The least variance of any hue, as a share of the whole. Less makes much of rounding.
_RIDGE = 0.1


def _outward_steps(pixels: Image, hole: Mask, known: Mask) -> tuple[Array, Array, Array]:
    """``(planes, n)`` changes from pixels round the hole to the next ring; their rings; their sides."""
    planes = np.moveaxis(features(pixels, known), -1, 0)
    near = np.flatnonzero(known & ~hole & dilated(hole, _RINGS + 2))
    sites = np.array(np.divmod(near, hole.shape[1]))
    offsets = sites - np.divmod(nearest_known(hole).take(near).astype(np.intp), hole.shape[1])
    distances = np.sqrt(np.square(offsets).sum(0))
    directions = offsets / distances
    outer = sites + np.rint(directions).astype(int)
    usable = np.pad(known, 1)[*(outer + 1)] & (distances <= _RINGS + 2)
    sites, outer = sites[:, usable], outer[:, usable]
    steps, rings = planes[:, *outer] - planes[:, *sites], np.ceil(distances[usable])
    down, across = directions[:, usable]
    return steps.astype(float), rings, 2 * (down > across) + (down > -across)


def _stands_out(steps: Array, farther: Array) -> bool:
    """Whether whitened ``steps`` are larger than those ``farther`` out, or lean one way."""
    energy, ordinary = (np.square(each).sum(0).mean() + 1e-9 for each in (steps, farther))
    bias = np.square(steps.mean(1) - farther.mean(1)).sum()
    is_biased = bias > max(_ERRORS**2 * energy / steps.shape[1], _SHARE * ordinary)
    return bool(energy > _ENERGY * ordinary or is_biased)


def polluted_width(pixels: Image, hole: Mask, known: Mask) -> int:
    """How many pixels round the ``hole`` are not to be trusted."""
    box = widened(bounds(hole), _RINGS + 4, hole.shape)
    if not known[box].any():
        return 0
    steps, rings, sides = _outward_steps(pixels[box], hole[box], known[box])
    farther = steps[:, rings > _RINGS]
    if farther.shape[1] < 2 * _LEAST_PIXELS:
        return 0
    # In units of the ordinary steps, a trace of a foreign hue stands out from any grain.
    spread = np.einsum("in,jn->ij", farther, farther) / farther.shape[1]
    ridge = (_RIDGE * np.trace(spread) + 1e-6) * np.eye(len(spread))
    steps = np.linalg.inv(np.linalg.cholesky(spread + ridge)) @ steps
    for ring in range(_RINGS, 0, -1):
        pairs = (
            [steps[:, (sides == side) & part] for part in (rings == ring, rings > _RINGS)]
            for side in range(4)
        )
        found = [
            _stands_out(*pair)
            for pair in pairs
            if min(each.shape[1] for each in pair) >= _LEAST_PIXELS
        ]
        if 2 * sum(found) > len(found):
            # The next ring may hold a trace that is too faint to find.
            return ring + 1
    return 0
