"""Strokes, in any of the forms that people save them in."""

from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from ..images.checks import as_image, with_channels
from ..images.colour import has_alpha

MOST_CLASSES = 255

Colours = dict[int, tuple[int, int, int]]


class Scribbles(NamedTuple):
    marks: Array
    """``(H, W)`` uint8: 0 where unmarked, else the class's place in ``numbers``, from 1."""
    numbers: Array
    colours: Colours


def as_scribbles(value: Any, image: Array) -> Scribbles:
    palette = value.getpalette() if getattr(value, "mode", None) == "P" else None
    strokes = with_channels(as_image(np.array(value) if palette else value, "scribbles"))
    if strokes.shape[:2] != image.shape[:2]:
        raise ValueError(
            f"scribbles has shape {strokes.shape[:2]} but image has shape {image.shape[:2]}; "
            "give them the same height and width"
        )
    if strokes.shape[2] > 1:
        return _from_colours(strokes, with_channels(image))
    labels = strokes[..., 0]
    if (
        palette
        and (unmarked := np.bincount(labels.ravel()).argmax())
        and (labels == 0).any()
        and 2 * (labels == unmarked).sum() > labels.size
    ):
        # An editor has reordered the palette, so only the colours mean anything.
        return _from_colours(as_image(value, "scribbles"), with_channels(image))
    numbers = np.unique(labels[labels != 0])
    if (
        wrong := numbers[
            (numbers.astype(float) % 1 != 0) | (numbers < 0) | (numbers.astype(float) >= 2**31)
        ]
    ).size:
        raise ValueError(
            f"scribbles holds {wrong[0]}; use whole numbers from 1, and 0 for unmarked"
        )
    _require_count(len(numbers))
    marks = np.where(labels != 0, np.searchsorted(numbers, labels) + 1, 0).astype(np.uint8)
    numbers, table = numbers.astype(np.int32), np.reshape(palette or [], (-1, 3)).tolist()
    return Scribbles(
        marks, numbers, {n: tuple(table[n]) for n in numbers.tolist() if n < len(table)}
    )


def _require_count(count: int) -> None:
    if not count:
        raise ValueError("scribbles is empty; mark a few pixels of each texture")
    if count > MOST_CLASSES:
        raise ValueError(f"scribbles has {count} classes; the limit is {MOST_CLASSES}")


def _from_colours(strokes: Array, image: Array) -> Scribbles:
    """Each colour is a class, numbered as first met. Unmarked is what is transparent, or still
    shows the picture, or else has the commonest colour."""
    if strokes.shape[2] > 4:
        raise ValueError(f"scribbles has {strokes.shape[2]} channels; use numbers or RGB colours")
    top = (
        np.iinfo(strokes.dtype).max
        if strokes.dtype.kind == "u"
        else 255
        if strokes.max() > 1
        else 1
    )
    colour = strokes[..., :3] if strokes.shape[2] > 2 else strokes[..., :1].repeat(3, -1)
    red, green, blue = np.moveaxis(
        np.rint(colour * np.float32(255 / top)).clip(0, 255).astype(np.int32), -1, 0
    )
    codes = red << 16 | green << 8 | blue
    marked = strokes[..., -1] > top / 2 if has_alpha(strokes) else np.ones(codes.shape, bool)
    if marked.all():
        marked = (colour != image[..., : 3 if image.shape[2] > 2 else 1]).any(-1)
        if marked.mean() > 0.5:
            values, counts = np.unique(codes, return_counts=True)
            marked = codes != values[counts.argmax()]
    values, firsts, counts = np.unique(codes[marked], return_index=True, return_counts=True)
    if len(values) > 16:
        # A soft brush fringes its strokes with many rare mixtures.
        solid = counts > counts.max() / 20
        values, firsts = values[solid], firsts[solid]
    _require_count(len(values))
    marks, colours = np.zeros(codes.shape, np.uint8), {}
    for number, code in enumerate(values[np.argsort(firsts)].tolist(), 1):
        marks[marked & (codes == code)] = number
        colours[number] = (code >> 16, code >> 8 & 255, code & 255)
    return Scribbles(marks, np.arange(1, len(values) + 1, dtype=np.int32), colours)
