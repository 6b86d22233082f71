"""What a supervised method is given, and what it gives back."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._progress import Meter
from .._types import Array
from ..images.regions import bounds, widened


class Swatch(NamedTuple):
    """A picture and the classes that it shows."""

    pixels: Array
    """``(H, W, C)`` float32, on the scale of the task's image."""
    marks: Array
    """``(H, W)`` uint8: the class from 1, or 0."""


@dataclass(frozen=True, eq=False)
class Task:
    image: Array
    """``(H, W, C)`` float32. The training pixels have a mean near 0 and a deviation near 1."""
    swatches: list[Swatch]
    """One for each class, or one for all."""
    classes: int
    marks: Array | None
    """The scribbles, if ``image`` is the picture that they were drawn on."""
    outliers: bool
    meter: Meter

    def sources(self) -> Iterator[tuple[int, Array]]:
        """For each class, the number of its swatch and its pixels there."""
        for k in range(self.classes):
            number = min(k, len(self.swatches) - 1)
            yield number, self.swatches[number].marks == k + 1

    def examples(self, window: int, method: str) -> list[tuple[Array, Array]]:
        """For each class, its pixels and the centres of its windows."""
        found = []
        for k, (number, marks) in enumerate(self.sources(), 1):
            if min(marks.shape) < window:
                raise ValueError(
                    f"method {method!r} needs examples of at least {window}x{window} pixels, but "
                    f"class {k} comes from shape {marks.shape}; use a larger one, or method='auto'"
                )
            box = widened(bounds(marks), window, marks.shape)
            found.append((self.swatches[number].pixels[box], marks[box]))
        return found

    def refuse_outliers(self, method: str) -> None:
        if self.outliers:
            raise ValueError(
                f"method {method!r} cannot honour outliers; leave it out, or use 'auto'"
            )

    def pinned(self, costs: Array, step: int = 1) -> Array:
        """``costs``, on a grid of ``step`` pixels, with the scribbles made binding."""
        if self.marks is not None:
            y, x = np.nonzero(self.marks)
            costs[y // step, x // step] = 1e4
            costs[y // step, x // step, self.marks[y, x] - 1] = 0
        return costs


class Verdict(NamedTuple):
    labels: Array
    """``(H, W)``: classes from 0. The outlier class comes after the last."""
    costs: Array
    """``(h, w, K)`` in nats or the like, on a grid of ``step`` pixels: the ground of confidence."""
    step: int = 1
    boundaries: tuple[Array, Array] | tuple[()] = ()
    """Their strength and orientation, from a method that finds boundaries."""
