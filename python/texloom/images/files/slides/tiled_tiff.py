"""Tiled TIFFs with a pyramid, read and written a tile at a time."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ...._progress import Meter
from ...._types import Array
from .. import voids
from ..access import reading, replacing
from ..formats.tiff import colours, layout, segments, tags
from ..formats.tiff.reader import accepts
from ..metadata import Metadata
from . import chunks
from .slide import METRES, SYMBOLS, Ruler, Slide, axes_of

_MIN_IS_BLACK, _RGB, _LERC, _ORIENTATION = 1, 2, 34887, 274
# What scanners store beside the slide itself.
_SIDE_PICTURES = {"thumbnail", "label", "macro", "overview", "map"}
# A tiled picture of this many pixels is a slide even without a pyramid. Whole, it takes over 4 GB.
_LARGE = 8192**2
_TILE = 512
_MICROMETRE = SYMBOLS["micrometer"]


def is_slide(path: Path) -> bool:
    """Whether :func:`open_tiff` reads this, and it is tiled, and large or with a pyramid."""
    return can_open(path, only_slides=True)


def can_open(path: Path, *, only_slides: bool = False) -> bool:
    """Whether this is a TIFF of one picture or stack, whose samples are its pixels."""
    if not os.path.isfile(path):
        return False
    import tifffile

    # The reader of whole pictures says what is wrong with a file that fails here.
    with suppress(ValueError), reading(path) as file:
        if not accepts(file.read(4)):
            return False
        file.seek(0)
        with tifffile.TiffFile(file) as tiff:
            if only_slides and not tiff.pages.first.is_tiled:
                return False
            stack, *others = layout.stacks(tiff)
            page = stack.page
            is_large = stack.series.is_pyramidal or page.imagelength * page.imagewidth > _LARGE
            is_alone = all(other.series.name.lower() in _SIDE_PICTURES for other in others)
            has_mask = any(series.keyframe.is_mask for series in tiff.series)
            is_readable = is_alone and not has_mask and _is_plain(stack.series)
            return is_readable and (is_large or not only_slides)
    return False


def _is_plain(series: Any) -> bool:
    page = series.keyframe
    is_jpeg = page.photometric == colours.YCBCR and colours.decodes_to_rgb(page)
    return (
        (page.photometric in (_MIN_IS_BLACK, _RGB) or is_jpeg)
        and page.bitspersample >= 8
        and not series.is_truncated
        and page.compression != _LERC
        and page.tags.valueof(_ORIENTATION, 1) == 1
        and colours.ASSOCIATED_ALPHA not in page.extrasamples
        and not {"C", "S"} <= set(series.axes)
        and set(series.axes) <= set("TZCYXS")
    )


@contextmanager
def open_tiff(path: Path) -> Iterator[Slide]:
    """A file that passes :func:`can_open`. Its tiles can be read until the block ends."""
    import tifffile

    with tifffile.TiffFile(path) as tiff:
        series = layout.stacks(tiff)[0].series
        dims = series.axes.replace("S", "C")
        count = series.shape[dims.index("C")] if "C" in dims else 1
        with reading(path) as file:
            metadata = tags.read(file, series.keyframe, count, 1)
            levels = [_level(path, series, n, dims, metadata) for n in range(len(series.levels))]
            rulers, names = _description(tiff, dims, metadata)
        channels = names if "C" in dims and all(names) and len(names) == count else None
        yield Slide(levels, axes_of(dims, rulers, channels), rulers, metadata)


def _level(path: Path, series: Any, number: int, dims: str, metadata: Metadata) -> Any:
    import zarr

    level = series.levels[number]
    if any(page is None for page in level):
        raise ValueError("some of its planes are missing; keep the files of a set together")
    for page in level:
        ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
        segments.require_within(page.parent, max(ends))
    array = zarr.open_array(series.aszarr(level=number), mode="r")
    read = partial(_read, array, dims, _empty_tiles(level, array), metadata.nodata)
    return chunks.lazily(str(path), array, dims, read)


def _empty_tiles(level: Any, array: Any) -> Array:
    """For each chunk of ``array``, whether the file leaves it out."""
    lengths = np.concatenate([page.databytecounts for page in level])
    return np.asarray(lengths == 0).reshape(array.cdata_shape) if 0 in lengths else np.array(False)


def _read(array: Any, dims: str, empty: Array, nodata: float | None, key: chunks.Key) -> Array:
    pixels = np.asarray(array[key])
    hidden: Any = False
    if nodata is not None:
        channels = dims.index("C") if "C" in dims else -1
        last = np.moveaxis(pixels, channels, -1)
        rows = last.reshape(-1, 1, last.shape[-1] if "C" in dims else 1)
        marked = np.ma.getmaskarray(voids.masked(rows, nodata))
        hidden = np.moveaxis(marked.reshape(last.shape), -1, channels)
    if empty.any():
        axes = zip(key, array.shape, array.chunks, strict=True)
        hidden |= empty[np.ix_(*(np.arange(size)[part] // side for part, size, side in axes))]
    return np.ma.MaskedArray(pixels, hidden) if np.any(hidden) else pixels


def _description(
    tiff: Any, dims: str, metadata: Metadata
) -> tuple[dict[str, Ruler], tuple[str, ...]]:
    """The rulers and the channels' names, from OME-XML, or else from what a scanner notes."""
    rulers = {letter: Ruler(letter.lower()) for letter in dims}
    pixels = ElementTree.fromstring(tiff.ome_metadata).find(".//{*}Pixels") if tiff.is_ome else None
    if pixels is None:
        for letter, step in zip("XY", _micrometres(tiff, metadata), strict=False):
            rulers[letter] = Ruler(letter.lower(), step, unit="micrometer")
        imagej = tiff.imagej_metadata or {}
        if "Z" in dims and "spacing" in imagej and rulers["X"].unit:
            # The resolution tag counts pixels in the unit that the spacing is in.
            pixels_across, units_across = tiff.pages.first.tags.valueof("XResolution")
            unit_length = rulers["X"].step * pixels_across / units_across
            rulers["Z"] = Ruler("z", imagej["spacing"] * unit_length, unit="micrometer")
        return rulers, ()
    units = {symbol: name for name, symbol in SYMBOLS.items()} | {"um": "micrometer"}
    plane = next(iter(pixels.findall("{*}Plane")), ElementTree.Element("Plane"))
    for letter in set(dims) & set("ZYX"):
        if size := pixels.get(f"PhysicalSize{letter}"):
            unit = units.get(pixels.get(f"PhysicalSize{letter}Unit", _MICROMETRE))
            own_unit = units.get(plane.get(f"Position{letter}Unit", ""))
            factor = METRES[own_unit] / METRES[unit] if unit and own_unit else 0
            origin = float(plane.get(f"Position{letter}", 0)) * factor
            rulers[letter] = Ruler(letter.lower(), float(size), origin, unit)
    interval = pixels.get("TimeIncrement")
    if interval and "T" in dims:
        times = {"ms": "millisecond", "s": "second", "min": "minute", "h": "hour"}
        rulers["T"] = Ruler(
            "t", float(interval), unit=times.get(pixels.get("TimeIncrementUnit", "s"))
        )
    return rulers, tuple(channel.get("Name", "") for channel in pixels.findall("{*}Channel"))


def _micrometres(tiff: Any, metadata: Metadata) -> list[float]:
    """The width and the height of a pixel, if they are known."""
    import tifffile

    if tiff.is_svs:
        notes = tifffile.tifffile.svs_description_metadata(tiff.pages.first.description)
        if "MPP" in notes:
            return [float(notes["MPP"])] * 2
    inch = METRES["inch"] / METRES["micrometer"]
    return [inch / per_inch for per_inch in metadata.resolution or ()]


def write_tiff(path: Path, slide: Slide, meter: Meter) -> None:
    """A slide without channels, whose last axes are Y and X, with its levels as a pyramid."""
    import tifffile

    options = tags.options(slide.metadata)
    del options["description"]
    # Its offsets have 32 bits, and more programs read it than read BigTIFF.
    is_classic = sum(level.nbytes for level in slide.levels) < 2**31
    meters = meter.split(*[level.size for level in slide.levels])
    with (
        replacing(path) as file,
        tifffile.TiffWriter(file, bigtiff=not is_classic, ome=True) as tiff,
    ):
        first = options | {"subifds": len(slide.levels) - 1, "metadata": _ome_fields(slide)}
        for number, level in enumerate(slide.levels):
            tiff.write(
                _tiles(level, meters[number]),
                shape=level.shape,
                dtype=level.dtype,
                tile=(_TILE, _TILE),
                photometric="minisblack",
                compression="zlib",
                maxworkers=1,
                **({"subfiletype": 1, "metadata": None} if number else first),
            )


def _ome_fields(slide: Slide) -> dict[str, Any]:
    axes = slide.axes
    fields: dict[str, Any] = {"axes": axes.dims}
    if axes.interval:
        fields["TimeIncrement"] = axes.interval
    plane: dict[str, list[Any]] = {}
    for letter in axes.space:
        ruler = slide.rulers[letter]
        # OME-XML would take a size without a unit for micrometres.
        if unit := SYMBOLS.get(ruler.unit or ""):
            fields |= {f"PhysicalSize{letter}": abs(ruler.step), f"PhysicalSize{letter}Unit": unit}
            places = slide.stack.indices()
            steps = [slide.stack.place(index).get(letter, 0) for index in places]
            plane[f"Position{letter}"] = [ruler.origin + n * ruler.step for n in steps]
            plane[f"Position{letter}Unit"] = [unit] * len(places)
    return fields | ({"Plane": plane} if plane else {})


def _tiles(level: Any, meter: Meter) -> Iterator[Array]:
    """In the order of the file, holding one row of chunks at a time."""
    *leading, height, width = level.shape
    bands = list(np.ndindex(*leading, -(-height // chunks.SIDE)))
    for done, (*index, number) in enumerate(bands, 1):
        band = np.asarray(level[(*index, slice(number * chunks.SIDE, (number + 1) * chunks.SIDE))])
        for top in range(0, len(band), _TILE):
            for left in range(0, width, _TILE):
                yield band[top : top + _TILE, left : left + _TILE]
        meter(done, len(bands))
