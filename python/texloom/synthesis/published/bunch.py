"""Zhou's bunch sampling."""

from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._options import choice, settle
from ..._types import Array
from ...analysis.structure import interaction
from ...analysis.structure.findings import structure_of
from ...analysis.structure.lattice import grey_of
from ...images.regions import bounds, central, corners
from ..atlas import Atlas
from ..interface import SynthesisMethod
from ..job import Job
from ..rendering.arrangement import Arrangement

# The kernel takes texels of up to 4096 pixels.
_WIDEST_TEXEL = 63
# Samples to a relative shift.
_DEPTH = 256


@dataclass(frozen=True, kw_only=True)
class Bunch(SynthesisMethod):
    """D. Zhou's bunch sampling, from his thesis on generic Markov-Gibbs models, chapter 4.

    A regular texture is rebuilt from one value for each shift relative to its lattice, which
    idealises it. A stochastic one is covered with texels shaped like the central cluster of its
    interaction map. Time is linear in the output.

    Parameters
    ----------
    texel
        For a regular texture, take the most ``"probable"`` value at each shift, or a ``"random"``.
    """

    texel: str = "probable"

    def __post_init__(self) -> None:
        settle(self, texel=choice("texel", self.texel, ("probable", "random")))

    def arrange(self, job: Job) -> Arrangement:
        job.refuse("bunch", "tileable", "guides", "maps", "a list of examples")
        job.require_memory(4 * job.shape[0] * job.shape[1], 16 * job.atlas.pixels.size)
        atlas, rng = job.atlas, np.random.default_rng(job.seed)
        box = bounds(atlas.allowed)
        structure = structure_of(atlas.pixels[box], atlas.allowed[box], alpha=atlas.alpha)
        periods, waves = structure.lattice, np.zeros((2, 2))
        waves[: len(periods)] = np.linalg.pinv(periods).T
        if len(periods) == 2:
            texel, stacks = np.ones((1, 1), bool), self._representatives(atlas, periods, rng)
        else:
            texel, origins = _fitted(structure.texel, atlas.allowed)
            stacks = (
                _stripe_stacks(origins, periods[0], rng)
                if len(periods)
                else np.flatnonzero(origins)[None, None]
            )
        sources = np.empty(job.shape, np.uint32)
        _core.drop_bunches(
            texel=np.ascontiguousarray(texel, np.uint8),
            stacks=np.ascontiguousarray(stacks, np.uint32),
            waves=waves.round(12).tolist(),
            pitch=atlas.layout.shape[1],
            seed=job.seed,
            sources=sources,
            progress=job.meter,
        )
        return Arrangement.of_pixels(sources)

    def _representatives(self, atlas: Atlas, periods: Array, rng: "np.random.Generator") -> Array:
        """One example pixel for each relative shift, chosen among all the cells of the lattice."""
        lengths = np.hypot(*periods.T)
        bins = np.ceil(lengths * (2 if lengths.prod() < 2**16 else 1)).astype(int)
        shifts = np.indices(tuple(bins)).reshape(2, -1).T / bins @ periods
        cells = (
            np.unique(np.floor(_sample(atlas.allowed, 2**15) @ np.linalg.inv(periods)), axis=0)
            @ periods
        )
        cells = cells[np.argsort(np.hypot(*(cells - cells.mean(0)).T), kind="stable")[:_DEPTH]]
        codes = interaction.quantised(
            grey_of(atlas.pixels, atlas.allowed, 1, atlas.alpha), atlas.allowed
        ).ravel()
        chosen = []
        for part in np.array_split(shifts, len(shifts) * len(cells) // 2**20 + 1):
            stack, valid = _nearest(part[:, None] + cells, atlas.allowed)
            if not valid.any(1).all():
                raise ValueError("source_mask hides part of every cell of the lattice; allow more")
            score = rng.random(stack.shape)
            if self.texel == "probable":
                levels = np.where(valid, codes[stack], interaction.LEVELS)
                votes = np.stack(
                    [(levels == level).sum(1) for level in range(interaction.LEVELS)], 1
                )
                score += levels == votes.argmax(1)[:, None]
            chosen.append(stack[np.arange(len(stack)), np.where(valid, score, -1).argmax(1)])
        return np.concatenate(chosen).reshape(*bins, 1)


def _sample(mask: Array, count: int) -> Array:
    """The (y, x) of about ``count`` true pixels, spread over them all."""
    flat = np.flatnonzero(mask)
    flat = flat[np.linspace(0, len(flat) - 1, min(count, len(flat))).astype(int)]
    return np.stack(np.divmod(flat, mask.shape[1]), axis=-1)


def _nearest(points: Array, allowed: Array) -> tuple[Array, Array]:
    """The flat index of the pixel nearest each (y, x), and whether there is one that is allowed."""
    y, x = np.moveaxis(np.rint(points).astype(np.intp), -1, 0)
    inside = (y >= 0) & (y < allowed.shape[0]) & (x >= 0) & (x < allowed.shape[1])
    index = np.where(inside, y * allowed.shape[1] + x, 0)
    return index, inside & allowed.ravel()[index]


def _fitted(texel: Array, allowed: Array) -> tuple[Array, Array]:
    """The texel, cropped to half of the example and until it fits; where its corner may lie."""
    side = min(_WIDEST_TEXEL, min(allowed.shape) // 2 | 1)
    while not (fits := corners(allowed, *texel[central(texel.shape, side)].shape)).any():
        side = side // 2 - 1 | 1 if side > 3 else 1
    origins = np.zeros(allowed.shape, bool)
    origins[: fits.shape[0], : fits.shape[1]] = fits
    return texel[central(texel.shape, side)], origins


def _stripe_stacks(origins: Array, period: Array, rng: "np.random.Generator") -> Array:
    """For each phase across the stripes, texel origins that have it, or failing that come near."""
    points = rng.permutation(_sample(origins, 16 * _DEPTH))
    phases = points @ period / (period @ period)
    stacks = []
    for phase in np.linspace(0, 1, int(2 * np.hypot(*period)) + 1, endpoint=False):
        errors = (phase - phases + 0.5) % 1 - 0.5
        index, valid = _nearest(points + errors[:, None] * period, origins)
        closest = _nearest(points[np.abs(errors).argmin()][None], origins)[0]
        stacks.append(np.resize(index[valid] if valid.any() else closest, 4 * _DEPTH))
    return np.array(stacks)[:, None]
