"""Strokes, in any of the forms that people save them in."""

import math
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._types import Array, Labels
from ..images.checks import as_image, is_masked, with_channels
from ..images.regions import sites
from .shared.paint import SAME_PAINT, Colour, painting, share_of_fringes

MOST_CLASSES = 255
# Numbers are the greys of a soft brush if there are more than this, mostly in fringes, and with
# several pixels to each. Lower limits would mistake some arrays of labels for pictures.
_MOST_PLAIN_NUMBERS, _PIXELS_PER_GREY = 8, 3

Colours = dict[int, Colour]


class Scribbles(NamedTuple):
    marks: list[Labels]
    """For each picture, ``(H, W)`` uint8: 0 where unmarked, else a place in ``numbers``, from 1."""
    numbers: list[int]
    colours: Colours


class _Sheet(NamedTuple):
    """The strokes on one picture."""

    places: Labels
    numbers: list[int] | None
    """None if only colours name the classes."""
    colours: list[Colour]
    """Empty if only numbers do."""
    exact: bool = True


def as_scribbles(
    named: Sequence[tuple[Any, str]],
    images: Sequence[Array],
    classes: Sequence[int] = (),
    known: Colours | None = None,
) -> Scribbles:
    """The classes that strokes, each with a name for errors, mark on their ``images``.

    Earlier ``classes`` are among the result's, and their ``known`` colours keep their numbers.
    """
    known = known or {}
    sheets = [_sheet(*strokes, image) for strokes, image in zip(named, images, strict=True)]
    numbered = _by_number(sheets)
    if numbered and (_agree(numbered[1], known) or not all(sheet.colours for sheet in sheets)):
        own_numbers, colours = numbered[0], numbered[1] | known
    else:
        own_numbers, colours = _by_colour(sheets, known, max(classes, default=0))
        if classes and not known:
            warnings.warn(
                f"the classes {tuple(classes)} have no colours, so each colour in scribbles is "
                "another class; paint with their numbers to add to them",
                stacklevel=4,
            )
    numbers = sorted(set(classes).union(*own_numbers))
    _require_count(len(numbers), "scribbles")
    marks = [
        _renumbered(sheet.places, np.searchsorted(numbers, own) + 1)
        for sheet, own in zip(sheets, own_numbers, strict=True)
    ]
    return Scribbles(marks, numbers, colours)


def _renumbered(places: Labels, numbers: Array) -> Labels:
    """``places``, with each from 1 replaced by its entry in ``numbers``."""
    result, marked = np.zeros(places.shape, np.uint8), sites(places)
    result[marked] = numbers[places[marked] - 1]
    return result


def _by_number(sheets: list[_Sheet]) -> tuple[list[list[int]], Colours] | None:
    """Each sheet's own numbers, if all have some and their palettes do not contradict them."""
    numbers = [sheet.numbers for sheet in sheets if sheet.numbers]
    if len(numbers) < len(sheets):
        return None
    pairs = {
        p for s, own in zip(sheets, numbers, strict=True) for p in zip(own, s.colours, strict=False)
    }
    colours = dict(sorted(pairs))
    agree = len(pairs) == len(colours) == len(set(colours.values()))
    several_palettes = len(sheets) > 1 and all(sheet.colours for sheet in sheets)
    return None if several_palettes and not agree else (numbers, colours)


def _agree(palette: Colours, known: Colours) -> bool:
    """Whether no number has two colours, and no colour two numbers."""
    return all(
        (number == other) == (colour == other_colour)
        for number, colour in palette.items()
        for other, other_colour in known.items()
    )


def _by_colour(sheets: list[_Sheet], known: Colours, last: int) -> tuple[list[list[int]], Colours]:
    """Each colour that is not ``known`` is a class, numbered on from ``last`` as first met."""
    if not all(sheet.colours for sheet in sheets):
        raise ValueError("scribbles mixes numbers with colours; use one kind on all the pictures")
    tolerance = 0 if all(sheet.exact for sheet in sheets) else SAME_PAINT
    colours = dict(known)
    numbers = []
    for sheet in sheets:
        earlier, own = dict(colours), []
        for colour in sheet.colours:
            distances = [(math.dist(colour, other), n) for n, other in earlier.items()]
            distance, number = min(distances, default=(math.inf, 0))
            is_met = distance <= (SAME_PAINT if number in known else tolerance)
            own.append(number if is_met else max([last, *colours]) + 1)
            colours.setdefault(own[-1], colour)
        numbers.append(own)
    return numbers, colours


def _sheet(value: Any, name: str, image: Array) -> _Sheet:
    if is_masked(value):
        # Nodata among numbers is unmarked. Among colours it is the ground, whatever its colour.
        value = value.data if value.shape[2:] > (1,) else value.filled(0)
    palette = value.getpalette() if getattr(value, "mode", None) == "P" else None
    strokes = with_channels(as_image(np.array(value) if palette else value, name))
    if strokes.shape[:2] != image.shape[:2]:
        raise ValueError(
            f"{name} has shape {strokes.shape[:2]} but image has shape {image.shape[:2]}; "
            "give them the same height and width"
        )
    if strokes.shape[2] > 4:
        raise ValueError(f"{name} has {strokes.shape[2]} channels; use numbers or RGB colours")
    labels = strokes[..., 0]
    if strokes.shape[2] == 1 and not (palette and _is_reordered(labels)):
        if not _is_soft(labels):
            return _numbered(labels, palette, name)
        warnings.warn(
            f"{name} looks painted with a soft brush, so its shades are taken for colours and "
            "not for the numbers of classes",
            stacklevel=2,
        )
    places, colours, exact = painting(with_channels(as_image(value, name)), with_channels(image))
    _require_count(len(colours), name)
    return _Sheet(places, None, colours, exact)


def _is_reordered(indices: Array) -> bool:
    """Whether an editor has moved the background off index 0, so that only colours mean anything."""
    counts = np.bincount(indices.ravel())
    return bool(counts[0] and counts.argmax() and 2 * counts.max() > indices.size)


def _is_soft(labels: Array) -> bool:
    if labels.dtype != np.uint8:
        return False
    counts = np.bincount(labels[labels != 0])
    counts = counts[counts > 0]
    if len(counts) <= _MOST_PLAIN_NUMBERS or counts.mean() < _PIXELS_PER_GREY:
        return False
    return share_of_fringes(labels) > 0.5


def _numbered(labels: Array, palette: list[int] | None, name: str) -> _Sheet:
    marked = sites(labels)
    values = np.unique(labels[marked])
    real = values.astype(float)
    if (wrong := values[(real % 1 != 0) | (real < 0) | (real >= 2**31)]).size:
        raise ValueError(f"{name} holds {wrong[0]}; use whole numbers from 1, and 0 for unmarked")
    _require_count(len(values), name)
    places = np.zeros(labels.shape, np.uint8)
    places[marked] = np.searchsorted(values, labels[marked]) + 1
    numbers, table = values.astype(np.int32).tolist(), np.reshape(palette or [], (-1, 3)).tolist()
    colours = [tuple(table[n]) for n in numbers] if numbers[-1] < len(table) else []
    return _Sheet(places, numbers, colours)


def _require_count(count: int, name: str) -> None:
    if not count:
        raise ValueError(f"{name} is empty; mark a few pixels of each texture")
    if count > MOST_CLASSES:
        raise ValueError(f"{name} has {count} classes; the limit is {MOST_CLASSES}")
