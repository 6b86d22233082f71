"""Taking no more samples than a model needs."""

import numpy as np

from .._types import Array

_MOST_SAMPLES = 6000


def thinned(samples: Array) -> Array:
    """Enough rows to fit a model. An odd step does not fall in with the rows of a picture."""
    return np.asarray(samples[:: len(samples) // _MOST_SAMPLES | 1])


def picked(cells: Array, mask: Array) -> Array:
    """Enough of the cells under ``mask`` to fit a model, as rows."""
    return cells.reshape(-1, cells.shape[-1]).take(thinned(np.flatnonzero(mask)), axis=0)
