"""The slices of a TIFF, with their metadata."""

from bisect import bisect_right
from contextlib import closing
from dataclasses import replace
from itertools import accumulate
from typing import Any, BinaryIO

from ....._threads import interruptible
from ....._types import Array
from ...series import Description
from .. import pillow
from ..decoders import ORIENTATION, Decoded, require_frame
from . import colours, gaps, layout, segments, tags

_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")

# Valid files that we do not read, by their photometric tag.
_RAW = "it is a camera raw file; develop it and export a TIFF"
_LOG_LUV = "it is a LogLuv TIFF; convert it to a float TIFF or an EXR"
_UNREAD = {32803: _RAW, 34892: _RAW, 32844: _LOG_LUV, 32845: _LOG_LUV}


def accepts(start: bytes) -> bool:
    return start[:4] in _SIGNATURES


def read(file: BinaryIO, frame: int) -> Decoded:
    with closing(Contents(file)) as contents:
        return contents.read(frame)


class Contents:
    """An open TIFF, whose pages are listed once for any number of slices."""

    def __init__(self, file: BinaryIO) -> None:
        import tifffile

        self._file, self._tiff = file, tifffile.TiffFile(file)
        try:
            self._stacks = _readable_stacks(self._tiff)
        except BaseException:
            self.close()
            raise
        self._starts = list(accumulate(map(len, self._stacks), initial=0))

    def descriptions(self) -> list[Description]:
        return layout.descriptions(self._tiff, self._stacks)

    def read(self, frame: int) -> Decoded:
        """A slice, counted through all the series."""
        frames = self._starts[-1]
        require_frame(frame, frames)
        number = bisect_right(self._starts, frame) - 1
        return _decoded(self._file, self._stacks[number], frame - self._starts[number], frames)

    def close(self) -> None:
        self._tiff.close()


def _readable_stacks(tiff: Any) -> list[layout.Stack]:
    stacks = layout.stacks(tiff)
    segments.require_description(tiff)
    tiff.filehandle.seek(8)
    is_canon_raw = tiff.filehandle.read(3) == b"CR\2"
    if is_canon_raw or tiff.pages.first.is_dng:
        raise ValueError(_RAW)
    for stack in stacks:
        if stack.page.photometric in _UNREAD:
            raise ValueError(_UNREAD[stack.page.photometric])
    return stacks


def _decoded(file: BinaryIO, stack: layout.Stack, index: int, frames: int) -> Decoded:
    page = stack.page
    if _needs_pillow(page):
        if page.bitspersample != 8:
            kind = f"{page.bitspersample}-bit {getattr(page.photometric, 'name', 'such')}"
            raise ValueError(f"texloom does not read TIFF in {kind} colour; convert it to RGB")
        number = stack.series[index].index
        file.seek(0)
        pixels, orientation, *_ = pillow.read(file, number)
        metadata = tags.read(file, page, page.samplesperpixel, frames)
        return Decoded(pixels, orientation, replace(metadata, nodata=None))
    samples = interruptible(page.size, lambda: stack.read(index))
    metadata = tags.read(file, page, samples.shape[2], frames)
    pixels, metadata = colours.converted(samples, page, metadata)
    pixels = pixels[..., 0] if pixels.shape[2] == 1 else pixels
    return Decoded(pixels, page.tags.valueof(ORIENTATION), metadata, _gaps(stack, index, pixels))


def _gaps(stack: layout.Stack, index: int, pixels: Array) -> Array | None:
    series = stack.series
    if len(stack) == 1:
        pages = list(series)
    elif len(series) == len(stack):
        pages = [series[index]]
    else:
        return None
    size = (stack.page.imagelength, stack.page.imagewidth)
    return gaps.hidden(pages) if size == pixels.shape[:2] and stack.page.imagedepth == 1 else None


def _needs_pillow(page: Any) -> bool:
    """Lab colour, and YCbCr with subsampled chroma, which tifffile does not unpack."""
    if page.photometric == colours.YCBCR:
        return bool(page.is_subsampled) and not colours.decodes_to_rgb(page)
    return bool(page.photometric > colours.YCBCR)
