"""The stacks that a file holds, with what it says of their axes."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from ..._types import Array
from ..axes import Axes, Stack
from .metadata import Metadata

Dialect = Literal["ome", "imagej", "plain"]


class Storage(NamedTuple):
    """How a TIFF holds a stack, which a file made from it follows."""

    dialect: Dialect = "plain"
    planes: bool = False
    """Whether each channel is a plane of its own."""


class Description(NamedTuple):
    """What a file says of a series before any pixel is read."""

    name: str | None
    axes: Axes
    """The leading axes, then Y and X."""
    leading_shape: tuple[int, ...]
    storage: Storage = Storage()


class Series(NamedTuple):
    """One sample in a file, such as a well of a plate. Most files hold just one."""

    name: str | None
    stack: Stack
    metadata: Metadata
    storage: Storage = Storage()


class Slices:
    """Stands for an array of which only whole slices can be read."""

    def __init__(
        self, leading_shape: tuple[int, ...], first: Array, read: Callable[[int], Array]
    ) -> None:
        self.shape, self.dtype = leading_shape + first.shape, first.dtype
        self._leading_shape, self._first, self._read = leading_shape, first, read

    def __getitem__(self, key: tuple[Any, ...]) -> Array:
        index, within = key[: len(self._leading_shape)], key[len(self._leading_shape) :]
        number = int(np.ravel_multi_index(index, self._leading_shape)) if index else 0
        pixels = self._read(number) if number else self._first
        if pixels.shape != self._first.shape:
            raise ValueError(
                f"slice {number} has shape {pixels.shape} and the first has shape "
                f"{self._first.shape}; save them as separate files"
            )
        part: Array = pixels[within]
        return part
