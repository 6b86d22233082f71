"""Evenly lit textures, and lights to put on them."""

import numpy as np
from scipy import ndimage

import texloom as tl

Y, X = np.indices((256, 256)) / 127.5 - 1
SIDE_LIGHT = 0.7 + 0.3 * X
VIGNETTE = 1 - 0.3 * (X**2 + Y**2)
GLARE = np.exp(-(X**2 + Y**2) / 0.08)


def noise(sigma, seed=0):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=X.shape), sigma)
    return field / field.std()


def as_bytes(values):
    return values.round().clip(0, 255).astype(np.uint8)


def cloth(seed=0):
    return as_bytes((1 + 0.15 * noise(1, seed))[..., None] * [150, 120, 90])


def lit(image, light):
    return as_bytes(image * (light if image.ndim == light.ndim else light[..., None]))


def lit_gravel():
    return lit(tl.samples.gravel(), SIDE_LIGHT)


def flash_photo():
    """Cloth under a vignette, with a highlight that is burnt in the middle."""
    return as_bytes(lit(cloth(), VIGNETTE) + 220 * GLARE[..., None])


def normal_map(tilt):
    vectors = np.dstack([0.2 * noise(1) + tilt, 0.2 * noise(1, 1), np.ones(X.shape)])
    return as_bytes(127.5 + 127.5 * vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def unevenness(image, statistic=np.mean):
    """The largest range of a channel's statistic over 4x4 blocks, relative to its mean."""
    image = np.atleast_3d(image).astype(float)
    blocks = statistic(image.reshape(4, len(image) // 4, 4, -1, image.shape[2]), axis=(1, 3))
    return (np.ptp(blocks, axis=(0, 1)) / blocks.mean((0, 1))).max()
