"""Which slices of a user's pictures were painted, and with which classes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._types import Labels
from ..images.axes import Index, Stack
from ..images.checks import listed
from ..images.missing import find_missing
from .scribbles import Colours, as_scribbles
from .shared.measurements import require_room
from .slices import painted_slices

Painted = dict[Index, Labels]
"""The ``(H, W)`` uint8 marks of each slice that has some: a place among the classes from 1, or 0."""


class Strokes(NamedTuple):
    painted: list[Painted]
    """For each stack."""
    classes: tuple[int, ...]
    """Those that were known and those that are marked, in rising order."""
    colours: Colours


def read_strokes(
    stacks: Sequence[tuple[Stack, str]],
    scribbles: Any,
    classes: Sequence[int] = (),
    colours: Colours | None = None,
) -> Strokes:
    """The strokes on named ``stacks``. Known ``classes`` and ``colours`` keep their meaning."""
    all_strokes = listed(scribbles, "scribbles")
    if len(stacks) != len(all_strokes):
        raise ValueError(
            f"scribbles has {len(all_strokes)} pictures but image has {len(stacks)}; "
            "give strokes for each picture"
        )
    places, sheets, pictures = [], [], []
    for number, (stack, name) in enumerate(stacks):
        strokes, strokes_name = all_strokes[number]
        require_room(stack)
        for index, sheet in painted_slices(stack, strokes, strokes_name):
            places.append((number, index))
            sheets.append((sheet, strokes_name))
            pictures.append(find_missing(stack.read(index), name)[0])
    all_marks, numbers, found = as_scribbles(sheets, pictures, classes, colours)
    painted: list[Painted] = [{} for _ in stacks]
    for (number, index), marks in zip(places, all_marks, strict=True):
        painted[number][index] = marks
    return Strokes(painted, tuple(numbers), found)


def as_constraints(
    stack: Stack, scribbles: Any, classes: Sequence[int], colours: Colours
) -> Painted:
    """Strokes of some of the ``classes``, or of none, that the labels of ``stack`` must keep."""
    if scribbles is None or not np.asarray(scribbles).any():
        return {}
    strokes = read_strokes([(stack, "image")], scribbles, classes, colours)
    if unknown := sorted(set(strokes.classes) - set(classes)):
        raise ValueError(
            f"scribbles marks class {strokes.colours.get(unknown[0], unknown[0])}, which is not "
            f"among the segmenter's {tuple(classes)}; use learn() to add it"
        )
    places = np.array([0, *(classes.index(number) + 1 for number in strokes.classes)], np.uint8)
    return {index: places[marks] for index, marks in strokes.painted[0].items()}
