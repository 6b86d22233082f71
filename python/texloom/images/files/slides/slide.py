"""A picture that stays on disk, with its smaller levels and its place in the world."""

import math
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import Any, NamedTuple

from ...axes import Axes, Stack
from ..metadata import Metadata

# The units of length, as OME-Zarr and as OME-XML spell them.
SYMBOLS = {
    "angstrom": "\N{LATIN CAPITAL LETTER A WITH RING ABOVE}",
    "picometer": "pm",
    "nanometer": "nm",
    "micrometer": "\N{MICRO SIGN}m",
    "millimeter": "mm",
    "centimeter": "cm",
    "meter": "m",
    "kilometer": "km",
    "inch": "in",
    "foot": "ft",
}
METRES = dict(
    zip(SYMBOLS, [1e-10, 1e-12, 1e-9, 1e-6, 1e-3, 1e-2, 1, 1e3, 0.0254, 0.3048], strict=True)
)
SECONDS = {"microsecond": 1e-6, "millisecond": 1e-3, "second": 1, "minute": 60, "hour": 3600}


class Ruler(NamedTuple):
    """One axis as OME-Zarr describes it: pixel i has its centre at ``origin + i * step``."""

    name: str
    step: float = 1.0
    origin: float = 0.0
    unit: str | None = None


@dataclass(frozen=True, eq=False)
class Slide:
    levels: list[Any]
    """Dask arrays, from the largest down."""
    axes: Axes
    rulers: dict[str, Ruler]
    """Those of the largest level, by the letter of the axis."""
    metadata: Metadata = field(default_factory=Metadata)
    version: str | None = None
    """That of OME-Zarr, if the slide is one."""

    @property
    def stack(self) -> Stack:
        return Stack(self.levels[0], self.axes)


def rulers_of(axes: Axes) -> dict[str, Ruler]:
    """For a picture that lies at the origin."""
    rulers = {letter: Ruler(letter.lower()) for letter in axes.dims}
    unit = next((name for name, symbol in SYMBOLS.items() if symbol == axes.unit), None)
    for letter, step in zip(axes.space, axes.spacing or (), strict=False):
        if math.isfinite(step):
            rulers[letter] = Ruler(letter.lower(), step, unit=unit)
    if axes.interval and "T" in rulers:
        rulers["T"] = Ruler("t", axes.interval, unit="second")
    return rulers


def axes_of(dims: str, rulers: dict[str, Ruler], channels: tuple[str, ...] | None) -> Axes:
    """The spacing is in the unit of the columns, as is that of any axis that names no unit."""
    unit = rulers["X"].unit or ""
    space = [rulers[letter] for letter in Axes(dims).space]
    metres = METRES.get(unit)
    spacing = tuple(
        abs(ruler.step) * (METRES.get(ruler.unit or "", metres) / metres if metres else 1)
        for ruler in space
    )
    is_known = bool(unit) or set(spacing) != {1}
    time = rulers.get("T")
    interval = time.step * SECONDS[time.unit] if time and time.unit in SECONDS else None
    return Axes(dims, spacing if is_known else None, SYMBOLS.get(unit), channels, interval)


def has_libraries() -> bool:
    return all(map(find_spec, ("dask", "zarr")))


def require_libraries() -> None:
    if not has_libraries():
        raise ImportError("OME-Zarr needs dask and zarr; install texloom's 'dask' extra")
