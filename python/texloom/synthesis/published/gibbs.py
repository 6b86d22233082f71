"""Sampling from a generic Markov-Gibbs random field."""

from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._options import integer, number, settle
from ..._types import Array
from ...analysis.structure import interaction
from ...analysis.structure.cooccurrences import count_pairs
from ...analysis.structure.interaction import LEVELS
from ...images.colour import features
from ...images.limits import require_memory
from ...images.regions import bounds, central
from ..atlas import Atlas
from ..interface import SynthesisMethod, Synthesized
from ..job import Job
from ..rendering.arrangement import Arrangement

# The sampler's energies are integers, in these parts of a nat.
_UNIT = 128
_ODDS = np.rint(2**22 * np.exp(-np.arange(16 * _UNIT) / _UNIT)).astype(np.uint32)

# Offsets of no interaction that join the neighbourhood. With none the field splits into halves;
# each one slows the sampler.
_GUARDS = 4
# The sampler's tables are 16-bit sums, so no potential may pass this many of its units.
_MOST_POTENTIAL = 2048
# The corrections fall to a half after this many steps. Slower never settles; faster stops short.
_HALF_LIFE = 50

# Statistics are taken on at most this square of the canvas, and need at least this.
_MOST_SIDE, _LEAST_SIDE = 384, 96


@dataclass(frozen=True, kw_only=True)
class Gibbs(SynthesisMethod):
    """G. Gimel'farb's generic Markov-Gibbs model, as in D. Zhou's thesis, sections 3.3 and 4.1.

    The picture is sampled from a field whose pairwise potentials are tuned, by stochastic
    approximation, until its co-occurrences match the example's. It has 16 colours and copies
    nothing, so it suits fine, noisy textures and has no source map.

    Parameters
    ----------
    families
        The most offsets at which the model makes pixels depend on each other, besides four weak
        ones that steady it.
    steps
        Sweeps of the sampler, each followed by a correction of the potentials.
    rate
        A factor on the size of those corrections.
    """

    families: int = 28
    steps: int = 120
    rate: float = 1.0

    def __post_init__(self) -> None:
        settle(
            self,
            families=integer("families", self.families, 1, 1024),
            steps=integer("steps", self.steps, 1, 10**6),
            rate=number("rate", self.rate, 0, 100),
        )

    def _neighbourhood(self, codes: Array) -> Array:
        """The strongest offsets above the unimodal threshold, one of each opposite pair."""
        codes = codes[central(codes.shape, 256)]
        reach = interaction.reach_for(codes.shape, 40)
        energies = interaction.interaction_map(codes, reach)
        _, threshold = interaction.clusters(energies)
        # The map is symmetric about its centre, so the entries after it are all that is needed.
        start = energies.size // 2 + 1
        half = energies.ravel()[start:]
        count = min(self.families, np.count_nonzero(half > threshold))
        order = np.argsort(-half, kind="stable")[:count]
        if len(order):
            # Attraction alone splits the field into a light and a dark half. Offsets at which the
            # example's pixels are unrelated forbid that.
            order = np.union1d(order, np.argsort(half, kind="stable")[:_GUARDS])
        return interaction.window_offsets(reach)[start + order]

    def arrange(self, job: Job) -> Arrangement:
        raise ValueError("method 'gibbs' copies nothing, so it has no arrangement; use synthesize")

    def synthesize(self, job: Job) -> Synthesized:
        job.refuse("gibbs", "guides", "maps")
        codes, palette = _palette(job.atlas)
        shares, offsets = interaction.marginals(codes), self._neighbourhood(codes)
        # The field is a torus, so it tiles unless it is cut.
        sides = zip(job.shape, job.wrap, strict=True)
        shape = [n if wraps else max(n, _LEAST_SIDE) for n, wraps in sides]
        require_memory(f"shape {job.shape}", 12 * shape[0] * shape[1])
        rng = np.random.default_rng(job.seed)
        noise = rng.choice(LEVELS, 4096, p=shares).astype(np.uint8)
        image = noise[rng.integers(4096, size=shape, dtype=np.uint16)]
        if len(offsets):
            wanted = _frequencies(count_pairs(codes, offsets, LEVELS))
            image = self._approximate(image, wanted, shares, offsets, job)
        return Synthesized(job.atlas.result(palette[image[: job.shape[0], : job.shape[1]]]))

    def _approximate(
        self, image: Array, wanted: Array, shares: Array, offsets: Array, job: Job
    ) -> Array:
        """Sample and correct in turn; return the state whose co-occurrences came closest."""
        gradient, gain = _first_step(wanted, shares)
        # In reading order, since the sampler is quickest on neighbours listed from left to right.
        potentials, both_ways = gain * gradient, np.concatenate([-offsets[::-1], offsets])
        base = np.where(shares > 0, _UNIT * np.log(np.maximum(shares, 1e-9)), -(2**15))
        best, least = image, np.inf
        for step in range(self.steps):
            job.meter(step, self.steps)
            tables = _UNIT * np.concatenate([potentials[::-1], potentials.transpose(0, 2, 1)])
            tables = np.rint(tables).clip(-_MOST_POTENTIAL, _MOST_POTENTIAL)
            _core.gibbs_sweep(
                image=image,
                offsets=both_ways,
                potentials=tables.astype(np.int16, order="C"),
                base=base.astype(np.int16),
                odds=_ODDS,
                seed=(job.seed * self.steps + step) % 2**64,
            )
            error = wanted - _frequencies(_central_counts(image, offsets))
            if (distance := np.square(error).sum()) < least:
                best, least = image.copy(), distance
            potentials += self.rate * gain / (1 + step / _HALF_LIFE) * error
        return best


def _central_counts(image: Array, offsets: Array) -> Array:
    """The co-occurrences in the middle of a sampled picture."""
    counts = np.empty((len(offsets), LEVELS, LEVELS), np.uint32)
    middle = np.ascontiguousarray(image[central(image.shape, _MOST_SIDE)])
    _core.gibbs_counts(image=middle, offsets=offsets, counts=counts)
    return counts


def _frequencies(counts: Array) -> Array:
    frequencies: Array = counts / np.maximum(counts.sum((1, 2), keepdims=True), 1)
    return frequencies


def _first_step(frequencies: Array, shares: Array) -> tuple[Array, float]:
    """Proposition A.0.4: the likelihood's gradient at the independent field, and how far to go."""
    independent = np.outer(shares, shares)
    gradient = frequencies - independent
    curvature = (independent * (1 - independent) * gradient**2).sum()
    # The proposition takes the families as unrelated. They overlap, and at its full step the
    # field freezes into flat patches.
    damping = 0.5 / np.sqrt(len(frequencies))
    return gradient, float(damping * np.square(gradient).sum() / max(curvature, 1e-12))


def _palette(atlas: Atlas) -> tuple[Array, Array]:
    """The example as up to 16 equally common levels, and an example colour for each.

    Each group is halved at the median of its widest channel, which for grey is equalisation.
    """
    box = bounds(atlas.allowed)
    pixels, valid = atlas.pixels[box], atlas.allowed[box]
    if valid[box := central(valid.shape, 1024)].any():
        pixels, valid = pixels[box], valid[box]
    values = features(pixels, valid, alpha=atlas.alpha)[valid]
    groups = [np.arange(len(values))]
    for _ in range(4):
        halves = []
        for group in groups:
            channel = values[group, values[group].var(0).argmax()]
            low = channel < np.median(channel)
            low = low if low.any() else channel <= channel.min()
            halves += [part for part in (group[low], group[~low]) if len(part)]
        groups = halves
    levels, typical = np.empty(len(values), np.uint16), []
    for level, group in enumerate(groups):
        levels[group] = level
        typical.append(group[np.square(values[group] - values[group].mean(0)).sum(1).argmin()])
    codes = np.full(valid.shape, LEVELS, np.uint16)
    codes[valid] = levels
    return codes, pixels[valid][np.resize(typical, LEVELS)]
