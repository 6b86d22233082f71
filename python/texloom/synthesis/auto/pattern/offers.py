"""The sources that keep a patch in step with the pattern, and how large a patch can then be."""

from dataclasses import dataclass

import numpy as np

from .... import _core
from ...._types import Array, Box, Mask, Shape
from ....analysis.structure.symmetries import Symmetries
from ....images.bands import bands
from ....images.regions import box_shape, whole_cells
from ..places import Places

# The symmetries that are drawn for a patch. Fewer find worse seams along courses; more cost time.
_DRAWS = 48
# A source lies on whole pixels. Its squared error may exceed the least by this much for each unit of
# the pattern's own mismatch. More lets the lines of a crisp drawing jog; less leaves few sources.
_PLAY = 6
# The places at which a size of patch is tried, and the cells to a side of the mask that it must fit.
_PROBES, _MASK_CELLS = 100, 96
# Each size that is tried is this share of the last along one axis.
_SHRINKAGE = 0.8
# A smaller patch has no room for a seam.
_LEAST_PATCH = 12
# A pattern is given up if a larger share of the places have no source. Those are matched freely.
_MOST_LACKING = 0.1


@dataclass(frozen=True, eq=False)
class Offers:
    symmetries: Symmetries
    shifts: Array
    """Those of the symmetries that patches may take."""
    to_atlas: Array
    """The matrix by which rows of (y, x) go from the pattern to the atlas."""
    allowed: Mask
    box: Box
    """The part of the atlas that shows the pattern. Its centre is the pattern's origin."""
    is_straightened: bool
    """Whether that is a view without the example's bend."""

    def _centres(self, places: Array, rng: "np.random.Generator") -> Array:
        """``(n, k, 2)``: places in the box, or near it, that are like each of the pattern's."""
        shifts = self.shifts[None]
        if len(self.shifts) > _DRAWS:
            draws = rng.integers(len(self.shifts), size=(len(places), _DRAWS))
            draws[:, 0] = 0
            shifts = self.shifts[draws]
        # The two ends of a loose period differ, so a patch may not take one for the other.
        alike = self.symmetries.near(
            np.zeros(2), places[:, None] + shifts, self.symmetries.loose_axis
        )
        centres = alike.reshape(-1, 2) @ self.to_atlas + np.divide(box_shape(self.box), 2)
        if not self.is_straightened:
            centres = self.symmetries.bend(centres)
        return np.asarray(centres.reshape(len(places), -1, 2))

    def to(self, centres: Array, sizes: Array, rng: "np.random.Generator") -> Array:
        """As the kernel takes them, for patches of ``sizes`` whose ``centres`` are in the pattern."""
        (rows, columns), parts = self.box, []
        play = _PLAY * self.symmetries.mismatch * self.symmetries.precision**2
        for part in bands((len(centres), 9 * min(len(self.shifts), _DRAWS))):
            size = sizes[part, None]
            exact = self._centres(centres[part], rng) - size / 2
            # A half must round the same way for all, or neighbours would lie a pixel apart.
            corners = np.floor(exact + 0.501).astype(int)
            (y, x), (last_y, last_x) = corners.T, (box_shape(self.box) - size).T
            inside = (y >= 0) & (y <= last_y) & (x >= 0) & (x <= last_x)
            sources = (y + rows.start) * self.allowed.shape[1] + x + columns.start
            # A source that hangs over the slanted edge of a view must not crowd out the others.
            bottom, right = (size - 1).T * [[[self.allowed.shape[1]]], [[1]]]
            for corner in (0, right, bottom, bottom + right):
                inside &= self.allowed.take(sources + corner, mode="clip")
            errors = np.where(inside, np.square(exact - corners).sum(-1).T, np.inf)
            inside &= errors <= errors.min(0) + play
            parts.append(np.where(inside, sources, _core.UNKNOWN).T.astype(np.uint32, order="C"))
        return np.concatenate(parts)

    def largest_patch(self, size: Shape) -> Shape | None:
        """The largest up to ``size`` that has a source wherever it lies; None if none has."""
        rng = np.random.default_rng(0)
        cell = max(min(box_shape(self.box)) // _MASK_CELLS, 1)
        mask = whole_cells(self.allowed[self.box], cell)
        centres = self._centres(rng.random((_PROBES, 2)) @ self.symmetries.periods, rng) / cell
        y, x = np.moveaxis(centres, -1, 0)
        probes, offers = np.nonzero((y >= 0) & (y < mask.shape[0]) & (x >= 0) & (x < mask.shape[1]))
        centres = centres[probes, offers]

        def lacking(size: Shape) -> float:
            half = np.divide(size, 2 * cell)
            starts, stops = (
                np.floor(centres - half).astype(int),
                np.ceil(centres + half).astype(int),
            )
            fits: Mask = np.asarray(((starts >= 0) & (stops <= mask.shape)).all(1))
            if fits.any():
                fits[fits] = Places(starts, stops - starts)[fits].share_within(mask) == 1
            return 1 - len(np.unique(probes[fits])) / _PROBES

        lack = lacking(size)
        while lack and max(size) > _LEAST_PATCH:
            height, width = (min(max(int(_SHRINKAGE * n), _LEAST_PATCH), n) for n in size)
            smaller = {(height, size[1]), (size[0], width)} - {size}
            lack, _, size = min((lacking(each), -min(each), each) for each in smaller)
        return size if lack <= _MOST_LACKING else None
