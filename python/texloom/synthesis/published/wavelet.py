"""Gallagher's synthesis in the dual-tree complex wavelet domain."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ... import _core, wavelet
from ..._options import choice, flag, integer, number, settle
from ..._types import Array
from ...images.bands import joined
from ...images.colour import features
from ...images.regions import whole_cells
from ..interface import SynthesisMethod
from ..job import Job
from ..rendering.arrangement import Arrangement
from ..rendering.bands import cropped
from ..rendering.cells import Cells, subdivided
from .efros_leung import COLOURS
from .start import STARTS, candidates, gaussian, planted

_NAMES = {"copy": "wavelet", "refined": "wavelet-refined", "pixel": "wavelet-pixel"}


class _Stage(NamedTuple):
    """One search."""

    side: int
    """The pixels to a side of its sites."""
    features: Array
    """``(h, w, D)``: what is matched at each site of the example."""
    weights: Array
    """The weight of each place in the window."""


class _Lead(NamedTuple):
    """What confines a search to the neighbourhood of the candidates of the one before."""

    shortlists: Array
    ratio: int
    """Sites to a side of a site of the search before."""
    spread: int
    """How many sites around each inherited candidate are tried."""


@dataclass(frozen=True, kw_only=True)
class Wavelet(SynthesisMethod):
    """C. Gallagher, "Example Based Image Processing" (2006), section 4.3.

    The coarsest level of the wavelet tree is grown by matching neighbourhoods in its six complex
    bands, and the finer levels follow it.

    Parameters
    ----------
    variant
        How the finer levels are made. ``"copy"`` takes the children of each coarse source.
        ``"refined"`` searches again at each level, near the parent's candidates. ``"pixel"`` runs
        Efros and Leung's search on the pixels, near the coarse candidates.
    levels
        The depth of the tree. The example needs ``window * 2**levels`` pixels each way.
    window
        The odd side of the neighbourhood at the coarsest level.
    tolerance, start
        As for :class:`EfrosLeung`.
    colour
        Match ``"luminance"`` alone and copy the chrominance with it, or match all ``"channels"``.
    lowpass
        Let the low-pass band join the match, as the thesis proposes for future work.
    penalty
        How strongly to avoid overused sources; 0 is as published, and 1 is a good start.
    """

    variant: str = "copy"
    levels: int = 3
    window: int = 5
    tolerance: float = 0.1
    start: str = "auto"
    colour: str = "luminance"
    lowpass: bool = False
    penalty: float = 0.0

    def __post_init__(self) -> None:
        settle(
            self,
            variant=choice("variant", self.variant, _NAMES),
            levels=integer("levels", self.levels, 1, 6),
            window=integer("window", self.window, 3, 63, odd=True),
            tolerance=number("tolerance", self.tolerance, 0, 1000),
            start=choice("start", self.start, STARTS),
            colour=choice("colour", self.colour, COLOURS),
            lowpass=flag("lowpass", self.lowpass),
            penalty=number("penalty", self.penalty, 0, 100),
        )

    def _stages(self, pixels: Array) -> list[_Stage]:
        """The searches, the coarsest first."""
        pyramids = [wavelet.forward(plane, self.levels) for plane in np.moveaxis(pixels, -1, 0)]
        stages = []
        for depth in range(self.levels if self.variant == "refined" else 1):
            bands = [pyramid.highpasses[-1 - depth].view(np.float32) for pyramid in pyramids]
            if self.lowpass and depth == 0:
                bands += [_lowpass_band(pyramid.lowpass) for pyramid in pyramids]
            weights = np.ones((self.window + 2 * depth,) * 2, np.float32)
            stages.append(_Stage(2 ** (self.levels - depth), joined(bands), weights))
        if self.variant == "pixel":
            stages.append(_Stage(1, np.ascontiguousarray(pixels), gaussian(2 * self.window + 1)))
        return stages

    def arrange(self, job: Job) -> Arrangement:
        name, atlas, coarsest = _NAMES[self.variant], job.atlas, 2**self.levels
        job.refuse(name, "tileable", "guides", "maps")
        usable = cropped(atlas.allowed, coarsest)
        least = self.window * coarsest
        if self.variant == "pixel":
            least = max(least, 2 * self.window + 1)
        least_cells = -(-least // coarsest) | 1
        coarse = whole_cells(usable, coarsest)
        if not candidates(coarse, least_cells).any():
            raise atlas.too_small(name, least_cells * coarsest, "lower levels")
        shape = (-(-job.shape[0] // coarsest), -(-job.shape[1] // coarsest))
        finest = {"copy": coarsest, "refined": 2, "pixel": 1}[self.variant]
        sites = shape[0] * shape[1] * (coarsest // finest) ** 2
        job.require_memory(24 * sites, 32 * atlas.pixels.size)

        pixels = features(
            atlas.pixels, atlas.allowed, colour=self.colour == "channels", alpha=atlas.alpha
        )
        stages = self._stages(cropped(pixels, coarsest))
        start = planted(coarse, atlas.layout, coarsest, shape, self.window, self.start, job.seed)
        meters = job.meter.split(*(side**-2 for side, _, _ in stages))
        layers: list[Cells] = []
        shortlists = None
        for (side, example, weights), meter in zip(stages, meters, strict=True):
            sources = _handed_down(start, coarse.shape[1], coarsest // side)
            lead = None
            if shortlists is not None:
                lead = _Lead(shortlists, layers[-1].side // side, 2 if side == 1 else 1)
            shortlists = _shortlists(sources) if side > finest else None
            allowed = candidates(whole_cells(usable, side), len(weights))
            unit_penalty = 0.0 if lead else _unit_penalty(example, allowed, sources.size)
            _core.grow(
                example=example,
                allowed=allowed,
                weights=weights,
                sources=sources,
                complex=side > 1,
                tolerance=self.tolerance,
                penalty=self.penalty * unit_penalty,
                seed=job.seed ^ side,
                lead=lead,
                shortlists=shortlists,
                progress=meter,
            )
            layers.append(Cells.from_sites(sources, example.shape[1], side, atlas.layout.shape[1]))
        if self.variant == "pixel":
            layers = [Cells(1, layers[-1].sources[: job.shape[0], : job.shape[1]].copy())]
        return Arrangement(job.shape, tuple(layers))


def _lowpass_band(lowpass: Array) -> Array:
    """The mean of each site's four low-pass values, as one more complex band."""
    band = np.zeros((lowpass.shape[0] // 2, lowpass.shape[1] // 2, 2), np.float32)
    rows = lowpass[::2] + lowpass[1::2]
    band[..., 0] = (rows[:, ::2] + rows[:, 1::2]) / 2
    return band


def _unit_penalty(example: Array, allowed: Array, sites: int) -> float:
    """The penalty for one copy, such that a fair share of the copies costs half the spread."""
    bands = example[allowed != 0].view(np.complex64)
    spread = float(np.abs(bands - bands.mean(0)).sum(1).mean())
    return min(0.5 * spread * len(bands) / max(sites, len(bands)), 1e4)


def _handed_down(start: Array, columns: int, factor: int) -> Array:
    """The planted sites of the coarsest level, as their descendants ``factor`` times finer."""
    known = start != _core.UNKNOWN
    y, x = np.divmod(np.where(known, start, 0), np.uint32(columns))
    sources = subdivided((y * (columns * factor) + x) * factor, factor, columns * factor)
    sources[~known.repeat(factor, 0).repeat(factor, 1)] = _core.UNKNOWN
    return sources


def _shortlists(sources: Array) -> Array:
    shortlists = np.full((*sources.shape, _core.SHORTLIST), _core.UNKNOWN, np.uint32)
    shortlists[..., 0] = sources
    return shortlists
