"""What a supervised method is given, and what every method gives back."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from .._progress import Meter
from .._types import Array, Costs, Image, Labels, Mask
from ..images.bands import in_bands
from ..images.limits import require_memory
from ..images.regions import bounds, sites, widened
from .potts import BARRED, confidence_of, probabilities_of

# A scribble outweighs every other cost, even that of a barred class.
_AGAINST_SCRIBBLE = 10 * BARRED


class Swatch(NamedTuple):
    """A picture and the classes that it shows."""

    pixels: Image
    """``(H, W, C)``. In a task, float32 on the scale of its image."""
    marks: Labels
    """``(H, W)`` uint8: the class from 1, or 0."""
    thickness: float = 1.0
    """A volume has an axis of depth before the others. This is the step along it, in pixels."""


class Exposure(NamedTuple):
    """What brings a picture on the common scale to the exposure of the training pictures."""

    gain: float = 1.0
    offset: float = 0.0
    familiar: bool = True
    """Whether it then resembles them."""

    def apply(self, image: Image) -> None:
        """In place, since a large picture is most of the memory in use."""

        def expose(rows: slice) -> None:
            image[rows] *= np.float32(self.gain)
            image[rows] += np.float32(self.offset)

        if (self.gain, self.offset) != (1, 0):
            in_bands(image.shape, expose)


def _stacked(parts: list[tuple[Image, Mask]]) -> tuple[Image, Mask]:
    """Pictures and their masks one below another, each mirrored out to the greatest width."""
    if len(parts) == 1:
        return parts[0]
    width = max(mask.shape[1] for _, mask in parts)
    pictures, masks = [], []
    for pixels, mask in parts:
        margins = (0, 0), (0, width - mask.shape[1])
        pictures.append(np.pad(pixels, (*margins, (0, 0)), "symmetric"))
        masks.append(np.pad(mask, margins))
    return np.concatenate(pictures), np.concatenate(masks)


@dataclass(frozen=True, eq=False)
class Task:
    """A picture to label, and what is known of its classes."""

    image: Image
    """``(H, W, C)`` float32. The training pixels have a mean near 0 and a deviation near 1."""
    swatches: list[Swatch]
    """One example for each class, or the scribbled pictures, marked with their strokes alone. A
    method that has a ``model`` gets none."""
    classes: int
    """How many there are, without the outlier class."""
    marks: Labels | None
    """``(H, W)`` uint8: strokes on ``image`` that bind its labels, as a class from 1, or 0."""
    outliers: bool
    """Whether to add a class for what resembles none of them."""
    meter: Meter
    scribbled: bool = False
    """Whether the swatches are scribbled pictures, of which each may show any of the classes."""
    detail: int | None = None
    """The size in pixels of the smallest region wanted, or None for the method's own choice."""
    model: Any = None
    """What the method fitted to the swatches, if it is one that fits."""
    needs_costs: bool = True
    """If not, the prediction's costs may cover no pixels."""
    familiar: bool = True
    """Whether ``image``, which is at the exposure of the training pictures, resembles them."""
    thickness: float = 1.0
    """If ``image`` is a ``(D, H, W, C)`` volume, the step between its slices, in pixels."""

    def sources(self) -> Iterator[list[tuple[int, Mask]]]:
        """For each class, the index of each swatch that shows it and the mask of its pixels there."""
        for k in range(self.classes):
            numbers = range(len(self.swatches)) if self.scribbled else [k]
            masks = ((number, self.swatches[number].marks == k + 1) for number in numbers)
            yield [(number, mask) for number, mask in masks if mask.any()]

    def examples(self, window: int, method: str) -> list[tuple[Image, Mask]]:
        """For each class, its pixels and the centres of its windows."""
        found = []
        for k, sources in enumerate(self.sources(), 1):
            parts = []
            for number, marks in sources:
                if min(marks.shape) < window:
                    raise ValueError(
                        f"method {method!r} needs examples of at least {window}x{window} pixels, but "
                        f"class {k} comes from shape {marks.shape}; use a larger one, or method='auto'"
                    )
                box = widened(bounds(marks), window, marks.shape)
                parts.append((self.swatches[number].pixels[box], marks[box]))
            found.append(_stacked(parts))
        return found

    def refuse_outliers(self, method: str) -> None:
        """For a method that has no outlier class."""
        if self.outliers:
            raise ValueError(
                f"method {method!r} cannot honour outliers; leave it out, or use 'auto'"
            )

    def pinned(self, costs: Costs, step: int = 1) -> Costs:
        """``costs``, on a grid of ``step`` pixels, with the scribbles made binding in place."""
        if self.marks is not None:
            y, x = sites(self.marks)
            costs[y // step, x // step] = _AGAINST_SCRIBBLE
            costs[y // step, x // step, self.marks[y, x] - 1] = 0
        return costs


class Prediction(NamedTuple):
    """A method's labelling of a picture."""

    labels: Labels
    """``(H, W)``: classes from 0. The outlier class comes after the last."""
    costs: Costs
    """``(h, w, K)`` in nats or the like, on a grid of ``step`` pixels: the ground of confidence."""
    step: int = 1
    boundary_strength: Array | None = None
    boundary_orientation: Array | None = None
    """Both as in :class:`Segmentation`, from a method that finds boundaries."""

    def merged(self, owners: list[int]) -> Self:
        """With each class k made part of class ``owners[k]``, whose odds are the sum of its parts'."""
        if owners == list(range(len(owners))):
            return self
        # A method may give no costs for the last classes, if no pixel has them.
        costed = np.array(owners[: self.costs.shape[2]])
        parts = (self.costs[..., costed == owner] for owner in range(costed.max() + 1))
        costs = np.stack([-np.logaddexp.reduce(-part, axis=-1) for part in parts], axis=-1)
        return self._replace(labels=np.array(owners, np.uint8)[self.labels], costs=costs)

    def probabilities(self, classes: list[int], valid: Mask | None) -> Array:
        """``(H, W, K)`` for these ``classes``; all 0 at pixels of another class or not ``valid``."""
        require_memory(
            f"probabilities of {len(classes)} classes", 8 * len(classes) * self.labels.size
        )
        places = np.zeros(max(int(self.labels.max()), *classes) + 1, np.int32)
        places[classes] = np.arange(len(classes)) + 1
        costs = np.full((*self.costs.shape[:2], len(classes)), np.inf, np.float32)
        for column, k in enumerate(classes):
            if k < self.costs.shape[2]:
                costs[..., column] = self.costs[..., k]
        labels = places[self.labels] if valid is None else places[self.labels] * valid
        return probabilities_of(labels, np.nan_to_num(costs, copy=False), self.step)

    def confidence(self) -> Array:
        """``(H, W)`` from 0 to 1: how strongly the costs back each label."""
        return confidence_of(self.labels, self.costs, self.step)
