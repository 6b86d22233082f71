"""A small volume with strokes on one slice."""

import numpy as np
from scipy import ndimage


def phases(seed):
    """A picture of a dark and a bright phase, and its labels."""
    rng = np.random.default_rng(seed)
    truth = 1 + (ndimage.gaussian_filter(rng.normal(size=(72, 96)), 6) > 0)
    return (70 * truth + rng.normal(0, 5, truth.shape)).astype(np.uint8), truth.astype(np.uint8)


VOLUME, TRUTH = map(np.array, zip(*map(phases, range(6)), strict=True))
STROKES = np.zeros_like(TRUTH)
STROKES[4, ::8] = TRUTH[4, ::8]
