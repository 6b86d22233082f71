"""Labels from any tool, checked and numbered in order."""

import warnings
from typing import Any, Literal, NamedTuple

import numpy as np

from .._options import flag
from .._types import Array
from ..images.axes import Stack
from ..images.checks import clean, hidden_values
from ..images.limits import require_memory

# More labels than this number objects, and not classes.
_MOST_CLASSES = 64
# Labels up to this are counted in a table, which is faster than sorting them.
_SMALL_LABEL = 2**20
_LARGEST_LABEL = 2**53
# The labels as they came and in order, and the numbers of their objects.
_BYTES_PER_PIXEL = 24


class ClassMap(NamedTuple):
    places: Array
    """For each pixel, 1 more than the place of its label in ``labels``; 0 if it is in no share."""
    labels: Array
    """Those that occur, in order."""
    pixels: Array
    """The count of each."""


def in_space(stack: Stack) -> Any:
    """The labels of one picture or volume in memory, with the axes ``YX`` or ``ZYX``."""
    dims, space = stack.axes.dims, stack.axes.space
    if others := [letter for letter, n in stack.sizes.items() if letter not in space and n > 1]:
        raise ValueError(
            f"labels has shape {tuple(stack.data.shape)} with the axes {dims}, and {others[0]} is "
            "no axis of space; use dims='ZYX' for a volume, and measure one time or channel at once"
        )
    require_memory(f"labels of shape {stack.shape}", _BYTES_PER_PIXEL * float(np.prod(stack.shape)))
    part = stack.data[tuple(slice(None) if letter in space else 0 for letter in dims)]
    part = np.asanyarray(part.compute() if hasattr(part, "compute") else part)
    kept = [letter for letter in dims if letter in space]
    return part.transpose([kept.index(letter) for letter in space])


def whole_numbers(value: Any, name: str) -> tuple[Array, Array | None]:
    """The labels with 0 where they are missing, and True there if any are."""
    missing, labels = hidden_values(value), np.asarray(value)
    if labels.dtype.kind == "f" and (voids := np.isnan(labels)).any():
        missing = voids if missing is None else missing | voids
    if missing is not None:
        labels = np.where(missing, labels.dtype.type(0), labels)
    if labels.dtype.kind == "b":
        return labels.astype(np.uint8), missing
    are_whole = labels.dtype.kind in "iu" or np.array_equal(labels, np.rint(labels))
    if not are_whole or labels.min() < 0 or float(labels.max()) > _LARGEST_LABEL:
        raise ValueError(
            f"{name} has values from {labels.min()} to {labels.max()} of type {labels.dtype}; use "
            "whole numbers from 0, as segment gives, and mask any that mark a missing pixel"
        )
    return clean(labels, np.int64 if labels.dtype.kind == "f" else None), missing


def _in_order(values: Array, missing: Array | None) -> ClassMap:
    if int(values.max()) < _SMALL_LABEL:
        codes = np.arange(int(values.max()) + 1)
    else:
        codes, inverse = np.unique(np.append(values, values.dtype.type(0)), return_inverse=True)
        values = inverse[:-1].reshape(values.shape)
    counts = np.bincount(values.ravel().astype(np.intp, copy=False), minlength=len(codes))
    counts[0] -= 0 if missing is None else np.count_nonzero(missing)
    occurs = counts > 0
    table = np.cumsum(occurs) * occurs
    places = table.astype(np.min_scalar_type(table.max()))[values]
    if missing is not None:
        places[missing] = 0
    return ClassMap(places, codes[occurs].astype(np.int64), counts[occurs])


def suggests_ground(others: int) -> bool:
    """Whether 0 looks like the ground, beside so many other labels: one, or one for each object."""
    return not 1 < others <= _MOST_CLASSES


def _is_background(labels: Array, background: bool | Literal["auto"]) -> bool:
    """Whether 0 is the ground on which the other ``labels`` lie."""
    if background != "auto":
        return background
    if not suggests_ground(len(labels) - 1):
        return False
    warnings.warn(
        "label 0 is taken for the background, and has a share; set the background to confirm "
        "this, or to leave label 0 out",
        stacklevel=4,
    )
    return True


def class_map(value: Any, background: object) -> ClassMap:
    stated: bool | Literal["auto"] = "auto"
    if not (isinstance(background, str) and background == "auto"):
        stated = flag("background", background)
    elif value.dtype.kind == "b":
        stated = True
    places, labels, pixels = _in_order(*whole_numbers(value, "labels"))
    if len(labels) and labels[0] == 0 and not _is_background(labels, stated):
        places -= places > 0
        labels, pixels = labels[1:], pixels[1:]
    return ClassMap(places, labels, pixels)
