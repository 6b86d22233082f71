"""Volumes and series in time, as the slices that they are read and labelled in."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._progress import Meter
from .._types import Array
from ..images.axes import Index, Stack, as_stack, channel_order
from ..images.checks import as_mask, as_numbers
from ..images.missing import find_missing
from .result import Segmentation
from .shared.measurements import Measurements, measured, within

LabelSlice = Callable[..., Segmentation]
"""Takes a :class:`Stack` of one slice, with ``mask`` and ``progress`` by name."""

_ARRAYS = "labels", "confidence", "probabilities", "boundary_strength", "boundary_orientation"


def labelled_slices(
    stack: Stack, label: LabelSlice, mask: Any, meter: Meter
) -> Iterator[tuple[Index, Array, Segmentation | None]]:
    """The index, pixels and result of each slice. One with nothing to label has no result."""
    masks = _masks(stack, mask)
    for index, pixels, share in stack.walk(meter):
        inside = masks(index)
        if stack.count > 1 and is_void(pixels, inside):
            share.finish()
            yield index, pixels, None
        else:
            yield index, pixels, label(stack.holding(pixels), mask=inside, progress=share)


def filled_in(results: Sequence[Segmentation | None]) -> list[Segmentation]:
    """``results``, with label 0 all over the slices that have none."""
    model = next((result for result in results if result is not None), None)
    if model is None:
        raise ValueError("every pixel of image is missing or outside the mask; give it some values")
    if all(results):
        return [result for result in results if result]
    zeros: dict[str, Any] = {name: np.zeros_like(getattr(model, name)) for name in _held(model)}
    return [result or replace(model, **zeros) for result in results]


def labelled(stack: Stack, label: LabelSlice, mask: Any, meter: Meter) -> Segmentation:
    """One result with the axes of ``stack``, without its channels."""
    return assembled(stack, [result for _, _, result in labelled_slices(stack, label, mask, meter)])


def assembled(stack: Stack, slices: Sequence[Segmentation | None]) -> Segmentation:
    """The results of all the slices, in the order of the walk, as one."""
    results = filled_in(slices)
    if len({r.probabilities.shape for r in results if r.probabilities is not None}) > 1:
        raise ValueError(
            "the slices have different numbers of classes, so their probabilities do not stack; "
            "give classes, examples or scribbles"
        )
    arrays: dict[str, Any] = {
        name: stack.assembled(getattr(result, name) for result in results)
        for name in _held(results[0])
    }
    return replace(results[0], **arrays)


def warn_of_numbering(name: object) -> None:
    """For slices whose classes are found unaided."""
    warnings.warn(
        f"the slices of {name} are labelled one by one, so their numbers may differ", stacklevel=3
    )


def _held(result: Segmentation) -> list[str]:
    return [name for name in _ARRAYS if getattr(result, name) is not None]


def is_void(pixels: Array, mask: Any = None) -> bool:
    """Whether a slice has no values within ``mask``."""
    valid = find_missing(pixels)[1]
    inside = np.True_ if mask is None else as_mask(mask, pixels.shape, "mask")
    return not (inside if valid is None else inside & valid).any()


def _masks(stack: Stack, mask: Any) -> Callable[[Index], Any]:
    """The mask of each slice, from one for the whole stack or one that serves every slice."""
    if mask is None or _lies_as_a_picture(stack, mask):
        return lambda _: mask
    shape = np.shape(mask)
    if stack.axes.leading and len(shape) in (2, 3) and shape[: len(stack.shape)] != stack.shape:
        is_upright = stack.axes.dims.index("Y") < stack.axes.dims.index("X")
        return lambda _: mask if is_upright else np.swapaxes(mask, 0, 1)
    return stack.companion(mask, "mask").read


def _lies_as_a_picture(stack: Stack, companion: Any) -> bool:
    """Whether strokes or a mask need no slicing, and so may be in any form that a picture may."""
    names_its_axes = isinstance(companion, Stack) or hasattr(companion, "coords")
    return stack.axes.of_labels().dims == "YX" and not names_its_axes


def is_painted(strokes: Array) -> bool:
    """Whether a slice has strokes. Among colours the ground need not be black."""
    if strokes.shape[2:] > (1,):
        return bool((np.ma.getdata(strokes) != np.ma.getdata(strokes)[0, 0]).any())
    return bool(np.ma.filled(strokes, 0).any())


def painted_slices(stack: Stack, strokes: Any, name: str) -> list[tuple[Index, Any]]:
    """The index and the strokes of each slice that has some."""
    if _lies_as_a_picture(stack, strokes):
        return [((), strokes)]
    sheets = stack.companion(strokes, name).walk()
    painted = [(index, sheet) for index, sheet, _ in sheets if is_painted(sheet)]
    if not painted:
        raise ValueError(f"{name} is empty; mark a few pixels of each texture")
    return painted


def volumes(stack: Stack) -> list[list[Index]]:
    """The slices of each volume in order of depth. Without a Z axis, each slice is by itself."""
    groups: dict[Index, list[Index]] = {}
    for index in stack.indices():
        others = tuple(place for axis, place in stack.place(index).items() if axis != "Z")
        groups.setdefault(others, []).append(index)
    return list(groups.values())


def thickness_of(stack: Stack) -> float:
    """The step between slices, in pixels; 1 if it is not known."""
    if "Z" not in stack.axes.dims or not stack.axes.spacing:
        return 1.0
    depth, height, width = stack.axes.spacing
    thickness = depth / (math.sqrt(height) * math.sqrt(width))
    return thickness if 0 < thickness < math.inf else 1.0


class Reader:
    """Reads the slices of a stack within a mask, with the ``wanted`` channels in their order."""

    def __init__(
        self, stack: Stack, mask: Any, wanted: Sequence[str] | None, name: str = "image"
    ) -> None:
        self.stack, self.name = stack, name
        self._masks = _masks(stack, mask)
        self._order = channel_order(stack.axes.channels, wanted)
        self.channel_count = len(self._order) if self._order else stack.sizes.get("C", 1)

    def _read(self, index: Index) -> Array:
        pixels = self.stack.read(index)
        return pixels if self._order is None else pixels[..., self._order]

    def within(self, index: Index) -> Array:
        """The slice, missing outside the mask."""
        pixels: Array = within(self._read(index), self._masks(index))
        return pixels

    def is_void(self, index: Index) -> bool:
        """Whether it is one of several slices, and has no values within the mask."""
        return self.stack.count > 1 and is_void(self._read(index), self._masks(index))

    def measured(self, index: Index, alpha: bool) -> Measurements | None:
        """None for a void slice."""
        pixels, inside = self._read(index), self._masks(index)
        if self.stack.count > 1 and is_void(pixels, inside):
            return None
        return measured(within(pixels, inside), self.name, alpha)


def as_example(value: Any, dims: object, name: str) -> Stack:
    """A swatch has the axes that ``dims`` names, or those of one slice."""
    if isinstance(value, Stack) or hasattr(value, "coords"):
        return as_stack(value, name=name)
    count = as_numbers(value, name).ndim
    if isinstance(dims, str):
        for letters in dims, "".join(letter for letter in dims.upper() if letter in "YXC"):
            if len(letters) == count:
                return as_stack(value, letters, name=name)
    return as_stack(value, "YXC" if count == 3 and np.size(value) else None, name=name)


def in_order(pixels: Array, names: Sequence[str] | None, wanted: Sequence[str] | None) -> Array:
    """A slice whose channels have these ``names``, with the ``wanted`` ones in their order."""
    order = channel_order(names, wanted)
    return pixels if order is None else pixels[..., order]
