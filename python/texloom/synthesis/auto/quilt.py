"""A canvas, and passes of patches over it."""

from dataclasses import dataclass, field

import numpy as np

from ... import _core
from ..._progress import Meter
from ..._types import Array, Shape
from ...images.checks import clean
from ...images.regions import corners
from .places import band_for, coarse_factor
from .planes import Pyramid, prices

# The radius of the cross-fade at seams. Wider ones ghost.
FEATHER = 2


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """The kernel's weights and budgets, which ``rust/core/src/quilting/mod.rs`` defines."""

    floor: float = 0.02
    usage: float
    noise: float
    phase: float = 0.0
    guide: float = 0.0
    guide_gain: float = 0.0
    revisit: float = 1.0
    candidates: int = 4096
    finalists: int = 6
    taps: int = 400


@dataclass(eq=False, kw_only=True)
class Quilt:
    pyramid: Pyramid
    allowed: Array
    sources: Array
    rng: "np.random.Generator"
    wrap: tuple[bool, bool] = (False, False)
    guide: Array | None = None
    locked: Array | None = None
    waves: Array = field(default_factory=lambda: np.zeros((2, 2)))

    def lay(
        self,
        places: Array,
        size: Shape,
        tuning: Tuning,
        meter: Meter,
        phases: Array | None,
        cells: int,
    ) -> None:
        """Lay patches of at most ``size``, searched first where they are ``cells`` or more across."""
        factor = coarse_factor(size, cells)
        while factor > 1 and not self._fits_on_grid(size, factor):
            factor //= 2
        matched = len(self.pyramid[1]) - (0 if self.guide is None else len(self.guide))
        _core.lay_patches(
            levels=self.pyramid.down_from(factor),
            allowed=clean(self.allowed).view(np.uint8),
            prices=prices(self.pyramid[factor][:matched], self.allowed, factor),
            guide=self.guide,
            locked=None if self.locked is None else clean(self.locked).view(np.uint8),
            wrap=self.wrap,
            places=clean(places, np.uint32),
            phases=np.zeros((len(places), 2)) if phases is None else clean(phases),
            waves=self.waves.tolist(),
            band=band_for(size),
            tuning=tuning,
            seed=int(self.rng.integers(2**63)),
            sources=self.sources,
            progress=meter,
        )

    def _fits_on_grid(self, size: Shape, factor: int) -> bool:
        return bool(self.allowed.all() or corners(self.allowed, *size)[::factor, ::factor].any())
