"""Efros and Leung's synthesis, a pixel at a time."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ... import _core
from ..._options import choice, integer, number, settle
from ..._progress import Meter
from ..._types import Array
from ...images.colour import features
from ..atlas import Atlas
from ..interface import InpaintingMethod, SynthesisMethod
from ..job import Job, Repair
from ..rendering.arrangement import Arrangement
from .start import STARTS, candidates, gaussian, planted

COLOURS = ("channels", "luminance")


@dataclass(frozen=True, kw_only=True)
class EfrosLeung(SynthesisMethod, InpaintingMethod):
    """A. Efros and T. Leung, "Texture synthesis by non-parametric sampling" (1999).

    Each pixel is drawn from the example pixels whose surroundings best match its known
    surroundings. The search is exhaustive, so time grows with output times example.

    Parameters
    ----------
    window
        The odd side of the neighbourhood. It must span the texture's largest regular feature.
    tolerance
        A pixel is drawn from all candidates within ``1 + tolerance`` times the best distance.
    start
        What to grow from: the whole ``"example"``, or a random ``"patch"`` of one window.
        ``"auto"`` takes the example if the output is at least half as large again on both axes.
    colour
        Match all ``"channels"``, or ``"luminance"`` alone.
    """

    window: int = 11
    tolerance: float = 0.1
    start: str = "auto"
    colour: str = "channels"

    follows_sketch: ClassVar[bool] = False
    takes_all_donors: ClassVar[bool] = True

    def __post_init__(self) -> None:
        settle(
            self,
            window=integer("window", self.window, 3, 255, odd=True),
            tolerance=number("tolerance", self.tolerance, 0, 1000),
            start=choice("start", self.start, STARTS),
            colour=choice("colour", self.colour, COLOURS),
        )

    def _candidates(self, atlas: Atlas) -> Array:
        allowed = candidates(atlas.allowed, self.window)
        if not allowed.any():
            raise atlas.too_small("efros-leung", self.window, "lower window")
        return allowed

    def _grow(
        self, example: Array, allowed: Array, sources: Array, seed: int, meter: Meter
    ) -> None:
        _core.grow(
            example=example,
            allowed=allowed,
            weights=gaussian(self.window),
            sources=sources,
            complex=False,
            tolerance=self.tolerance,
            seed=seed,
            progress=meter,
        )

    def arrange(self, job: Job) -> Arrangement:
        job.refuse("efros-leung", "tileable", "guides", "maps")
        atlas, allowed = job.atlas, self._candidates(job.atlas)
        job.require_memory(12 * job.shape[0] * job.shape[1], 8 * atlas.pixels.size)
        sources = planted(
            atlas.allowed, atlas.layout, 1, job.shape, self.window, self.start, job.seed
        )
        example = features(
            atlas.pixels, atlas.allowed, colour=self.colour == "channels", alpha=atlas.alpha
        )
        self._grow(example, allowed, sources, job.seed, job.meter)
        return Arrangement.of_pixels(sources)

    def repair(self, repair: Repair) -> list[Array]:
        atlas, allowed = repair.atlas, self._candidates(repair.atlas)
        (height, width), hole = repair.hole.shape, repair.hole
        sources = np.add.outer(np.arange(height) * allowed.shape[1], np.arange(width))
        sources = np.where(hole, _core.UNKNOWN, sources).astype(np.uint32)
        if hole.all():
            # Deep in a void nothing is known to grow from, so plant one pixel.
            sources.flat[repair.wanted.argmax()] = allowed.argmax()
        valid = atlas.allowed.copy()
        valid[:height, :width] = ~hole
        example = features(atlas.pixels, valid, colour=self.colour == "channels", alpha=atlas.alpha)
        self._grow(example, allowed, sources, repair.seed, repair.meter)
        pictures = (layer.atlas.pixels for layer in repair.pictures)
        return [each.reshape(-1, each.shape[2]).take(sources, axis=0) for each in pictures]
