"""The outlier class of ``auto``: regions whose mean descriptor is far from every class."""

from dataclasses import dataclass

import numpy as np

from ..._types import Array
from .descriptors import leakage
from .gaussians import CAP, Models

# The squared distance, for each dimension, beyond which a region is foreign. On photographs, 96 %
# of the regions lie nearer than this to their own example, and 86 % farther from any other.
_FOREIGN = 0.48


@dataclass(frozen=True, eq=False)
class Outliers:
    cells: Array
    models: Models

    @classmethod
    def fitted(cls, cells: Array, known: list[Array], slack: list[Array] | None) -> "Outliers":
        leaks = leakage(cells.shape[-1])
        rows = [leaks] * len(known) if slack is None else [np.vstack([own, leaks]) for own in slack]
        return cls(cells, Models.fitted(known, ridge=0.5, slack=rows))

    def _excess(self, means: Array) -> Array:
        return np.asarray(self.models.distances(means).min(-1) / (_FOREIGN * means.shape[-1]))

    def proposed(self, costs: Array, broad: Array, known: list[Array]) -> Array:
        """``costs`` with one more class, which wins where cells lie farther out than a class's own."""
        usual = np.array(
            [self.models.distances(samples)[:, k].mean() for k, samples in enumerate(known)]
        )
        excess = (self.models.distances(broad) - usual).min(-1) - 1.1 * _FOREIGN * broad.shape[-1]
        return np.dstack([costs, np.clip(-excess / 2, -CAP / 2, CAP)])

    def mistaken(self, labels: Array) -> Array:
        """The outlier regions that only looked foreign, as a seam between two classes does."""
        from scipy import ndimage

        outside = labels == len(self.models.means)
        cores, count = ndimage.label(ndimage.minimum_filter(outside, 5))
        if not count:
            return np.asarray(outside)
        inner = cores > 0
        sums = [np.bincount(cores[inner] - 1, values) for values in self.cells[inner].T]
        foreign = (
            self._excess((np.array(sums) / np.bincount(cores[inner] - 1)).T.astype(np.float32)) > 1
        )
        return np.asarray(outside & ~ndimage.maximum_filter(np.append(False, foreign)[cores], 9))
