"""The size of a pixel and the names of the channels, in OME-TIFF, ImageJ TIFF and GeoTIFF."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ....axes import Axes

MICROMETRE = "\N{MICRO SIGN}m"
_ANGSTROM = "\N{LATIN CAPITAL LETTER A WITH RING ABOVE}"
_METRES = {
    "pm": 1e-12,
    _ANGSTROM: 1e-10,
    "nm": 1e-9,
    MICROMETRE: 1e-6,
    "mm": 1e-3,
    "cm": 1e-2,
    "in": 0.0254,
    "ft": 0.3048,
    "m": 1.0,
    "km": 1e3,
}
_SPELLINGS = {
    "um": MICROMETRE,
    "micron": MICROMETRE,
    "microns": MICROMETRE,
    "micrometer": MICROMETRE,
    "\N{GREEK SMALL LETTER MU}m": MICROMETRE,
    "\N{ANGSTROM SIGN}": _ANGSTROM,
    "nanometer": "nm",
    "millimeter": "mm",
    "meter": "m",
    "inch": "in",
}
_SECONDS = {MICROMETRE[0] + "s": 1e-6, "ms": 1e-3, "msec": 1e-3, "s": 1, "sec": 1, "min": 60}
_SECONDS |= {"h": 3600, "hr": 3600, "hour": 3600, "d": 86400}
_PIXEL_SCALE = 33550
# GeoTIFF's codes for units of length.
_MAP_UNITS = {9001: "m", 9002: "ft"}

_Lengths = dict[str, tuple[object, object]]
"""For each axis of space, a pixel's size and its unit as the file gives them."""


def ome_images(tiff: Any) -> list[Any]:
    """The OME-XML element of each series; None where there is none, or no telling which."""
    if not (tiff.series and tiff.series[0].kind == "ome"):
        return [None] * len(tiff.series)
    from xml.etree import ElementTree

    images = ElementTree.fromstring(tiff.ome_metadata).findall("{*}Image")
    if len(images) == len(tiff.series):
        return list(images)
    # tifffile leaves out the images that lie in other files.
    namesakes = ([i for i in images if i.get("Name") == series.name] for series in tiff.series)
    return [found[0] if len(found) == 1 else None for found in namesakes]


def calibrated(axes: Axes, page: Any, ome_image: Any) -> Axes:
    """``axes`` with what the file says of the series that starts at ``page``."""
    if ome_image is not None and (pixels := ome_image.find("{*}Pixels")) is not None:
        return _from_ome(axes, pixels)
    if _PIXEL_SCALE in page.tags:
        return _from_geotiff(axes, page)
    return _from_imagej(axes, page) if page.parent.is_imagej else axes


def _from_ome(axes: Axes, pixels: Any) -> Axes:
    lengths = {
        axis: (pixels.get(f"PhysicalSize{axis}"), pixels.get(f"PhysicalSize{axis}Unit", MICROMETRE))
        for axis in axes.space
    }
    names = tuple(channel.get("Name") for channel in pixels.findall("{*}Channel"))
    return replace(
        _with_lengths(axes, lengths),
        channels=names if names and all(names) else None,
        interval=_seconds(pixels.get("TimeIncrement"), pixels.get("TimeIncrementUnit", "s")),
    )


def _from_imagej(axes: Axes, page: Any) -> Axes:
    said = page.parent.imagej_metadata or {}
    axes = replace(axes, interval=_seconds(said.get("finterval"), said.get("tunit", "s")))
    if (unit := said.get("unit")) is None:
        return axes
    lengths: _Lengths = {"Z": (said.get("spacing", 1), said.get("zunit", unit))}
    for axis in "YX":
        with suppress(TypeError, ValueError, ZeroDivisionError):
            pixels, units = page.tags.valueof(f"{axis}Resolution")
            lengths[axis] = units / pixels, said.get(f"{axis.lower()}unit", unit)
    return _with_lengths(axes, lengths)


def _from_geotiff(axes: Axes, page: Any) -> Axes:
    with suppress(TypeError, ValueError, IndexError, KeyError):
        across, down = page.tags.valueof(_PIXEL_SCALE)[:2]
        unit = _MAP_UNITS.get((page.geotiff_tags or {}).get("ProjLinearUnitsGeoKey", 0))
        return _with_lengths(axes, {"Y": (down, unit), "X": (across, unit)})
    return axes


def _positive(value: Any) -> float:
    """NaN for anything but a number above 0."""
    with suppress(TypeError, ValueError):
        if 0 < float(value) < math.inf:
            return float(value)
    return math.nan


def _seconds(value: object, unit: object) -> float | None:
    seconds = _positive(value) * _SECONDS.get(str(unit), math.nan)
    return None if math.isnan(seconds) else seconds


def _unit(name: object) -> str | None:
    """ImageJ escapes letters as Java does, which tifffile undoes only from 2026.11.26."""
    if name is None:
        return None
    text = re.sub(r"\\u([0-9A-Fa-f]{4})", lambda code: chr(int(code[1], 16)), str(name))
    return _SPELLINGS.get(text, text)


def _with_lengths(axes: Axes, lengths: _Lengths) -> Axes:
    """All in the unit of X."""
    unit = _unit(lengths.get("X", (None, None))[1])
    spacing = []
    for axis in axes.space:
        size, own = lengths.get(axis, (None, unit))
        factor = 1.0
        if _unit(own) != unit:
            factor = _METRES.get(_unit(own) or "", math.nan) / _METRES.get(unit or "", math.nan)
        spacing.append(_positive(size) * factor)
    if any(map(math.isnan, spacing[-2:])):
        return axes
    return replace(axes, spacing=tuple(spacing), unit=unit)


def _known_sizes(axes: Axes) -> dict[str, float]:
    sizes = zip(axes.space, axes.spacing or (), strict=False)
    return {axis: size for axis, size in sizes if not math.isnan(size)}


def ome_entries(axes: Axes) -> dict[str, Any]:
    """For tifffile's ``metadata``. OME has no size without a unit that it knows."""
    entries: dict[str, Any] = {}
    unit = _unit(axes.unit)
    if unit in _METRES:
        for axis, size in _known_sizes(axes).items():
            entries |= {f"PhysicalSize{axis}": size, f"PhysicalSize{axis}Unit": unit}
    if axes.interval:
        entries |= {"TimeIncrement": axes.interval, "TimeIncrementUnit": "s"}
    return entries


def imagej_entries(axes: Axes) -> tuple[dict[str, Any], tuple[float, float] | None]:
    """For tifffile's ``metadata`` and ``resolution``."""
    entries: dict[str, Any] = {"finterval": axes.interval} if axes.interval else {}
    sizes = _known_sizes(axes)
    if not (sizes and axes.unit):
        return entries, None
    unit = "um" if axes.unit == MICROMETRE else axes.unit
    entries["unit"] = "".join(c if c.isascii() else f"\\u{ord(c):04X}" for c in unit)
    if "Z" in sizes:
        entries["spacing"] = sizes["Z"]
    return entries, (1 / sizes["X"], 1 / sizes["Y"])
