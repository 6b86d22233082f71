"""What a search finds, and a renderer applies."""

from dataclasses import dataclass
from typing import NamedTuple, Self

from ..._types import Shape, Sources, Wrap
from ..views import View
from .cells import Cells


class Rim(NamedTuple):
    """What a tile shares with the others of its set."""

    sources: Sources
    """Those of the set's first tile."""
    depth: int
    """How far from the edges the two tiles have the same sources and seams."""


@dataclass(frozen=True, eq=False)
class Arrangement:
    """Where each output pixel comes from, and how the seams are hidden."""

    shape: Shape
    """The output's height and width."""
    layers: tuple[Cells, ...]
    """Cells of one pixel; or larger cells, of wavelet coefficients, the coarsest level first."""
    feather: int = 0
    """The radius of the cross-fade at the seams between cells of one pixel."""
    wrap: Wrap = (False, False)
    tone_cell: int = 0
    """The side of the cells on which steps of tone between patches are removed, or 0 if they stay."""
    copies_codes: bool = False
    """Whether a picture of a few codes or colours is only copied. Not so in files of version 1."""
    views: tuple[View, ...] = ()
    """What the sources index, if that is not the examples as they are."""
    stretch: tuple[float, float] = (1.0, 1.0)
    """The factors by which the example is drawn taller and wider."""
    rim: Rim | None = None
    """Of a tile whose edges must look like another's."""
    infers_roles: bool = True
    """False in files of versions 1 and 2, for which a picture is colour unless it is given a role."""

    @classmethod
    def of_pixels(
        cls, sources: Sources, *, feather: int = 0, wrap: Wrap = (False, False), tone_cell: int = 0
    ) -> Self:
        height, width = sources.shape
        return cls(
            (height, width), (Cells(1, sources),), feather, wrap, tone_cell, copies_codes=True
        )

    @property
    def in_wavelet_space(self) -> bool:
        return self.layers[0].side > 1

    @property
    def resamples(self) -> bool:
        return not all(view.is_exact for view in self.views)

    @property
    def turned(self) -> bool:
        return any(view.is_turned for view in self.views)

    @property
    def hides_seams(self) -> bool:
        return self.in_wavelet_space or self.feather > 0 or self.tone_cell > 0

    @property
    def finest(self) -> Cells:
        return self.layers[-1]
