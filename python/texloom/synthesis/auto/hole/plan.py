"""The plan for a hole: a survey, its layout, a search for patches, and then their tone."""

from dataclasses import replace

import numpy as np

from ...._types import Image, Mask, Sources
from ....images.bands import copied
from ....images.colour import colours_of, meaningful, ordinary
from ....images.regions import bounds, widened
from ...job import Picture, Repair
from ...pieces import THIN
from ...rendering.pixels import painted
from ..planes import appearance
from .layout import HoleLayout
from .seam import close_rim, is_seamless
from .search import search
from .survey import Hole, surveyed
from .tone import adjust

# The pixels over which seams between patches are faded.
_FEATHER = 1
# Cells of tone across the hole. With fewer, a mismatch at the rim tints the middle.
_TONE_CELLS = 12
# Copies of an example keep their own tone beyond about ten pixels from the rim.
_LEAST_TONE_CELL = 3


def _fit_in_floats(colours: Image, known: Mask) -> bool:
    """Whether float64 holds each known value exactly. Only 64-bit integers may be too large."""
    if colours.dtype.kind == "f" or colours.itemsize < 8:
        return True
    values = colours[known]
    return max(-int(values.min(initial=0)), int(values.max(initial=0))) <= 2**53


def _correct_tone(colours: Image, hole: Hole, layout: HoleLayout | None, cell: int) -> None:
    """What the renderer's cells of tone leave undone."""
    known = ~hole.unknown
    if not _fit_in_floats(colours, known):
        return
    if layout:
        adjust(colours, hole.wanted, known, layout)
    around = widened(bounds(hole.wanted), cell, known.shape)
    close_rim(colours[around], hole.wanted[around], known[around], cell)


def _rendered(
    picture: Picture, hole: Hole, sources: Sources, layout: HoleLayout | None, has_donors: bool
) -> Image:
    atlas, (height, width) = picture.atlas, hole.unknown.shape
    box = bounds(hole.wanted)
    if picture.only_copy:
        result = copied(atlas.pixels[:height, :width])
        result[box] = painted(atlas.pixels, hole.valid, sources, box)
        return result
    cell = _LEAST_TONE_CELL if has_donors else max(hole.thickness // _TONE_CELLS, _LEAST_TONE_CELL)
    pixels = meaningful(atlas.pixels, hole.valid, True) if atlas.alpha else atlas.pixels
    filled = painted(pixels, hole.valid, sources, box, _FEATHER, tone_cell=cell, alpha=atlas.alpha)
    if has_donors:
        # Closing the rim must not make colours that the example lacks.
        palette = pixels[hole.allowed]
        filled = filled.clip(palette.min(0), palette.max(0))
    result = copied(pixels[:height, :width])
    np.copyto(result[box], filled, where=hole.wanted[box][..., None])
    may_need_tone = not has_donors and hole.thickness > THIN
    if may_need_tone and not is_seamless(pixels, hole.valid, sources, hole.wanted, ~hole.unknown):
        _correct_tone(colours_of(result, atlas.alpha), hole, layout, cell)
    return result


def _rendered_map(
    picture: Picture, hole: Hole, sources: Sources, layout: HoleLayout | None, has_donors: bool
) -> Image:
    """A map's extreme pixels are copied where the picture says, but have no say in the tone."""
    atlas = picture.atlas
    usual = ordinary(atlas.pixels, hole.valid, atlas.alpha)
    extreme = hole.valid & ~usual
    if picture.only_copy or not extreme.any():
        return _rendered(picture, hole, sources, layout, has_donors)
    tamed = replace(atlas, pixels=meaningful(atlas.pixels, usual, atlas.alpha))
    result = _rendered(picture._replace(atlas=tamed), hole, sources, layout, has_donors)
    box = bounds(hole.wanted)
    copies = painted(atlas.pixels, hole.valid, sources, box)
    np.copyto(result[box], copies, where=extreme.take(sources[box])[..., None])
    return result


def fill_hole(repair: Repair) -> list[Image]:
    own = np.s_[: repair.hole.shape[0], : repair.hole.shape[1]]
    hole = surveyed(repair)
    planes = appearance([repair.atlas], hole.valid)
    layout = None
    if hole.thickness > THIN:
        layout = HoleLayout.find(planes[:, *own], hole.unknown, hole.wanted, hole.thickness)
    sources = search(repair, hole, planes, layout)
    picture, *maps = repair.pictures
    return [
        _rendered(picture, hole, sources, layout, repair.has_donors),
        *(_rendered_map(each, hole, sources, layout, repair.has_donors) for each in maps),
    ]
