"""Series to TIFF with their axes: as OME-TIFF, as an ImageJ hyperstack, or in tifffile's way."""

from collections.abc import Sequence
from typing import Any, BinaryIO

import numpy as np

from ....._types import Array
from ...series import Dialect, Series
from . import calibration, tags
from .colours import STRAIGHT_ALPHA, UNSPECIFIED

# Offsets have 32 bits, and the tags of many pages need some room.
_LARGEST_CLASSIC_FILE = 2**32 - 2**27
_IMAGEJ_ORDERS = ("", "Z", "T", "TZ")
_IMAGEJ_DTYPES = ("uint8", "uint16", "int16", "float32")


def write(file: BinaryIO, all_series: Sequence[Series], *, as_ome: bool) -> None:
    """Each stack is an array of leading axes, rows, columns and perhaps channels."""
    import tifffile

    dialect = "ome" if as_ome else _dialect(all_series)
    big = sum(series.stack.data.nbytes for series in all_series) > _LARGEST_CLASSIC_FILE
    dialect = "ome" if big and dialect == "imagej" else dialect
    kinds = {"ome": dialect == "ome", "imagej": dialect == "imagej"}
    with tifffile.TiffWriter(file, bigtiff=big, byteorder="<", **kinds) as tiff:  # type: ignore[arg-type]
        for series in all_series:
            _write_series(tiff, series, dialect)


def _dialect(all_series: Sequence[Series]) -> Dialect:
    """That of the source, or OME if that one cannot hold them."""
    first, *others = all_series
    axes = first.stack.axes
    if first.storage.dialect == "plain":
        has_sizes = axes.unit is not None and first.metadata.georeferencing is None
        is_named = any(series.name for series in all_series)
        return "ome" if has_sizes or (others and is_named) else "plain"
    if first.storage.dialect == "ome" or others or axes.leading not in _IMAGEJ_ORDERS:
        return "ome"
    dtype = first.stack.data.dtype.name
    is_rgb = dtype == "uint8" and first.stack.sizes.get("C") == 3
    holds_channels = "C" not in axes.dims or first.storage.planes or is_rgb
    return "imagej" if holds_channels and dtype in _IMAGEJ_DTYPES else "ome"


def _write_series(tiff: Any, series: Series, dialect: Dialect) -> None:
    axes, channels = series.stack.axes, series.stack.sizes.get("C", 1)
    pixels, leading = _with_lettered_axes(series, dialect)
    options = tags.options(series.metadata) | {"description": None, "photometric": "minisblack"}
    letters = leading + "YX"
    if channels == 1:
        pixels = pixels.reshape(pixels.shape[: len(letters)])
    elif series.storage.planes:
        pixels, letters = np.moveaxis(pixels, -1, -3), leading + "CYX"
    else:
        letters += "S"
        last = UNSPECIFIED if series.metadata.alpha is False else STRAIGHT_ALPHA
        options["photometric"] = "rgb" if channels in (3, 4) else "minisblack"
        options["planarconfig"] = "contig"
        options["extrasamples"] = [last] if channels in (2, 4) else None
    entries: dict[str, Any] = {"axes": letters}
    if dialect == "ome":
        entries |= calibration.ome_entries(axes)
        if series.name:
            entries["Name"] = series.name
        if axes.channels and "S" not in letters:
            entries["Channel"] = {"Name": list(axes.channels)}
    elif dialect == "imagej":
        sizes, resolution = calibration.imagej_entries(axes)
        entries |= sizes
        if resolution:
            options |= {"resolution": resolution, "resolutionunit": "none"}
    tiff.write(pixels, compression="zlib", metadata=entries, **options)


def _with_lettered_axes(series: Series, dialect: Dialect) -> tuple[Array, str]:
    """The pixels, and letters for their leading axes that the dialect knows."""
    pixels, leading = series.stack.data, series.stack.axes.leading
    unnamed = [letter for letter in leading if letter not in "TZ"]
    if dialect == "plain":
        return pixels, "".join("Q" if letter in unnamed else letter for letter in leading)
    free = [letter for letter in "ZT" if letter not in leading]
    if len(unnamed) > len(free):
        return pixels.reshape(-1, *pixels.shape[len(leading) :]), "Z"
    stand_ins = dict(zip(reversed(unnamed), free, strict=False))
    return pixels, "".join(stand_ins.get(letter, letter) for letter in leading)
