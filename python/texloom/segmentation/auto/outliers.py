"""The outlier class of ``auto``: regions whose mean descriptor is far from every class."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._types import Array, Costs, Labels, Mask
from ..potts import BARRED, expand
from .descriptors import leakage
from .gaussians import MAX_COST, Models

# The squared distance, for each dimension, beyond which a region is foreign. On photographs, 96 %
# of the regions lie nearer than this to their own example, and 86 % farther from any other.
_FOREIGN = 0.48
# A single cell is noisier than a region's mean, so it must lie this many times as far out.
_CELL_MARGIN = 1.1
# With a smaller ridge, a slight shift along a direction in which a class hardly varies is foreign.
_RIDGE = 0.5
# The side, in cells, of the square that a region must hold. Less lets seams through, and more
# loses small outliers.
_CORE = 5


@dataclass(frozen=True, eq=False)
class Outliers:
    cells: Array
    """``(h, w, D)``: the picture's descriptors, not blurred."""
    models: Models
    """The known classes, widened so that only another texture lies far from them."""

    @classmethod
    def fitted(cls, cells: Array, training: list[Array], variations: list[Array]) -> Self:
        """``training`` and ``variations`` are as for :meth:`Models.fitted`."""
        leaks = leakage(cells.shape[-1])
        variations = [np.vstack([own, leaks]) for own in variations]
        return cls(cells, Models.fitted(training, ridge=_RIDGE, variations=variations))

    def with_outlier_class(self, costs: Costs, broad: Array, training: list[Array]) -> Costs:
        """``costs`` with one more class, which wins where cells lie farther out than a class's own.

        ``broad`` is the picture's descriptors, blurred as the ``training`` samples are.
        """
        usual = [self.models.distances(samples)[:, k].mean() for k, samples in enumerate(training)]
        beyond_usual = (self.models.distances(broad) - np.array(usual)).min(-1)
        excess = beyond_usual - _CELL_MARGIN * _FOREIGN * broad.shape[-1]
        return np.dstack([costs, np.clip(-excess / 2, -MAX_COST / 2, MAX_COST)])

    def without_false_alarms(self, labels: Labels, costs: Costs, smoothness: float) -> Labels:
        """Label again the regions that only looked foreign. Bars them in ``costs``, in place."""
        false_alarms = self._false_alarms(labels)
        if not false_alarms.any():
            return labels
        costs[false_alarms, -1] = BARRED
        return expand(costs, smoothness, labels)

    def _false_alarms(self, labels: Labels) -> Mask:
        """The outliers that are near no foreign core, as on a seam between two classes."""
        from scipy import ndimage

        outlying: Mask = labels == len(self.models.means)
        cores, count = ndimage.label(ndimage.minimum_filter(outlying, _CORE))
        if not count:
            return outlying
        in_core = cores > 0
        core_of_cell = cores[in_core] - 1
        sums = np.array([np.bincount(core_of_cell, feature) for feature in self.cells[in_core].T])
        means = (sums / np.bincount(core_of_cell)).T.astype(np.float32)
        is_foreign = self.models.distances(means).min(-1) / (_FOREIGN * means.shape[-1]) > 1
        foreign_cores = np.append(False, is_foreign)[cores]
        return np.asarray(outlying & ~ndimage.maximum_filter(foreign_cores, 2 * _CORE - 1))
