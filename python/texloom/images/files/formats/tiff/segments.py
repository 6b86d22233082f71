"""A page's strips or tiles, decoded only if all their data is there.

tifffile fills in what is missing, and at most logs it.
"""

import logging
import math
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ....._types import Array

_UNCOMPRESSED, _JPEG = 1, 7
_FAX = (2, 3, 4)
_NO_PREDICTOR = 1
_BY_BAND, _GREY, _DESCRIPTION = 2, 1, 270
_LOWEST_BIT_FIRST = 2
_END_OF_JPEG = b"\xff\xd9"


def decoded(page: Any) -> Array:
    """The samples of a ``TiffPage`` or ``TiffFrame``."""
    layout = page.keyframe
    ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=False))
    require_within(page.parent, max(ends, default=0))
    if layout.compression == _UNCOMPRESSED:
        # libtiff ignores the tag here, and so does tifffile from 2026.11.12.
        layout.predictor = _NO_PREDICTOR
    if layout.is_contiguous:
        return np.asarray(page.asarray())

    _require_every_segment(page)
    if layout.compression == _JPEG and layout.jpegheader is None:
        _require_jpeg_ends(page)
    if layout.compression == _JPEG and layout.planarconfig == _BY_BAND:
        _decode_bands_as_grey(layout)
    with _watching_the_log() as log:
        samples = np.asarray(page.asarray())
    # Measuring decompresses everything again, so it is spared when tifffile had no complaint.
    if not log.is_clean:
        _require_full_lengths(page)
    return samples


def require_within(tiff: Any, end: int) -> None:
    if end > tiff.filehandle.size:
        raise ValueError("the file is cut short")


def require_description(tiff: Any) -> None:
    """An OME-TIFF ends with the description of its axes. tifffile drops one that is cut off."""
    import tifffile

    first, form = tiff.pages.first, tiff.tiff
    if _DESCRIPTION in first.tags:
        return
    (count,) = struct.unpack(form.tagnoformat, read(first, first.offset, form.tagnosize))
    for number in range(count):
        entry = first.offset + form.tagnosize + number * form.tagsize
        if struct.unpack(tiff.byteorder + "H", read(first, entry, 2)) == (_DESCRIPTION,):
            tag = tifffile.TiffTag.fromfile(tiff, offset=entry, validate=False)
            require_within(tiff, tag.valueoffset + tag.count)


def _decode_bands_as_grey(layout: Any) -> None:
    """tifffile may ask for RGB from the stream of one band. It keeps the decoder first made."""
    photometric, layout.photometric = layout.photometric, _GREY
    try:
        layout.decode(None, 0)
    finally:
        layout.photometric = photometric


def _lacks_data(page: Any, index: int) -> ValueError:
    kind = "tile" if page.keyframe.is_tiled else "strip"
    return ValueError(f"the file is damaged: {kind} {index} lacks data")


def _require_every_segment(page: Any) -> None:
    """One with neither a place nor a length is left out on purpose, as in a sparse GeoTIFF."""
    listed = min(len(page.dataoffsets), len(page.databytecounts))
    for index in range(math.prod(page.keyframe.chunked)):
        if index >= listed or bool(page.dataoffsets[index]) != bool(page.databytecounts[index]):
            raise _lacks_data(page, index)


def _stored(page: Any) -> Iterator[tuple[int, int, int]]:
    """The index, offset and length of each segment that is in the file."""
    for index in range(math.prod(page.keyframe.chunked)):
        if page.databytecounts[index]:
            yield index, page.dataoffsets[index], page.databytecounts[index]


def read(page: Any, offset: int, length: int) -> bytes:
    page.parent.filehandle.seek(offset)
    return bytes(page.parent.filehandle.read(length))


def _require_jpeg_ends(page: Any) -> None:
    """The decoder would finish a stream that is cut short in grey. Padding may follow the end."""
    for index, offset, length in _stored(page):
        last = read(page, offset + length - len(_END_OF_JPEG), len(_END_OF_JPEG))
        if last != _END_OF_JPEG and _END_OF_JPEG not in read(page, offset, length):
            raise _lacks_data(page, index)


def _require_full_lengths(page: Any) -> None:
    import imagecodecs
    import tifffile

    layout = page.keyframe
    if layout.compression in tifffile.TIFF.IMAGE_COMPRESSIONS or layout.compression in _FAX:
        return  # These decode to rows and columns, which tifffile does not pad.
    decompress = tifffile.TIFF.DECOMPRESSORS[layout.compression]
    most = math.prod(layout.chunks) * layout.dtype.itemsize
    for index, offset, length in _stored(page):
        data: Any = read(page, offset, length)
        if layout.fillorder == _LOWEST_BIT_FIRST:
            data = imagecodecs.bitorder_decode(data)
        if not _fills_segment(layout, index, memoryview(decompress(data, out=most)).nbytes):
            raise _lacks_data(page, index)


def _fills_segment(layout: Any, index: int, length: int) -> bool:
    """Some writers crop a tile at the picture's lower edge, or at the right edge too."""
    _, (_, front, top, left, _), (depth, height, width, samples) = layout.decode(None, index)
    bits = layout.bitspersample
    pixel_bits = sum(bits) if isinstance(bits, tuple) else bits * samples
    row = math.ceil(width * pixel_bits / 8)
    cropped_row = math.ceil(min(width, layout.imagewidth - left) * pixel_bits / 8)
    cropped_rows = min(depth, layout.imagedepth - front) * min(height, layout.imagelength - top)
    cropped = (cropped_rows * row, cropped_rows * cropped_row)
    return bool(length >= depth * height * row) or length in cropped


class _Log(logging.Handler):
    """Whether tifffile is known to have logged no error, about this file or another thread's."""

    def __init__(self, logger: logging.Logger) -> None:
        super().__init__(logging.ERROR)
        self.is_clean = logger.isEnabledFor(logging.ERROR) and not logger.filters

    def emit(self, record: logging.LogRecord) -> None:
        self.is_clean = False


@contextmanager
def _watching_the_log() -> Iterator[_Log]:
    logger = logging.getLogger("tifffile")
    log = _Log(logger)
    logger.addHandler(log)
    try:
        yield log
    finally:
        logger.removeHandler(log)
