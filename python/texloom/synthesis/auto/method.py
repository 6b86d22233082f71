"""The method object."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..._types import Image, Mask
from ..interface import InpaintingMethod, SynthesisMethod
from ..job import Job, Repair
from ..pieces import Piece, by_thickness
from ..rendering.arrangement import Arrangement
from .choice import grow_canvas
from .hole.plan import fill_hole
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
        return interpolate(repair) if is_scattered(repair) else fill_hole(repair)
