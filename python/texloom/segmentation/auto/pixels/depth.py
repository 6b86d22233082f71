"""What the slices of a volume know of each other.

A Gaussian parts into one along depth and one within the slice. So a slice is given the volume's
blurs through depth as further channels, and their planar features are then those of the volume.
``thickness`` is the distance between slices, in pixels.
"""

import numpy as np

from ...._types import Array, Image
from ..descriptors import Describer

# The blurs through depth: each in pixels, and the least in slices, as thick ones are still alike.
_NEAR, _WIDE = (0.8, 0.6), (2.5, 1.5)
# The same for the costs. More rounds off small bodies.
_SMOOTHING = (0.6, 0.5)
# Blurs are cut off at so many deviations, and at so many slices.
_DEVIATIONS, _MOST_SLICES = 2.5, 16


def _sigma(blur: tuple[float, float], thickness: float) -> float:
    pixels, least = blur
    return min(max(pixels / thickness, least), _MOST_SLICES / _DEVIATIONS)


def _radius(blur: tuple[float, float], thickness: float) -> int:
    return round(_DEVIATIONS * _sigma(blur, thickness))


def feature_reach(thickness: float) -> int:
    """The slices on either side that a slice's features depend on."""
    return _radius(_WIDE, thickness)


def label_reach(thickness: float) -> int:
    """The same for its labels."""
    return feature_reach(thickness) + _radius(_SMOOTHING, thickness)


def with_depth(describer: Describer, volume: Array, z: int, thickness: float) -> Image:
    """Slice ``z`` of ``(D, H, W, C)``, then its grey at two blurs and its change through depth."""
    reach = feature_reach(thickness)
    near = np.arange(max(z - reach, 0), min(z + reach + 1, len(volume)))
    greys = np.einsum("zyxc,c->zyx", volume[near[0] : near[-1] + 1], describer.mixes[:, 0])

    def mean(planes: Array, places: Array, blur: tuple[float, float]) -> Array:
        taps = np.exp(-0.5 * ((places - z) / _sigma(blur, thickness)) ** 2)
        return np.asarray(np.einsum("zyx,z->yx", planes, (taps / taps.sum()).astype(np.float32)))

    change = mean(np.abs(np.diff(greys, axis=0)), near[1:] - 0.5, _NEAR)
    return np.dstack([volume[z], mean(greys, near, _NEAR), mean(greys, near, _WIDE), change])


def smooth(costs: Array, thickness: float) -> None:
    """Blur ``(D, H, W)`` costs through depth, in place."""
    from scipy import ndimage

    sigma, radius = _sigma(_SMOOTHING, thickness), _radius(_SMOOTHING, thickness)
    ndimage.gaussian_filter1d(costs, sigma, axis=0, output=costs, radius=radius)
