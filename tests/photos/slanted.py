"""Photos of a regular pattern, seen at a slant or bent."""

import numpy as np

from ..helpers import SHEARED

SHAPE = (240, 300)
DISTORTIONS = {
    "none": lambda y, x: (y, x),
    "perspective": lambda y, x: np.array([y, x]) / (1 + 0.22 * y - 0.12 * x),
    "bent": lambda y, x: (y + 0.04 * np.sin(2.5 * x + y), x + 0.04 * np.cos(2 * y - x)),
}


def photo(distortion, waves=(0, 1), shape=SHAPE, zoom=1):
    """A noisy lattice, or with one wave its stripes, distorted and lit from the middle."""
    half = max(shape) / 2
    y, x = (np.indices(shape, np.float32) - np.reshape(shape, (2, 1, 1)) / 2) / half
    places = np.array(DISTORTIONS[distortion](y, x)) * half / zoom
    cycles = np.einsum("iyx,ik->kyx", places, np.linalg.inv(SHEARED))[list(waves)]
    pattern = np.cos(2 * np.pi * cycles).mean(0) + np.random.default_rng(0).normal(0, 0.15, shape)
    return ((140 + 70 * pattern) * (1 - 0.35 * (y**2 + x**2))).clip(0, 255).astype(np.uint8)
