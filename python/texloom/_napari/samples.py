"""The entries of napari's Open Sample menu."""

from typing import Any, TypeAlias

import numpy as np

from .. import samples, synthesize
from .._types import Image

LayerData: TypeAlias = list[tuple[Image, dict[str, Any], str]]

_MOSAIC_SIDE = 512


def _layer(name: str, pixels: Image) -> LayerData:
    return [(pixels, {"name": name}, "image")]


def brick() -> LayerData:
    return _layer("brick", samples.brick())


def grass() -> LayerData:
    return _layer("grass", samples.grass())


def gravel() -> LayerData:
    return _layer("gravel", samples.gravel())


def mosaic() -> LayerData:
    """Something to segment: grass on the left, gravel on the right and a disc of brick between."""
    shape = _MOSAIC_SIDE, _MOSAIC_SIDE
    y, x = np.indices(shape) / _MOSAIC_SIDE - 0.5
    on_the_left = x < 0.08 * np.sin(10 * y)
    in_the_disc = np.hypot(y, x) < 0.25
    left, right, disc = (
        synthesize(sample(), shape) for sample in (samples.grass, samples.gravel, samples.brick)
    )
    return _layer("mosaic", np.select([in_the_disc, on_the_left], [disc, left], right))
