"""The method object."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..._pickles import Portable
from ..._types import Array
from ..job import Job, Repair
from ..pieces import Piece, by_thickness
from ..source_map import SourceMap
from .canvas import spread
from .hole import fill


@dataclass(frozen=True, kw_only=True)
class Auto(Portable):
    """The best that texloom can make, with no tuning. Its pictures may change between releases."""

    def _arrange(self, job: Job) -> SourceMap:
        return spread(job)

    def _pieces(self, hole: Array) -> Iterator[Piece]:
        return by_thickness(hole)

    def _repair(self, repair: Repair) -> Array:
        return fill(repair)
