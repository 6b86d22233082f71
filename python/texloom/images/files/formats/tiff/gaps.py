"""The pixels that a TIFF does not hold: under its mask band, in empty tiles, or masked by LERC."""

import math
from typing import Any

import numpy as np

from ....._types import Array
from . import segments

_LERC = 34887


def hidden(pages: list[Any]) -> Array | None:
    """``(H, W)``, true where one of a picture's ``pages`` has no value; None if they are whole."""
    found = [gaps for page in pages for gaps in (_in_segments(page), _under_mask(page))]
    masks = [gaps for gaps in found if gaps is not None and gaps.any()]
    return np.asarray(np.logical_or.reduce(masks)) if masks else None


def _in_segments(page: Any) -> Array | None:
    import imagecodecs

    layout = page.keyframe
    if layout.is_contiguous or (layout.compression != _LERC and all(page.databytecounts)):
        return None
    gaps = np.zeros((layout.imagelength, layout.imagewidth), bool)
    for index in range(math.prod(layout.chunked)):
        _, (_, _, top, left, _), (_, height, width, _) = layout.decode(None, index)
        region = gaps[top : top + height, left : left + width]
        if not page.databytecounts[index]:
            region[...] = True
        elif layout.compression == _LERC:
            data = segments.read(page, page.dataoffsets[index], page.databytecounts[index])
            _, valid = imagecodecs.lerc_decode(data, masks=True)
            if valid is not None:
                for band in valid.reshape(-1, *valid.shape[-2:]):
                    region |= ~band[: region.shape[0], : region.shape[1]]
    return gaps


def _under_mask(page: Any) -> Array | None:
    """A mask band of the page's size follows it, perhaps after overviews, or hangs below it."""
    layout, pages = page.keyframe, page.parent.pages
    size = (layout.imagelength, layout.imagewidth)
    candidates = [child.aspage() for child in page.pages or []] if page is layout else []
    if isinstance(page.index, int):
        for number in range(page.index + 1, len(pages)):
            later = pages[number].keyframe
            if not (later.is_mask or later.is_reduced):
                break
            candidates.append(pages[number])
    for candidate in candidates:
        if candidate.keyframe.is_mask and candidate.shape == size:
            return np.asarray(segments.decoded(candidate) == 0)
    return None
