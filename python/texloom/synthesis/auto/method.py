"""The method object."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..._types import Image, Mask
from ..interface import InpaintingMethod, SynthesisMethod
from ..job import Job, Repair
from ..pieces import Piece, by_thickness
from ..rendering.arrangement import Arrangement
from ..rendering.hole import render_hole
from .choice import grow_canvas
from .hole.plan import arrange_hole
from .hole.scattered import interpolate, is_scattered, scattered_pieces


@dataclass(frozen=True, kw_only=True)
class Auto(SynthesisMethod, InpaintingMethod):
    """The best that texloom can make, with no tuning. Its pictures may change between releases."""

    def arrange(self, job: Job) -> Arrangement:
        return grow_canvas(job)

    def pieces(self, hole: Mask) -> Iterator[Piece]:
        rest = hole.copy()
        for piece in scattered_pieces(hole):
            yield piece
            rest[piece.box] &= ~piece.wanted
        if rest.any():
            yield from by_thickness(rest)

    def repair(self, repair: Repair) -> list[Image]:
        if is_scattered(repair):
            return interpolate(repair)
        fill, results = arrange_hole(repair), []
        for atlas, only_copy in repair.pictures:
            results.append(atlas.pixels.copy())
            results[-1][fill.box] = render_hole(fill, atlas, only_copy)
        return results
