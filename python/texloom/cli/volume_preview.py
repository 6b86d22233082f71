"""Cuts through a volume beside its example, with the shares and the two-point curves of both."""

import math
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from .._types import Array
from ..images.axes import Axes
from ..segmentation.shared.paint import Colour
from .measures.legend import Legend
from .volume_inputs import shares_of

# The layout, in pixels: a panel's side, the gap between panels, and a line of text.
_PANEL, _GAP, _LINE, _FONT_SIZE = 288, 12, 26, 15
_PLANES = "YX", "ZX", "ZY"
_LEFT_OUT, _GRID = (200, 200, 200), (225, 225, 225)
# A paler curve would not show on white.
_PALEST_CURVE = 170
# The curves end at this lag, where those of all but the coarsest examples are level.
_LONGEST_LAG = 48
# A curve is taken from about so many voxels. More would cost memory and not move it by a pixel.
_MOST_VOXELS = 2**21


def two_point_curve(pictures: Sequence[Array], label: int, reach: int) -> Array:
    """The chance that two pixels 0 to ``reach`` apart both have ``label``: the mean over all axes.

    It is NaN at a lag that no two unmasked pixels have.
    """
    total, directions = np.zeros(reach + 1), np.zeros(reach + 1)
    for picture in pictures:
        for axis, length in enumerate(picture.shape):
            lines = np.moveaxis(picture, axis, -1).reshape(-1, length)
            if lines.size > _MOST_VOXELS:
                count = math.ceil(_MOST_VOXELS / length)
                lines = lines[np.random.default_rng(0).choice(len(lines), count, replace=False)]
            valid = ~np.ma.getmaskarray(lines)
            pairs = _pairs(valid, reach)
            total += _pairs(valid & (np.ma.getdata(lines) == label), reach) / np.maximum(pairs, 1)
            directions += pairs > 0
    return total / np.where(directions, directions, np.nan)


def _pairs(lines: Array, reach: int) -> Array:
    """At each lag, how many pairs along the rows are both true."""
    columns = np.ascontiguousarray(lines.T)
    both = (columns[lag:] & columns[: max(len(columns) - lag, 0)] for lag in range(reach + 1))
    return np.array([np.count_nonzero(each) for each in both])


def diagonal_cut(volume: Array) -> Array:
    """At 45 degrees to Z and Y through the centre, with rows one voxel apart as in other cuts."""
    side = min(volume.shape[:2])
    steps = ((np.arange(int(side * math.sqrt(2))) + 0.5) / math.sqrt(2)).astype(int)
    depth, height, _ = volume.shape
    cut: Array = volume[(depth - side) // 2 + steps, (height - side) // 2 + steps]
    return cut


def _middle_cuts(volume: Array) -> list[Array]:
    return [volume.take(length // 2, axis) for axis, length in enumerate(volume.shape)]


class _Sheet:
    """Four columns of titled panels."""

    def __init__(self, rows: int, legend: Legend) -> None:
        size = 4 * (_PANEL + _GAP) + _GAP, rows * (_PANEL + _LINE + _GAP) + _GAP
        self.page = Image.new("RGB", size, "white")
        self._legend, self._pen = legend, ImageDraw.Draw(self.page)
        self._font = ImageFont.load_default(_FONT_SIZE)

    def _text(self, x: float, y: float, text: str, anchor: str = "lm") -> None:
        self._pen.text((x, y), text, "black", self._font, anchor)

    def _panel(self, row: int, column: int, title: str) -> tuple[int, int]:
        """Its left and top, below the title."""
        left, top = _GAP + column * (_PANEL + _GAP), _GAP + row * (_PANEL + _LINE + _GAP)
        self._text(left, top + _LINE / 2, title)
        return left, top + _LINE

    def cut(self, row: int, column: int, title: str, labels: Array, side: int) -> None:
        """At most ``side`` pixels each way, from the middle of what is not masked."""
        hidden = np.ma.getmaskarray(labels)
        for axis in (0, 1):
            used = np.flatnonzero(~hidden.all(1 - axis))
            middle = int(used[len(used) // 2]) if len(used) else 0
            start = max(min(middle - side // 2, labels.shape[axis] - side), 0)
            labels = labels.take(range(start, min(start + side, labels.shape[axis])), axis)
        codes, places = np.unique(np.ma.getdata(labels), return_inverse=True)
        pixels = np.array([self._legend.colour(code) for code in codes.tolist()], np.uint8)[places]
        pixels[np.ma.getmaskarray(labels)] = _LEFT_OUT
        zoom = _PANEL // side
        picture = Image.fromarray(pixels.repeat(zoom, 0).repeat(zoom, 1))
        self.page.paste(picture, self._panel(row, column, title))

    def shares(self, row: int, column: int, wanted: dict[int, float], made: list[float]) -> None:
        left, top = self._panel(row, column, "Shares")
        self._text(left + 190, top + _LINE / 2, "example", "rm")
        self._text(left + 265, top + _LINE / 2, "volume", "rm")
        for number, (label, share) in enumerate(wanted.items()):
            y = top + (number + 1.5) * _LINE
            self._pen.rectangle((left, y - 8, left + 16, y + 8), self._legend.colour(label), "grey")
            self._text(left + 26, y, f"label {label}")
            self._text(left + 190, y, f"{share:.1%}", "rm")
            self._text(left + 265, y, f"{made[number]:.1%}", "rm")

    def curves(
        self, row: int, column: int, curves: dict[int, tuple[Array, Array]], lag_words: str
    ) -> None:
        """Two panels wide. Each label has the example's curve and the volume's."""
        title = "Two-point probability: example (dots) and volume (lines)"
        left, top = self._panel(row, column, title)
        left, right = left + 36, left + 2 * _PANEL
        top, bottom = top + _GAP, top + _PANEL - 2 * _LINE
        values = np.array(list(curves.values()))
        tenths, reach = math.ceil(10 * np.nanmax(values)), values.shape[-1] - 1
        for tenth, y in enumerate(np.linspace(bottom, top, tenths + 1)):
            self._pen.line((left, y, right, y), _GRID)
            self._text(left - 8, y, f"{tenth / 10:.1f}", "rm")
        xs = np.linspace(left, right, reach + 1)
        for lag in range(0, reach + 1, math.ceil(reach / 8)):
            self._text(xs[lag], bottom + _LINE / 2, str(lag), "mm")
        self._text((left + right) / 2, bottom + 1.5 * _LINE, lag_words, "mm")
        for label, heights in zip(
            curves, bottom + (top - bottom) * values * 10 / tenths, strict=True
        ):
            dots, line = (
                [(x, y) for x, y in zip(xs, ys, strict=True) if not math.isnan(y)] for ys in heights
            )
            colour = _legible(self._legend.colour(label))
            self._pen.line(line, colour, 2)
            for dot in dots:
                self._pen.circle(dot, 3, "white", colour, 2)


def _legible(colour: Colour) -> tuple[int, ...]:
    lightness = float(np.dot(colour, (0.3, 0.6, 0.1)))
    return tuple(round(part * _PALEST_CURVE / max(lightness, _PALEST_CURVE)) for part in colour)


def draw_preview(examples: Sequence[Array], volume: Array, legend: Legend, axes: Axes) -> Array:
    """In RGB. All cuts are at one scale, and those too large for a panel show their middle."""
    slices = _middle_cuts(examples[0]) if examples[0].ndim == 3 else examples
    is_single = len(slices) == 1
    sheet, side = _Sheet(2 if is_single else 3, legend), min(max(volume.shape), _PANEL)
    for column, labels in enumerate(slices):
        sheet.cut(
            0, column, "Example" if is_single else f"Example, {_PLANES[column]}", labels, side
        )
    cuts = zip((*_PLANES, "diagonal"), (*_middle_cuts(volume), diagonal_cut(volume)), strict=True)
    for column, (plane, labels) in enumerate(cuts):
        sheet.cut(1, column, f"Volume, {plane}", labels, side)

    row, column = (0, 1) if is_single else (2, 0)
    wanted = shares_of(examples)
    sheet.shares(row, column, wanted, list(shares_of([volume], list(wanted)).values()))
    reach = min(math.ceil(max(volume.shape) / 2), _LONGEST_LAG)
    curves = {
        label: (two_point_curve(examples, label, reach), two_point_curve([volume], label, reach))
        for label in wanted
    }
    # Pillow's own font has few letters beyond ASCII.
    unit = (axes.unit or "units").replace("\N{MICRO SIGN}", "u").replace("\u00c5", "angstrom")
    voxel = f" of {axes.spacing[0]:g} {unit}" if axes.spacing else ""
    sheet.curves(row, column + 1, curves, f"distance along the axes, in voxels{voxel}")
    return np.array(sheet.page)
