"""The default method."""

from dataclasses import dataclass

import numpy as np

from .._types import Array
from ..images.regions import corners, whole_cells
from .cells import Cells
from .efros_leung import EfrosLeung
from .job import Job, Repair
from .source_map import SourceMap
from .wavelet import Wavelet


@dataclass(frozen=True, kw_only=True)
class Auto:
    """The best that texloom can make, with no tuning. Its pictures may change between releases."""

    def _arrange(self, job: Job) -> SourceMap:
        job.refuse("auto", "tileable", "guides")
        allowed = job.atlas.allowed
        for levels in (3, 2, 1):
            if corners(whole_cells(allowed, 2**levels), 8, 8).any():
                return Wavelet(levels=levels, lowpass=True, penalty=1)._arrange(job)
        if method := _pixel_method(allowed):
            return method._arrange(job)
        return SourceMap._of(
            job.atlas, job.shape, Cells(1, _scattered(allowed, job.shape, job.seed))
        )

    def _repair(self, repair: Repair) -> Array:
        atlas = repair.atlas
        if method := _pixel_method(atlas.allowed):
            return method._repair(repair)
        sources = _scattered(atlas.allowed, repair.hole.shape, repair.seed)
        return atlas.pixels.reshape(-1, atlas.pixels.shape[2]).take(sources, axis=0)


def _pixel_method(allowed: Array) -> EfrosLeung | None:
    windows = (w for w in (11, 7, 5, 3) if corners(allowed, 2 * w - 3, 2 * w - 3).any())
    return next((EfrosLeung(window=window) for window in windows), None)


def _scattered(allowed: Array, shape: tuple[int, ...], seed: int) -> Array:
    """Sources for an example too thin for any window: all that it shows is its colours."""
    return np.random.default_rng(seed).choice(np.flatnonzero(allowed).astype(np.uint32), shape)
