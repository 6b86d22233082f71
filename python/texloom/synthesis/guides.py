"""Guides: label maps or ramps that say which part of the example belongs where."""

from typing import Any, NamedTuple, Self

import numpy as np

from .._types import Array, Labels, Planes, Shape
from ..images.bands import bands
from ..images.checks import as_image, clean, with_channels
from ..images.colour import brightness, meaningful
from ..images.conversion import unified
from ..images.limits import require_memory
from ..images.missing import filled, split_missing
from ..images.ranges import centred, without_extremes
from .atlas import Atlas

MOST_LABELS = 16
# In texture transfer the example's brightness is blurred by this many pixels, so that the target
# picks its regions and not single grains.
_TRANSFER_BLUR = 1.5


def around_missing(guides: Any, atlas: Atlas) -> tuple[Any, Atlas]:
    """A user's ``guides`` and the atlas, such that missing pixels of the guides have no say.

    What the example's guide lacks is not copied. A gap in the target takes the nearest value.
    """
    if not isinstance(guides, tuple | list) or len(guides) != 2:
        return guides, atlas
    source, target = guides
    if source is not None:
        aligned = Atlas.aligned(source, atlas.layout, atlas.allowed, "guides[0]")
        atlas = atlas.avoiding(aligned, "guides[0]")
    if target is not None:
        target = filled(*split_missing(target, "guides[1]"))
    return (source, target), atlas


class Guides(NamedTuple):
    """Comparable float32 ``(planes, H, W)``, scaled so that unrelated pixels differ by about 1."""

    example: Planes
    target: Planes
    labels: tuple[Labels, Labels] | None = None
    """For label maps, the number of each pixel's label in the example and in the target."""

    @classmethod
    def of(cls, guides: Any, atlas: Atlas, shape: Shape) -> Self:
        if not isinstance(guides, tuple | list) or len(guides) != 2:
            raise TypeError(
                f"guides is a {type(guides).__name__}; use (example_guide, target_guide)"
            )
        target = as_image(guides[1], "guides[1]")
        if target.shape[:2] != shape:
            raise ValueError(
                f"guides[1] has shape {target.shape} but shape is {shape}; "
                "give the target guide the size of the result"
            )
        require_memory(f"a guide of shape {target.shape}", 32 * target.size)
        if guides[0] is None:
            pair = [
                _ranks(atlas.pixels, atlas.allowed, _TRANSFER_BLUR, atlas.alpha),
                _ranks(with_channels(target), None, 0, None),
            ]
            return cls._of_ramps(pair, atlas.allowed)
        source = Atlas.aligned(guides[0], atlas.layout, atlas.allowed, "guides[0]").pixels
        pair = [source, with_channels(target)]
        if source.shape[2] == pair[1].shape[2] and (labels := _labels(pair, atlas.allowed)):
            return cls.of_labels(*labels)
        pair = unified(pair, ["guides[0]", "guides[1]"])
        pair = [meaningful(pair[0], atlas.allowed), meaningful(pair[1])]
        labels = _labels(pair, atlas.allowed)
        return cls.of_labels(*labels) if labels else cls._of_ramps(pair, atlas.allowed)

    @classmethod
    def of_labels(cls, example: Array, target: Array) -> Self:
        """From label numbers that start at 0."""
        count = int(example.max()) + 1
        # A plane for each label, but one plane tells two labels apart.
        numbers = np.arange(1 if count == 2 else count)[:, None, None]
        gain = np.float32(1.0 if count == 2 else 0.5**0.5)
        one, other = (example == numbers) * gain, (target == numbers) * gain
        return cls(one, other, (example, target))

    @classmethod
    def _of_ramps(cls, pair: list[Array], allowed: Array) -> Self:
        channels = pair[0].shape[2]
        pair = [without_extremes(pair[0], allowed), without_extremes(pair[1])]
        both = centred(np.concatenate([guide.reshape(-1, channels) for guide in pair]))[0]
        variance = both[: allowed.size][allowed.ravel()].var(0, dtype=float).sum()
        one, other = np.split(both.T / np.sqrt(2 * variance + 1e-3), [allowed.size], axis=1)
        shapes = [(channels, *guide.shape[:2]) for guide in pair]
        return cls(
            clean(one.reshape(shapes[0]), np.float32), clean(other.reshape(shapes[1]), np.float32)
        )


def _labels(pair: list[Array], allowed: Array) -> tuple[Array, Array] | None:
    """Label numbers, if the example's guide has few values and the target has no others."""
    example, target = (np.full(guide.shape[:2], -1, np.int8) for guide in pair)
    for number in range(MOST_LABELS):
        unnumbered = allowed & (example < 0)
        value = pair[0][np.unravel_index(unnumbered.argmax(), allowed.shape)]
        example[(pair[0] == value).all(-1)] = number
        target[(pair[1] == value).all(-1)] = number
        if example[allowed].min() >= 0:
            return (example, target) if target.min() >= 0 else None
    return None


def _ranks(pixels: Array, valid: Array | None, blur: float, alpha: bool | None) -> Array:
    """Brightness as its rank from 0 to 1, which matches the histograms of any two pictures."""
    from scipy import ndimage

    grey = ndimage.gaussian_filter(brightness(pixels, valid, alpha), blur)
    sample = grey.ravel() if valid is None else grey[valid]
    sample = np.sort(sample[:: len(sample) // 1024 + 1])
    for part in (grey[rows] for rows in bands(grey.shape)):
        part[...] = np.searchsorted(sample, part, "left") + np.searchsorted(sample, part, "right")
    return np.asarray(grey[..., None] / np.float32(2 * len(sample)))
