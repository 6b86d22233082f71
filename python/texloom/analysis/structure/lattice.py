"""The periods of a texture, from the peaks and ridges of its correlation with itself.

The interaction map shows the same peaks, but it cannot tell a match from its negative, so a
chequerboard's half period scores as high as the whole. Signed correlation can.
"""

import math

import numpy as np

from ..._types import Array, Image, Mask
from ...images.cells import box_means, box_means_in_any_range
from ...images.colour import features
from ...images.ranges import without_extremes
from ...images.regions import central
from .correlation import Correlation, band_passed, dominant
from .peaks import fit_peaks, lattice_of_peaks
from .periods import LEAST_GAIN, NO_LATTICE, Lattice
from .ridges import fit_ridges, stripes

# A lattice must explain this share of the detail's variance, and this many times what chance would.
# Lower finds lattices in random textures; higher misses worn ones.
_LEAST_SHARE = 0.17
_SIGMAS = 4
# Broad stripes fill the central peak, which overstates chance. This share is enough in any case.
_SURE_SHARE = 0.75
# A slight blur rounds the peaks enough for a parabola to find their height and place.
_FINEST = 0.8
# The shortest sides on which to search at all, to reduce the picture to, and to trust _SURE_SHARE.
_LEAST_SIDE, _LEAST_REDUCED_SIDE, _SURE_SIDE = 12, 64, 96
# Each look is this many times closer than the last. More could skip a period; less takes longer.
_ZOOM = 4


def find_lattice(
    pixels: Image, valid: Mask | None = None, *, side: int = 768, alpha: bool = False
) -> Lattice:
    """Look at no more than ``side`` squared pixels at a time: the whole, reduced, then closer."""
    height, width = pixels.shape[:2]
    factor_to_fit = math.ceil(math.sqrt(height * width) / side)
    factor = max(1, min(factor_to_fit, min(height, width) // _LEAST_REDUCED_SIDE))
    # The first look is wider, to take in the whole of a long picture.
    extent = 4 * side
    best = NO_LATTICE
    while True:
        box = central((height, width), extent * factor)
        grey = grey_of(pixels[box], None if valid is None else valid[box], factor, alpha)
        found = _search(grey)
        if _rank(found) > _rank(best):
            best = Lattice(found.periods * factor, found.confidence)
        if factor == 1:
            return best
        factor = math.ceil(factor / _ZOOM)
        extent = side


def _rank(lattice: Lattice) -> float:
    """Two periods say twice as much as one."""
    return lattice.confidence * len(lattice.periods)


def grey_of(pixels: Image, valid: Mask | None, factor: int, alpha: bool = False) -> Image:
    """The ``(H, W, C)`` pixels as one channel, ``factor`` times smaller each way."""
    if valid is not None and not valid.all():
        # Flat, since any other filling would add structure of its own.
        step = max(factor // 2, 1)
        sample = pixels[::step, ::step][valid[::step, ::step]][::17]
        filling = np.sort(sample, axis=0)[len(sample) // 2] if len(sample) else 0
        pixels = np.where(valid[..., None], pixels, filling)
    if factor > 1 and not alpha:
        # Once reduced, a highlight may no longer be one of a few.
        pixels = without_extremes(pixels)
    if factor > 1 and pixels.dtype == np.float32 and pixels.shape[2] == 1:
        return dominant(features(box_means(pixels, factor, axes=(0, 1))))
    return dominant(features(box_means_in_any_range(pixels, factor), alpha=alpha))


def _search(grey: Image) -> Lattice:
    """The stripes or the lattice of an ``(H, W)`` picture, at its own scale."""
    side = min(grey.shape)
    if side < _LEAST_SIDE:
        return NO_LATTICE
    detail = band_passed(grey, finest=_FINEST, coarsest=max(side / 16, 3))
    field = Correlation.of(detail)
    if field is None:
        return NO_LATTICE
    # Fisher's transform makes the test hold for strong correlations too.
    significant = np.tanh(_SIGMAS * field.chance)
    least = np.clip(significant, _LEAST_SHARE, _SURE_SHARE if side >= _SURE_SIDE else 1)
    best = stripes(field)
    grid = lattice_of_peaks(field)
    if grid.confidence >= max(least, best.confidence + LEAST_GAIN):
        best = grid
    if best.confidence < least:
        return NO_LATTICE
    return Lattice(_without_border_bias(grey, best.periods), best.confidence)


def _without_border_bias(grey: Image, periods: Array) -> Array:
    """Refit ``(k, 2)`` periods that are long beside the picture, with a narrower filter.

    The wide filter's border effects bias them.
    """
    side = min(grey.shape)
    period = float(np.hypot(*periods[0]))
    if period <= side / 10:
        return periods
    detail = band_passed(grey, finest=max(period / 25, _FINEST), coarsest=period / 10 + 1)
    margin = min(int(period / 4) + 1, side // 8)
    field = Correlation.of(detail[margin:-margin, margin:-margin])
    if field is None:
        return periods
    refit = fit_ridges if len(periods) == 1 else fit_peaks
    return refit(field, periods)
