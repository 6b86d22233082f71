"""``--pixel-size``, which overrules what a file says."""

import math
import re
from dataclasses import replace
from typing import NamedTuple, Self

from ...images.axes import Axes, Stack
from ...images.files.series import Series
from ...images.files.slides.slide import METRES, SYMBOLS

_UNITS = {symbol: name for name, symbol in SYMBOLS.items()} | {
    "A": "angstrom",
    "\N{ANGSTROM SIGN}": "angstrom",
    "um": "micrometer",
    "\N{GREEK SMALL LETTER MU}m": "micrometer",
    "micron": "micrometer",
    "microns": "micrometer",
}
_LENGTH = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\S*)\s*")
# Lengths outside these bounds overflow or vanish when they are cubed and summed.
_LEAST, _MOST = 1e-30, 1e30


class PixelSize(NamedTuple):
    steps: tuple[float, ...]
    """One for every axis, or those of YX, or those of ZYX."""
    unit: str

    @classmethod
    def parse(cls, text: str) -> Self:
        """A number without a unit has that of the last one."""
        matches = [_LENGTH.fullmatch(p) for p in re.split("[xX\N{MULTIPLICATION SIGN}]", text)]
        lengths = [(float(match[1]), match[2]) for match in matches if match]
        units = [_UNITS.get(unit or lengths[-1][1], "") for _, unit in lengths]
        are_sound = all(units) and all(_LEAST < number < _MOST for number, _ in lengths)
        if len(lengths) < len(matches) or len(lengths) > 3 or not are_sound:
            raise ValueError(
                f"--pixel-size is {text!r}; use a length above 0 with its unit, such as 5nm or "
                "0.25um, or ZxYxX as in 2x0.5x0.5um"
            )
        scales = [METRES[unit] / METRES[units[-1]] for unit in units]
        steps = (number * scale for (number, _), scale in zip(lengths, scales, strict=True))
        return cls(tuple(steps), SYMBOLS[units[-1]])

    def __str__(self) -> str:
        return f"{' x '.join(f'{step:g}' for step in self.steps)} {self.unit}"

    def given_to(self, axes: Axes) -> Axes:
        """One length makes cubes. Two leave the depth unknown, and a picture needs no depth."""
        steps = self.steps * 3 if len(self.steps) == 1 else (math.nan, *self.steps)
        return replace(axes, spacing=steps[-len(axes.space) :], unit=self.unit)


def with_pixel_size(series: Series, size: PixelSize | None) -> Series:
    if size is None:
        return series
    return series._replace(stack=Stack(series.stack.data, size.given_to(series.stack.axes)))
