"""The lattice, in the form that holds patches in phase."""

import numpy as np

from ..._types import Array
from ...analysis.structure.lattice import find_lattice
from ...images.regions import bounds
from ..atlas import Atlas


def lattice_waves(atlas: Atlas, planes: Array) -> tuple[Array, float]:
    """Two rows of cycles a pixel, zero where there is no period, and the weight of a phase error.

    Several examples have no phase in common.
    """
    waves = np.zeros((2, 2))
    if sum(atlas.allowed[box].any() for box in atlas.layout.boxes) > 1:
        return waves, 0.0
    box = bounds(atlas.allowed)
    periods, confidence = find_lattice(planes[0][box][..., None], atlas.allowed[box], side=256)
    # Rounding keeps the last bits of a linear-algebra library out of the picture.
    waves[: len(periods)] = np.linalg.pinv(periods).T.round(9)
    return waves, round(4 * confidence, 2)
