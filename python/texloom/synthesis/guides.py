"""Guides: label maps or ramps that say which part of the example belongs where."""

from typing import Any, NamedTuple, Self

import numpy as np

from .._types import Array, Shape
from ..images.checks import as_image, with_channels
from ..images.colour import centred, features, luminance, meaningful, unified
from ..images.limits import require_memory
from .atlas import Atlas

_MOST_LABELS = 16


class Guides(NamedTuple):
    """Comparable float32 ``(planes, H, W)``, scaled so that unrelated pixels differ by about 1."""

    example: Array
    target: Array

    @classmethod
    def of(cls, guides: Any, atlas: Atlas, shape: Shape) -> Self:
        if not isinstance(guides, tuple | list) or len(guides) != 2:
            raise TypeError(f"guides is a {type(guides).__name__}; use (example_guide, target_guide)")
        target = as_image(guides[1], "guides[1]")
        if target.shape[:2] != shape:
            raise ValueError(
                f"guides[1] has shape {target.shape} but shape is {shape}; "
                "give the target guide the size of the result"
            )
        require_memory(f"a guide of shape {target.shape}", 32 * target.size)
        if guides[0] is None:
            pair = [_ranks(atlas.pixels, atlas.allowed, 1.5), _ranks(with_channels(target), None, 0)]
            return cls(*_as_ramps(pair, atlas.allowed))
        source = Atlas.aligned(guides[0], atlas.layout, atlas.allowed, "guides[0]").pixels
        pair = [source, with_channels(target)]
        if source.shape[2] == pair[1].shape[2] and (planes := _as_labels(pair, atlas.allowed)):
            return cls(*planes)
        pair = unified(pair, ["guides[0]", "guides[1]"])
        pair = [meaningful(pair[0], atlas.allowed), meaningful(pair[1])]
        return cls(*(_as_labels(pair, atlas.allowed) or _as_ramps(pair, atlas.allowed)))


def _as_labels(pair: list[Array], allowed: Array) -> list[Array] | None:
    """One-hot planes, if the example's guide has few values and the target has no others."""
    labels, left = [], allowed.copy()
    while left.any():
        if len(labels) == _MOST_LABELS:
            return None
        labels.append(pair[0][np.unravel_index(left.argmax(), left.shape)])
        left &= (pair[0] != labels[-1]).any(-1)
    example, target = (np.array([(guide == label).all(-1) for label in labels]) for guide in pair)
    if not target.any(0).all():
        return None
    if len(labels) == 2:
        return [planes[:1].astype(np.float32) for planes in (example, target)]
    return [planes * np.float32(0.5**0.5) for planes in (example, target)]


def _as_ramps(pair: list[Array], allowed: Array) -> list[Array]:
    channels = pair[0].shape[2]
    both = centred(np.concatenate([guide.reshape(-1, channels) for guide in pair]))[0]
    example, target = np.split(both.astype(np.float32), [allowed.size])
    gain = np.float32(1 / np.sqrt(2 * example[allowed.ravel()].var(0, dtype=float).sum() + 1e-3))
    parts = zip((example, target), pair, strict=True)
    return [np.ascontiguousarray((v * gain).T).reshape(channels, *guide.shape[:2]) for v, guide in parts]


def _ranks(pixels: Array, valid: Array | None, blur: float) -> Array:
    """Brightness as its rank from 0 to 1, which matches the histograms of any two pictures."""
    from scipy import ndimage

    grey = ndimage.gaussian_filter(luminance(features(pixels, valid)), blur)
    sample = grey.ravel() if valid is None else grey[valid]
    sample = np.sort(sample[:: len(sample) // 1024 + 1])
    ranks = np.searchsorted(sample, grey, "left") + np.searchsorted(sample, grey, "right")
    return np.asarray(ranks[..., None] / np.float32(2 * len(sample)), np.float32)
