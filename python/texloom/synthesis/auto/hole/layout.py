"""The layout of a hole: what is to be expected in it, on a coarse grid.

Each cell asks under which shifts the picture best repeats the part of the rim that is nearest to
it, and expects the mean of what those shifts bring. Only known pixels are compared, so an edge or a
gradient that repeats along itself is carried across unblurred.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .... import _core
from ...._types import Array, Box, Mask, Planes
from ....images.cells import box_means, enlarged_planes
from ....images.checks import clean
from ....images.regions import bounds, box_shape, dilated, marked_cells, whole_cells, widened

# The most cells across the thickest part of a hole. The time grows with the fourth power of this;
# fewer lose thin edges.
_CELLS = 26
# In cells: how far shifts reach, which must be more than across the hole, and the rim's width.
_REACH = 32
_RIM = 2
# The side of the blocks of cells that share a search. Larger ones show.
_BLOCK = 2
# The power of its distance by which a part of the rim loses its say. Lower blurs what is near the
# rim; higher trusts single cells.
_FALLOFF = 5
# The shifts that vote, and the power of their cost by which they lose weight. Fewer invent objects;
# more blur edges.
_VOTES = 16
_SHARPNESS = 4
# What a shift costs for each cell of its length, since near things are more alike.
_PER_CELL = 0.02
# The error that noise would leave, where unrelated colours differ by 1.
_FLOOR = 0.002
# The error of a rim cell whose source is unknown, as a share of its mean. Less favours shifts that
# compare little; more bars the short ones.
_UNKNOWN_SHARE = 0.5
# The agreements at which a layout starts to count, and counts in full. Below them it is only the mean
# of a random texture, and would take away that texture's own variation.
_AGREEMENTS = (0.2, 0.45)


@dataclass(frozen=True, eq=False)
class HoleLayout:
    factor: int
    """The pixels to a side of a cell."""
    cells: Array
    """``(m, 2)``: the row and column of each cell of the hole."""
    sources: Array
    """``(m, votes)``: the flat indices of the known cells that it may be like."""
    weights: Array
    """``(m, votes)``, summing to 1."""
    box: Box
    """The pixels of those cells, and of a margin round them."""
    trust: float
    """Above 0, and 1 where the votes agree well."""

    @classmethod
    def find(cls, planes: Planes, unknown: Mask, wanted: Mask, thickness: int) -> Self | None:
        """The layout of the ``wanted`` part of what is ``unknown``.

        None if there is no rim, or if the votes disagree, as in a random texture.
        """
        factor = -(-thickness // _CELLS)
        known = whole_cells(~unknown, factor)
        if not known.any():
            return None
        hole = marked_cells(wanted, factor)[: known.shape[0], : known.shape[1]]
        cells = np.argwhere(dilated(hole, 1) & ~known)
        rim = np.argwhere(dilated(hole, _RIM) & known)
        if not (len(cells) and len(rim)):
            return None
        coarse = box_means(planes, factor)
        sources, costs = _sources(coarse, known, rim, cells)
        cheapest = costs.min(1, keepdims=True)
        reached = np.isfinite(cheapest[:, 0])
        if not reached.any():
            return None
        weights = (cheapest[reached] / costs[reached]) ** _SHARPNESS
        sources = sources[reached]
        weights /= weights.sum(1, keepdims=True)
        rows, columns = widened(bounds(hole), 2, hole.shape)
        box = _pixels(rows, factor, unknown.shape[0]), _pixels(columns, factor, unknown.shape[1])
        trust = float(np.interp(_agreement(_votes(coarse, sources), weights), _AGREEMENTS, (0, 1)))
        return cls(factor, cells[reached], sources, weights, box, trust) if trust else None

    def expected(self, means: Planes) -> Planes:
        """Within the box: the pixels that the ``means`` of cells give, with the layout in the hole."""
        coarse = means.copy()
        coarse[:, *self.cells.T] = (_votes(coarse, self.sources) * self.weights).sum(-1)
        return self.smoothed(coarse)

    def smoothed(self, means: Planes) -> Planes:
        """Within the box: the pixels that the ``means`` of cells give."""
        cells = (slice(axis.start // self.factor, axis.stop // self.factor) for axis in self.box)
        return enlarged_planes(means[:, *cells], self.factor, box_shape(self.box))


def _sources(coarse: Planes, known: Mask, rim: Array, cells: Array) -> tuple[Array, Array]:
    """For each cell, the flat indices of its best sources, and their costs: infinite for none."""
    # Blocks of cells share the shifts of their first, since they see nearly the same rim.
    blocks = np.ravel_multi_index(tuple(cells.T // _BLOCK), known.shape)
    _, firsts, members = np.unique(blocks, return_index=True, return_inverse=True)
    found = np.empty((len(firsts), _VOTES), np.uint32)
    costs = np.empty(found.shape, np.float32)
    _core.best_shifts(
        planes=coarse,
        known=known.view(np.uint8),
        rim=clean(rim, np.uint32),
        sites=clean(cells[firsts], np.uint32),
        reach=_REACH,
        falloff=_FALLOFF,
        floor=_FLOOR,
        per_site=_PER_CELL,
        unknown_share=_UNKNOWN_SHARE,
        sources=found,
        costs=costs,
    )
    steps = cells - cells[firsts][members]
    y, x = np.divmod(found[members].astype(int), known.shape[1]) + steps.T[..., None]
    inside = (y < known.shape[0]) & (x >= 0) & (x < known.shape[1])
    sources = np.where(inside, y * known.shape[1] + x, 0)
    usable = inside & known.ravel()[sources]
    return np.where(usable, sources, known.argmax()), np.where(usable, costs[members], np.inf)


def _pixels(cells: slice, factor: int, length: int) -> slice:
    """The pixels of a run of cells. The last whole cell takes those that are left over."""
    return slice(
        cells.start * factor, length if cells.stop == length // factor else cells.stop * factor
    )


def _votes(coarse: Planes, sources: Array) -> Array:
    """``(planes, m, votes)``."""
    return coarse.reshape(len(coarse), -1).take(sources, 1)


def _agreement(votes: Array, weights: Array) -> float:
    """The share of the variance in the hole that the votes agree on."""
    means = (votes * weights).sum(-1)
    doubt = (np.square(votes - means[..., None]) * weights).sum((0, 2)).mean()
    agreed = means.var(1).sum()
    return round(float(agreed / (agreed + doubt + 1e-9)), 3)
