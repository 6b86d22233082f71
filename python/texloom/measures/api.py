"""The public call: check the arguments, then hand over."""

import math
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._options import integer
from .._threads import both_of
from .._types import Array
from ..images.axes import Axes, as_stack
from .borders import borders
from .class_map import class_map, in_space
from .intervals import FEWEST_GRAINS, intervals
from .objects import objects
from .particles import Split
from .result import Measures

_MOST_NAMED = 5
# Spacings beyond this, or its inverse, make volumes that floats cannot hold.
_LARGEST_STEP = 1e50


def _spacing(axes: Axes) -> tuple[float, ...]:
    spacing = axes.spacing or (1.0,) * len(axes.space)
    if not all(1 / _LARGEST_STEP < step < _LARGEST_STEP for step in spacing):
        raise ValueError(
            f"the spacing of the axes {axes.space} is {spacing}; give the size of a pixel along each"
        )
    return spacing


def _as_split(split: object) -> Split:
    if isinstance(split, bool | np.bool_):
        return True if split else frozenset()
    if not isinstance(split, list | tuple | set | np.ndarray):
        raise TypeError(f"split is {split!r}; use True, False or a list of labels")
    return frozenset(integer("a label in split", label, 1, 2**62) for label in split)


def _warn_of_coarse_grain(labels: Array) -> None:
    named = ", ".join(map(str, labels[:_MOST_NAMED])) + " and more" * (len(labels) > _MOST_NAMED)
    warnings.warn(
        f"the picture is too small for the grain of label {named}, so its share says little of "
        "the material; measure a wider field, or several pictures",
        stacklevel=3,
    )


def measure(
    labels: ArrayLike,
    *,
    dims: str | None = None,
    spacing: Sequence[float] | None = None,
    smallest: int = 0,
    split: bool | Sequence[int] = False,
    background: bool | Literal["auto"] = "auto",
) -> Measures:
    """Measure each class and each connected object of a labelled picture or volume.

    The interval of a share says how far this picture's share may lie from the material's. It
    covers the sampling, and not the errors of labelling. There is a warning if the picture is too
    small for its grain.

    Parameters
    ----------
    labels
        ``(H, W)`` whole numbers or bools, from any tool. Masked and NaN pixels are in no share.
    dims
        ``"ZYX"`` for a volume, or those letters in the array's order.
    spacing
        The size of a pixel along each axis. Sizes and centroids are in its unit.
    smallest
        Objects of fewer pixels are not listed or counted. They stay in the shares.
    split
        Part touching particles at their necks. Give the labels of their classes, or True for all
        but a matrix that spans the picture.
    background
        Whether label 0 is the ground, which has a share but no objects, or marks pixels that are
        in no share. ``"auto"`` takes it for the ground if there is only one other label, or if
        there are so many that they number objects.

    Returns
    -------
    A :class:`Measures`.

    >>> import numpy as np
    >>> import texloom as tl
    >>> y, x = np.indices((200, 200)) % 20
    >>> labels = 1 + (np.hypot(y - 10, x - 10) < 6)
    >>> tl.measure(labels, spacing=(0.5, 0.5)).classes["objects"].tolist()
    [1, 100]
    """
    if dims is None and isinstance(labels, np.ndarray) and labels.ndim > 2:
        raise ValueError(
            f"labels has shape {labels.shape}; use dims='ZYX' for a volume, and numbers in place "
            "of colours"
        )
    stack = as_stack(labels, dims, spacing, "labels")
    least, parted = integer("smallest", smallest, 0, 2**62), _as_split(split)
    values, space, steps = in_space(stack), stack.axes.space, _spacing(stack.axes)
    if len(space) == 3 and len(values) == 1:
        raise ValueError(f"labels has shape {stack.shape}, a single slice; measure it as a picture")
    classes = class_map(values, background)
    found, bounds = both_of(
        classes.places.size,
        partial(objects, classes, steps, least, parted),
        partial(intervals, classes),
    )
    low, high, grains = np.reshape(bounds, (-1, 3)).T.astype(float)
    is_coarse = grains < FEWEST_GRAINS
    if is_coarse.any():
        _warn_of_coarse_grain(classes.labels[is_coarse])
    owners = np.searchsorted(classes.labels, found["label"])
    table = {
        "label": classes.labels,
        "pixels": classes.pixels,
        "size": classes.pixels * math.prod(steps),
        "share": classes.pixels / max(classes.pixels.sum(), 1),
        "share_low": low,
        "share_high": high,
        "objects": np.bincount(owners, minlength=len(classes.labels)),
        "border": borders(classes, steps),
        "coarse_grain": is_coarse,
    }
    return Measures(table, found, space, steps, stack.axes.unit if stack.axes.spacing else None)
