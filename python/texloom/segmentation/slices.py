"""Volumes and series in time, which are learnt from and labelled a slice at a time."""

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
from .shared.measurements import within

Labeller = Callable[..., Segmentation]
"""Takes a :class:`Stack` of one slice, with ``mask`` and ``progress`` by name."""

_ARRAYS = "labels", "confidence", "probabilities", "boundary_strength", "boundary_orientation"


def labelled_slices(
    stack: Stack, label: Labeller, mask: Any, meter: Meter
) -> Iterator[tuple[Index, Array, Segmentation | None]]:
    """The index, pixels and result of each slice. One with nothing to label has no result."""
    masks = _masks(stack, mask)
    for index, pixels, share in stack.walk(meter):
        inside = masks(index)
        if stack.count > 1 and _is_void(pixels, inside):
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


def labelled(stack: Stack, label: Labeller, mask: Any, meter: Meter) -> Segmentation:
    """One result with the axes of ``stack``, without its channels."""
    results = filled_in([result for _, _, result in labelled_slices(stack, label, mask, meter)])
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


def _is_void(pixels: Array, mask: Any) -> bool:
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


def painted_slices(stack: Stack, strokes: Any, mask: Any, name: str) -> list[tuple[Array, Any]]:
    """The pixels within ``mask``, and the strokes, of each slice that has strokes."""
    masks = _masks(stack, mask)
    if _lies_as_a_picture(stack, strokes):
        return [(within(stack.read(()), masks(())), strokes)]
    sheets = stack.companion(strokes, name).walk()
    painted = [(index, sheet) for index, sheet, _ in sheets if is_painted(sheet)]
    if not painted:
        raise ValueError(f"{name} is empty; mark a few pixels of each texture")
    return [(within(stack.read(index), masks(index)), sheet) for index, sheet in painted]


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
