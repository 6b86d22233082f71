"""The plan for a hole: a survey, its layout, a search for patches, and then their tone."""

import numpy as np

from ...._types import Image, Sources
from ....images.bands import copied
from ....images.colour import colours_of, meaningful
from ....images.regions import bounds, widened
from ...job import Layer, Repair
from ...pieces import THIN
from ...rendering.pixels import painted
from ..planes import appearance
from .layout import Layout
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
# Cells of this side are too coarse to close the rim by themselves.
_COARSE_TONE_CELL = 8


def _correct_tone(colours: Image, hole: Hole, layout: Layout | None, cell: int) -> None:
    """What the renderer's cells of tone leave undone."""
    known = ~hole.unknown
    if layout:
        adjust(colours, hole.wanted, known, layout)
    if cell >= _COARSE_TONE_CELL:
        around = widened(bounds(hole.wanted), cell, known.shape)
        close_rim(colours[around], hole.wanted[around], known[around], cell)


def _rendered(
    layer: Layer, hole: Hole, sources: Sources, layout: Layout | None, has_donors: bool
) -> Image:
    atlas, (height, width) = layer.atlas, hole.unknown.shape
    result, box = copied(atlas.pixels[:height, :width]), bounds(hole.wanted)
    if layer.only_copy:
        result[box] = painted(atlas.pixels, hole.valid, sources, box)
        return result
    cell = _LEAST_TONE_CELL if has_donors else max(hole.thickness // _TONE_CELLS, _LEAST_TONE_CELL)
    pixels = meaningful(atlas.pixels, hole.valid, True) if atlas.alpha else atlas.pixels
    filled = painted(pixels, hole.valid, sources, box, _FEATHER, tone_cell=cell, alpha=atlas.alpha)
    if has_donors:
        # Closing the rim must not make colours that the example lacks.
        palette = pixels[hole.allowed]
        filled = filled.clip(palette.min(0), palette.max(0))
    np.copyto(result[box], filled, where=hole.wanted[box][..., None])
    may_need_tone = not has_donors and (layout is not None or cell >= _COARSE_TONE_CELL)
    if may_need_tone and not is_seamless(pixels, hole.valid, sources, hole.wanted, ~hole.unknown):
        _correct_tone(colours_of(result, atlas.alpha), hole, layout, cell)
    return result


def fill_hole(repair: Repair) -> list[Image]:
    own = np.s_[: repair.hole.shape[0], : repair.hole.shape[1]]
    hole = surveyed(repair)
    planes = appearance([repair.atlas], hole.valid)
    layout = None
    if hole.thickness > THIN:
        layout = Layout.find(planes[:, *own], hole.unknown, hole.wanted, hole.thickness)
    sources = search(repair, hole, planes, layout)
    return [_rendered(layer, hole, sources, layout, repair.has_donors) for layer in repair.pictures]
