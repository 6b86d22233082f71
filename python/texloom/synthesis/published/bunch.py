"""Zhou's bunch sampling."""

from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._options import choice, settle
from ..._types import Array, Image, Mask
from ...analysis.structure import interaction
from ...analysis.structure.findings import cluster_texel, structure_of
from ...analysis.structure.lattice import grey_of
from ...analysis.structure.placement import placement_grid, primary_offsets
from ...images.regions import bounds, central, corners
from ..atlas import Atlas
from ..interface import SynthesisMethod
from ..job import Job
from ..rendering.arrangement import Arrangement

# The kernel takes texels of up to 4096 pixels.
_WIDEST_TEXEL = 63
# Samples to a relative shift. Fewer make the vote noisy; more cost time.
_DEPTH = 256
# A sample has a vote for each whole texel that holds it, and this much besides. All such parts
# together make less than a vote, so they decide only ties, and shifts that no whole texel holds.
_BARE_VOTE = np.float32(0.5 / _DEPTH)
# Cells under this area are sampled every half pixel. Larger ones would gain little for the time.
_FINE_CELL_AREA = 2**16
# Pixels that are tried in finding the cells, and samples that are held in memory at once.
_CELL_PROBES, _BATCH = 2**15, 2**20
# Cells are aligned on this many points a side, and move in the same steps. Fewer leave them out of
# phase; the time grows with the fourth power.
_ALIGNMENT_SIDE = 10
# The template is the mean of this many middle cells, once they are aligned with the middlemost.
# Fewer keep its blemishes; more blur it.
_TEMPLATE_CELLS = 9
# A lattice drifts if this share of its cells move. Lower takes blemishes for drift; higher lets
# a drifting one darken.
_DRIFTING_SHARE = 0.25
# A cell moves only if that leaves this share of its error. Higher lets noise move the cells of an
# exact lattice; lower leaves drifting ones out of phase.
_WORTH_MOVING = 0.7


@dataclass(frozen=True, kw_only=True)
class Bunch(SynthesisMethod):
    """D. Zhou's bunch sampling, from his thesis on generic Markov-Gibbs models, chapter 4.

    A regular texture is rebuilt from one value for each shift relative to its lattice, which
    idealises it. A stochastic one is covered with texels shaped like the central cluster of its
    interaction map. Time is linear in the output.

    Parameters
    ----------
    texel
        For a regular texture, take the most ``"probable"`` value at each shift, or a ``"random"``
        one.
    grid
        ``"lattice"`` places texels on the lattice of :func:`analyze`, and aligns cells that drift.
        ``"map"`` reads the texel and its placement grid from the interaction map, as Zhou does.
    """

    texel: str = "probable"
    grid: str = "lattice"

    def __post_init__(self) -> None:
        settle(
            self,
            texel=choice("texel", self.texel, ("probable", "random")),
            grid=choice("grid", self.grid, ("lattice", "map")),
        )

    def arrange(self, job: Job) -> Arrangement:
        job.refuse("bunch", "tileable", "guides", "maps", "a list of examples")
        job.require_memory(4 * job.shape[0] * job.shape[1], 16 * job.atlas.pixels.size)
        atlas, rng = job.atlas, np.random.default_rng(job.seed)
        box = bounds(atlas.allowed)
        structure = structure_of(atlas.pixels[box], atlas.allowed[box], alpha=atlas.alpha)
        periods, ring = structure.lattice, np.empty((0, 2))
        if self.grid == "map":
            ring = primary_offsets(structure, atlas.pixels[box], atlas.allowed[box], atlas.alpha)
            periods = placement_grid(ring) if len(ring) else ring

        # stacks[i, j] holds the flat origins of the texels for the relative shift (i, j).
        if len(periods) == 2:
            texel = np.ones((1, 1), bool)
            stacks = self._representatives(atlas, periods, ring, rng)
        else:
            cluster = cluster_texel(structure.clusters, structure.scale)
            texel, origins = _fitted(cluster, atlas.allowed)
            if len(periods) == 1:
                stacks = _stripe_stacks(origins, periods[0], rng)
            else:
                stacks = np.flatnonzero(origins)[None, None]

        # A position times a wave counts periods. A missing period has a wave of zero.
        waves = np.zeros((2, 2))
        waves[: len(periods)] = np.linalg.pinv(periods).T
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

    def _representatives(
        self, atlas: Atlas, periods: Array, ring: Array, rng: "np.random.Generator"
    ) -> Array:
        """One example pixel for each relative shift, chosen among the cells of the grid.

        ``ring`` holds the ``(n, 2)`` offsets of the map's texel, and none on the lattice.
        """
        lengths = np.hypot(*periods.T)
        bins_per_pixel = 2 if lengths.prod() < _FINE_CELL_AREA else 1
        bins = np.ceil(lengths * bins_per_pixel).astype(int)
        grey = grey_of(atlas.pixels, atlas.allowed, 1, atlas.alpha)
        levels = interaction.quantised(grey, atlas.allowed)
        cells = _cell_corners(atlas.allowed, periods)
        moved = _aligned(cells, periods, levels, atlas.allowed) if self.grid == "lattice" else cells
        drifts = np.mean((moved != cells).any(1)) > _DRIFTING_SHARE
        covers = _texels_over(atlas.allowed, ring).ravel()

        shifts = _points_of_cell(periods, bins)
        chosen = []
        for batch in np.array_split(shifts, len(shifts) * len(cells) // _BATCH + 1):
            stacks, valid = _nearest(batch[:, None] + moved, atlas.allowed)
            # Moving the cells may have put every sample of a shift under the mask.
            lost = ~valid.any(1)
            stacks[lost], valid[lost] = _nearest(batch[lost, None] + cells, atlas.allowed)
            # The map's cell may outgrow the example. Other pixels of the texel then stand in.
            for offset in ring:
                lost = ~valid.any(1)
                others = (batch[lost] + offset) @ np.linalg.inv(periods) % 1 @ periods
                stacks[lost], valid[lost] = _nearest(others[:, None] + cells, atlas.allowed)
            if not valid.any(1).all():
                raise ValueError("source_mask hides part of every cell of the lattice; allow more")
            preference = rng.random(stacks.shape)
            if self.texel == "probable":
                samples = levels.ravel()[stacks]
                if drifts:
                    # Cells never align exactly, and an even tone would outvote a commoner but
                    # varied one. So light and dark are put to the vote first.
                    valid &= _is_commonest(samples // (interaction.LEVELS // 2), valid)
                preference += _is_commonest(samples, valid * (covers[stacks] + _BARE_VOTE))
            best = np.where(valid, preference, -1).argmax(1)
            chosen.append(stacks[np.arange(len(stacks)), best])
        return np.concatenate(chosen).reshape(*bins, 1)


def _points_of_cell(periods: Array, counts: Array) -> Array:
    """``(n, 2)`` shifts from a cell's corner, in ``counts`` even steps along its two sides."""
    fractions = np.indices(tuple(counts)).reshape(2, -1).T / counts
    return np.asarray(fractions @ periods)


def _cell_corners(allowed: Mask, periods: Array) -> Array:
    """The ``(n, 2)`` corners of cells that hold allowed pixels, from the middle outwards."""
    coordinates = _sample(allowed, _CELL_PROBES) @ np.linalg.inv(periods)
    cells = np.unique(np.floor(coordinates), axis=0) @ periods
    distances = np.hypot(*(cells - cells.mean(0)).T)
    return np.asarray(cells[np.argsort(distances, kind="stable")[:_DEPTH]])


def _aligned(cells: Array, periods: Array, grey: Image, allowed: Mask) -> Array:
    """The cells' corners, each moved by up to half a period to match the middle cells.

    A natural lattice drifts. Among cells that are out of phase, the commonest tone wins every vote.
    """
    middle = _matched(cells[:_TEMPLATE_CELLS], cells[:1], periods, grey, allowed)
    return _matched(cells, middle, periods, grey, allowed)


def _matched(cells: Array, models: Array, periods: Array, grey: Image, allowed: Mask) -> Array:
    """The corners of ``cells``, moved to where they best match the mean of the cells ``models``."""
    points = _points_of_cell(periods, np.full(2, _ALIGNMENT_SIDE))
    moves = points - periods.sum(0) / 2
    values = grey.ravel().astype(np.float32)

    index, valid = _nearest(models[:, None] + points, allowed)
    seen = valid.any(0)
    template = (values[index] * valid).sum(0) / np.maximum(valid.sum(0), 1)

    def errors(places: Array) -> Array:
        """The mean squared error of a cell at each place; infinite where most of it is hidden."""
        index, valid = _nearest(places[:, None] + points, allowed)
        valid &= seen
        counts = valid.sum(1)
        means = (np.square(values[index] - template) * valid).sum(1) / np.maximum(counts, 1)
        return np.where(2 * counts > len(points), means, np.inf)

    moved = cells.copy()
    for k, error_in_place in enumerate(errors(cells)):
        if np.isfinite(error_in_place):
            tried = errors(cells[k] + moves)
            if tried.min() < _WORTH_MOVING * error_in_place:
                moved[k] += moves[tried.argmin()]
    return moved


def _texels_over(allowed: Mask, ring: Array) -> Array:
    """For each pixel, how many whole texels of the symmetric ``(n, 2)`` offsets hold it.

    Few reach the margins, where a natural pattern is farthest out of phase with the middle.
    """
    offsets = np.rint(ring).astype(int)
    reach, (height, width) = np.abs(offsets).max(initial=0), allowed.shape

    def marked_in_texel(mask: Mask) -> Array:
        padded, counts = np.pad(mask, reach), np.zeros(mask.shape, np.uint8)
        for y, x in offsets + reach:
            counts += padded[y : y + height, x : x + width]
        return counts

    return marked_in_texel(marked_in_texel(allowed) == len(offsets))


def _is_commonest(levels: Array, weights: Array) -> Mask:
    """Which of ``(shifts, cells)`` grey levels have the most weight at their shift."""
    votes = [((levels == level) * weights).sum(1) for level in range(interaction.LEVELS)]
    return np.asarray(levels == np.argmax(votes, axis=0)[:, None])


def _sample(mask: Mask, count: int) -> Array:
    """The (y, x) of about ``count`` true pixels, spread over them all."""
    flat = np.flatnonzero(mask)
    flat = flat[np.linspace(0, len(flat) - 1, min(count, len(flat))).astype(int)]
    return np.stack(np.divmod(flat, mask.shape[1]), axis=-1)


def _nearest(points: Array, allowed: Mask) -> tuple[Array, Mask]:
    """The flat index of the pixel nearest each (y, x), and whether there is one that is allowed."""
    y, x = np.moveaxis(np.rint(points).astype(np.intp), -1, 0)
    inside = (y >= 0) & (y < allowed.shape[0]) & (x >= 0) & (x < allowed.shape[1])
    index = np.where(inside, y * allowed.shape[1] + x, 0)
    return index, inside & allowed.ravel()[index]


def _fitted(texel: Mask, allowed: Mask) -> tuple[Mask, Mask]:
    """The texel, cropped to half of the example and until it fits; where its corner may lie.

    A central cluster can be as wide as the example, which would leave one place to take it from.
    """
    side = min(_WIDEST_TEXEL, _odd(min(allowed.shape) // 2))
    while True:
        cropped = texel[central(texel.shape, side)]
        fits = corners(allowed, *cropped.shape)
        if fits.any():
            break
        side = _odd(max(side // 2 - 1, 0))
    origins = np.zeros(allowed.shape, bool)
    origins[: fits.shape[0], : fits.shape[1]] = fits
    return cropped, origins


def _odd(side: int) -> int:
    """Rounded up to an odd number, so that a texel keeps its centre."""
    return side | 1


def _stripe_stacks(origins: Mask, period: Array, rng: "np.random.Generator") -> Array:
    """For each phase across the stripes, texel origins that have it, or failing that come near."""
    points = rng.permutation(_sample(origins, 16 * _DEPTH))
    phases = points @ period / (period @ period)
    half_pixels = int(2 * np.hypot(*period)) + 1
    stacks = []
    for phase in np.linspace(0, 1, half_pixels, endpoint=False):
        errors = (phase - phases + 0.5) % 1 - 0.5
        index, valid = _nearest(points + errors[:, None] * period, origins)
        closest, _ = _nearest(points[np.abs(errors).argmin()][None], origins)
        stacks.append(np.resize(index[valid] if valid.any() else closest, 4 * _DEPTH))
    return np.array(stacks)[:, None]
