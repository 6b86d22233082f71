"""What a measurement returns."""

from dataclasses import dataclass, field
from typing import TypeAlias

from .._pickles import Portable
from .._types import Array

Table: TypeAlias = dict[str, Array]
"""Columns of equal length, by their names."""


@dataclass(frozen=True, eq=False)
class Measures(Portable):
    """The result of :func:`measure`: two tables, each a dict of equal columns.

    ``pandas.DataFrame`` takes either as it is. Lengths are in the units of ``spacing``.
    """

    classes: Table = field(repr=False)
    """A row for each label that occurs, in order: ``label``, ``pixels``, ``size`` (an area or a
    volume), ``share`` (from 0 to 1), ``share_low`` and ``share_high`` (its 95 % interval),
    ``objects`` (their count), ``border`` (the length or surface that it shares with other
    classes), and ``coarse_grain`` (whether the picture is too small for its grain)."""
    objects: Table = field(repr=False)
    """A row for each object, by label and then in the order of the picture: ``label``, ``object``
    (from 1), ``pixels``, ``size``, ``diameter`` (of the disc or ball of that size), ``major_axis``
    and ``minor_axis`` (of the ellipse with its moments), ``orientation`` (of the major axis, in
    radians anticlockwise from the x axis as the picture is shown), ``centroid_y``, ``centroid_x``
    and ``touches_edge``. A volume adds ``middle_axis``, ``elevation`` (of the major axis out of
    the slice) and ``centroid_z``."""
    dims: str
    """``"YX"`` or ``"ZYX"``."""
    spacing: tuple[float, ...]
    """The size of a pixel along each of ``dims``."""
    unit: str | None = None
    """That of ``spacing``, if the labels said what it is."""
