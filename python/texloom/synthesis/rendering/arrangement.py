"""What a search finds, and a renderer applies."""

from dataclasses import dataclass
from typing import Self

from ..._types import Shape, Sources, Wrap
from .cells import Cells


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

    @classmethod
    def of_pixels(cls, sources: Sources, *, feather: int = 0, wrap: Wrap = (False, False)) -> Self:
        height, width = sources.shape
        return cls((height, width), (Cells(1, sources),), feather, wrap)

    @property
    def in_wavelet_space(self) -> bool:
        return self.layers[0].side > 1

    @property
    def finest(self) -> Cells:
        return self.layers[-1]
