"""The periods of a texture, from the peaks and ridges of its correlation with itself.

The interaction map shows the same peaks, but it cannot tell a match from its negative, so a
chequerboard's half period scores as high as the whole. Signed correlation can.
"""

import numpy as np

from ..._types import Array
from ...images.colour import features
from ...images.regions import central, reduced
from .correlation import Correlation, band_passed, dominant
from .peaks import fit_peaks, lattice_of_peaks
from .periods import LEAST_GAIN, NO_LATTICE, Lattice
from .ridges import fit_ridges, stripes

# A lattice must explain this share of the detail's variance, and this many times what chance would.
_LEAST_SHARE = 0.17
_SIGMAS = 4
# Broad stripes fill the central peak, which overstates chance. This share is enough in any case.
_SURE_SHARE = 0.75
# A slight blur rounds the peaks enough for a parabola to find their height and place.
_FINEST = 0.8


def find_lattice(pixels: Array, valid: Array | None = None, *, side: int = 768) -> Lattice:
    """Look at no more than ``side`` squared pixels at a time: the whole, reduced, then closer."""
    height, width = pixels.shape[:2]
    factor = max(1, min(int(np.ceil(np.sqrt(height * width) / side)), min(height, width) // 64))
    best, extent = NO_LATTICE, 4 * side
    while True:
        box = central((height, width), extent * factor)
        grey = grey_of(pixels[box], None if valid is None else valid[box], factor)
        found = _search(grey)
        found = Lattice(found.periods * factor, found.confidence)
        if _rank(found) > _rank(best):
            best = found
        if factor == 1:
            return best
        factor, extent = -(-factor // 4), side


def _rank(lattice: Lattice) -> float:
    return lattice.confidence * len(lattice.periods)


def grey_of(pixels: Array, valid: Array | None, factor: int) -> Array:
    if valid is not None and not valid.all():
        # Flat, since any other filling would add structure of its own.
        pixels = np.where(
            valid[..., None], pixels, np.median(pixels[valid][::17], axis=0) if valid.any() else 0
        )
    return dominant(features(reduced(pixels, factor)))


def _search(grey: Array) -> Lattice:
    side = min(grey.shape)
    field = Correlation.of(band_passed(grey, _FINEST, max(side / 16, 3))) if side >= 12 else None
    if field is None:
        return NO_LATTICE
    # Fisher's transform makes the test hold for strong correlations too.
    least = np.clip(np.tanh(_SIGMAS * field.chance), _LEAST_SHARE, _SURE_SHARE if side >= 96 else 1)
    best, grid = stripes(field), lattice_of_peaks(field)
    if grid.confidence >= max(least, best.confidence + LEAST_GAIN):
        best = grid
    if best.confidence < least:
        return NO_LATTICE

    # The wide filter's border effects bias periods that are long beside the picture.
    period = float(np.hypot(*best.periods[0]))
    if period > side / 10:
        margin = min(int(period / 4) + 1, side // 8)
        detail = band_passed(grey, max(period / 25, _FINEST), period / 10 + 1)
        if field := Correlation.of(detail[margin:-margin, margin:-margin]):
            refit = fit_ridges if len(best.periods) == 1 else fit_peaks
            return Lattice(refit(field, best.periods), best.confidence)
    return best
