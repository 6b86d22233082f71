"""Small pictures with known classes, for the tests of the command and of napari."""

import numpy as np
from scipy import ndimage


def phases(seed):
    """A dark and a bright phase, and their labels."""
    rng = np.random.default_rng(seed)
    truth = 1 + (ndimage.gaussian_filter(rng.normal(size=(128, 160)), 6) > 0)
    return (50 * truth + rng.normal(0, 4, truth.shape)).astype(np.uint8), truth.astype(np.uint8)


def strokes_on(truth):
    return truth * (np.arange(len(truth)) % 16 == 8)[:, None]


def depth_only():
    """A volume whose halves look alike in any one slice, its labels, and strokes on one slice."""
    rng = np.random.default_rng(0)
    truth = np.ones((24, 64, 96), np.uint8)
    truth[..., 48:] = 2
    rods = rng.normal(size=truth.shape[1:])
    volume = np.where(truth == 1, rng.normal(size=truth.shape), rods).astype(np.float32)
    strokes = np.zeros_like(truth)
    strokes[12] = strokes_on(truth[12])
    return volume, truth, strokes
