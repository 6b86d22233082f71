"""Pictures and stacks to TIFF."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from ....._types import Array
from ....checks import with_channels
from ...metadata import Metadata, Palette
from . import tags
from .colours import ASSOCIATED_ALPHA, STRAIGHT_ALPHA, UNSPECIFIED

# Offsets have 32 bits, and the tags need some room. ImageJ does not read the larger BigTIFF.
_LARGEST_CLASSIC_FILE = 2**32 - 2**25


def write(file: BinaryIO, pixels: Array, metadata: Metadata) -> None:
    import tifffile

    big = pixels.nbytes > _LARGEST_CLASSIC_FILE
    if big:
        metadata = replace(metadata, exif=None)  # Its directories are laid out for 32 bits.
    with tifffile.TiffWriter(file, bigtiff=big, byteorder="<") as tiff:
        _write_page(tiff, pixels, metadata)
    tags.append_exif_directories(file, metadata)


def write_stack(file: BinaryIO, slices: Iterable[Array], metadata: Metadata) -> None:
    """A page for each slice, written as it comes."""
    import tifffile

    page_metadata = metadata
    with tifffile.TiffWriter(file, byteorder="<") as tiff:
        for pixels in slices:
            if file.tell() + pixels.nbytes > _LARGEST_CLASSIC_FILE:
                raise ValueError("a TIFF stack holds at most 4 GB; use .npy, or fewer slices")
            _write_page(tiff, pixels, page_metadata)
            page_metadata = replace(metadata, exif=None)
    tags.append_exif_directories(file, metadata)


def _colormap(palette: Palette, codes: Array) -> Array:
    """TIFF wants a 16-bit colour for every code that the dtype holds."""
    table = np.zeros((3, 256**codes.itemsize), np.uint16)
    colours = np.array(palette.colours)[:, :3] * (65535 // np.iinfo(palette.dtype).max)
    table[:, : len(colours)] = colours.T
    return table


def _write_page(tiff: Any, pixels: Array, metadata: Metadata) -> None:
    channels = with_channels(pixels).shape[2]
    alpha = ASSOCIATED_ALPHA if metadata.premultiplied else STRAIGHT_ALPHA
    last = UNSPECIFIED if metadata.alpha is False else alpha
    photometric, colormap = "rgb" if channels in (3, 4) else "minisblack", None
    if metadata.palette:
        photometric, colormap = "palette", _colormap(metadata.palette, pixels)
    tiff.write(
        pixels,
        photometric=photometric,
        colormap=colormap,
        planarconfig="contig" if channels > 1 else None,
        extrasamples=[last] if channels in (2, 4) else None,
        compression="zlib",
        metadata=None,
        **tags.options(metadata),
    )
