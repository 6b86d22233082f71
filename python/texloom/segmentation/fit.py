"""What is fitted to a training set, and how another picture is brought to its form and scale."""

from typing import NamedTuple, Self

import numpy as np

from .._types import Array, Image
from ..images.colour import luminance
from ..images.conversion import unified
from ..images.ranges import white
from .auto.method import Auto
from .auto.supervised import Model
from .auto.supervised import fit as fitted_model
from .interface import SupervisedMethod
from .shared.common_scale import CommonScale
from .shared.learnt_range import LearntRange
from .task import Swatch
from .training_set import TrainingSet


class Fit(NamedTuple):
    scale: CommonScale
    range: LearntRange
    model: Model | None
    """None for the published methods, which look at the swatches themselves."""

    @classmethod
    def of(cls, training: TrainingSet, method: SupervisedMethod, *, detailed: bool) -> Self:
        """Examples must be ``detailed`` to serve for a ``detail``."""
        pictures = [swatch.pixels for swatch in training.swatches]
        scale = CommonScale.of(pictures, balanced=training.scribbled and isinstance(method, Auto))
        learnt = LearntRange.of(pictures, [swatch.marks for swatch in training.swatches])
        if not isinstance(method, Auto):
            return cls(scale, learnt, None)
        swatches, classes = for_methods(training, scale), len(training.owners)
        model = fitted_model(swatches, classes, scribbled=training.scribbled, detailed=detailed)
        return cls(scale, learnt, model)


def for_methods(training: TrainingSet, scale: CommonScale) -> list[Swatch]:
    """The swatches as a task holds them: on the ``scale``, and each example as a class of its own."""
    return [
        Swatch(
            scale.rescaled(pixels),
            marks if training.scribbled else (marks > 0) * np.uint8(place),
            thickness,
        )
        for place, (pixels, marks, thickness) in enumerate(training.swatches, 1)
    ]


def require_convertible(pixel: Array, training: TrainingSet) -> None:
    """Refuse a picture, shown by one ``(1, 1, C)`` pixel, whose values have no plain equivalent."""
    name = "the scribbled image" if training.scribbled else "examples[0]"
    unified([training.blank, pixel], [name, "image"])


def depth_factor(image: Image, training: TrainingSet) -> float:
    """What the training's values are multiplied by in the dtype of ``image``."""
    return white(image.dtype) / white(training.blank.dtype)


def with_channel_count(image: Image, wanted: int, opaque: float) -> Image:
    """Grey or RGB, with or without one more channel, as another of those four layouts."""
    count = image.shape[-1]
    if count == wanted:
        return image
    colours, wanted_colours = (3 if n > 2 else 1 for n in (count, wanted))
    result = np.empty((*image.shape[:-1], wanted), np.result_type(image.dtype, np.float32))
    if colours > wanted_colours:
        result[..., 0] = luminance(image[..., :colours].astype(result.dtype))
    else:
        result[..., :wanted_colours] = image[..., :colours]
    if wanted > wanted_colours:
        result[..., -1] = image[..., -1] if count > colours else opaque
    return result
