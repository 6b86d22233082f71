"""A canvas, and passes of patches over it."""

from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._progress import Meter
from ..._types import Array, Mask, Planes, Shape, Sources, Wrap
from ...images.checks import clean
from ...images.regions import corners
from .places import Places, band_for, coarse_factor
from .planes import Levels, copy_costs

# The radius of the cross-fade at seams. Wider ones ghost.
FEATHER = 2
# Cells of tone to the side of a patch. Fewer miss steps that vary along a seam; more cost time, and
# make the correction so narrow that it shows.
_TONE_CELLS = 8
# Smaller cells would correct detail, and not tone, at several times the cost.
_LEAST_TONE_CELL = 8
# The same two beside pixels that are kept, into which the tone of wider cells would reach.
_NARROW_TONE = 10, 4
# Patches with a shorter side are all seam, and have no tone of their own.
_LEAST_TONED_PATCH = 12


def feather_for(size: Shape) -> int:
    """Small patches get a narrower cross-fade, or little of them would stay sharp."""
    return min(FEATHER, min(size) // 8)


def tone_cell_for(size: Shape, *, narrow: bool = False) -> int:
    """The side of the cells on which the renderer removes steps of tone, or 0 for none."""
    if min(size) < _LEAST_TONED_PATCH:
        return 0
    cells, least = _NARROW_TONE if narrow else (_TONE_CELLS, _LEAST_TONE_CELL)
    return max(min(size) // cells, least)


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """The kernel's weights and budgets, which ``rust/core/src/quilt/mod.rs`` defines."""

    floor: float = 0.02
    usage: float
    noise: float
    guide: float = 0.0
    guide_gain: float = 0.0
    revisit: float = 1.0
    tolerance: float = 0.0
    candidates: int = 4096
    finalists: int = 6
    trials: int = 1
    taps: int = 400
    coarse_cells: int = 12
    """The search starts on the coarsest level at which a patch is this many cells across."""


@dataclass(eq=False, kw_only=True)
class Quilt:
    levels: Levels
    allowed: Mask
    sources: Sources
    rng: "np.random.Generator"
    wrap: Wrap = (False, False)
    guide: Planes | None = None
    locked: Mask | None = None

    def lay(
        self,
        places: Places,
        size: Shape,
        tuning: Tuning,
        meter: Meter,
        offers: Array | None = None,
    ) -> None:
        """Lay patches of at most ``size``. ``offers`` has a row of sources for each to choose from."""
        factor = coarse_factor(size, tuning.coarse_cells)
        while factor > 1 and not self._fits_on_grid(size, factor):
            factor //= 2
        matched = len(self.levels[1]) - (0 if self.guide is None else len(self.guide))
        _core.lay_patches(
            levels=self.levels.down_from(factor),
            allowed=clean(self.allowed).view(np.uint8),
            prices=copy_costs(self.levels[factor][:matched], self.allowed, factor),
            guide=self.guide,
            locked=None if self.locked is None else clean(self.locked).view(np.uint8),
            wrap=self.wrap,
            places=clean(np.hstack([places.corners, places.sizes]), np.uint32),
            offers=offers,
            band=band_for(size),
            tuning=tuning,
            seed=int(self.rng.integers(2**63)),
            sources=self.sources,
            progress=meter,
        )

    def _fits_on_grid(self, size: Shape, factor: int) -> bool:
        return bool(self.allowed.all() or corners(self.allowed, *size)[::factor, ::factor].any())
