"""Merging classes that are one texture, and deciding when to stop."""

from typing import NamedTuple

import numpy as np

from ..._types import Array
from ..agglomeration import stages
from ..potts import near_boundary
from ..sampling import picked
from .descriptors import ENERGIES
from .gaussians import covariance, moments

# The dissimilarity at which two classes are as likely one texture as two.
_DOUBT = 1.6


class Hierarchy(NamedTuple):
    """Stage i has i classes fewer than the start."""

    owners: list[Array]
    """For each stage, the class that each starting class belongs to."""
    costs: Array
    """For each stage, the dissimilarity of its most alike pair."""

    def at(self, classes: int) -> Array:
        return self.owners[max(len(self.owners) - classes, 0)]

    def below(self, cost: float) -> int:
        """The classes left after the merges up to the first that is dearer than ``cost``."""
        return len(self.costs) - int(np.argmax(self.costs > cost))

    def natural(self) -> int:
        """The classes left before a wide jump in cost, favouring jumps near the doubtful cost.

        Where several jumps are nearly as wide, chance decides which is the widest. So each gets a
        weight, and the stop is their median.
        """
        after = np.log(np.clip(np.maximum.accumulate(self.costs[:-1]) / _DOUBT, 1e-9, 20))
        # A jump between two costs that are both past doubt says less.
        after -= 0.4 * np.maximum(after - np.log(2), 0)
        # One class has no next merge; it counts as a clear one.
        after = np.append(after, after.max(initial=np.log(4)))
        before = np.append(min(after[0], -0.4), after[:-1])
        merits = after - before - np.abs(after + before) / 10
        weights = np.cumsum(np.exp(5 * merits) * (after > np.log(0.5)))
        return len(after) - int(np.searchsorted(weights, weights[-1] / 2))


def hierarchy(cells: Array, labels: Array) -> Hierarchy:
    """Merge the most alike pair until one class is left. Labels must have no gaps.

    Dissimilarity is the Mahalanobis distance of two means. It is discounted for small classes,
    whose means are chance, and for those that share a long border, as the phases of one weave do.
    It is raised for coarse textures, whose cells scatter so widely that any two of them overlap.
    """
    count, inner = int(labels.max()) + 1, ~near_boundary(labels, 1)
    cores = (inner & (labels == k) for k in range(count))
    masks = (core if np.count_nonzero(core) > 20 else labels == k for k, core in enumerate(cores))
    means, spreads = moments([picked(cells, mask) for mask in masks])
    sizes = np.bincount(labels.ravel()).astype(float)
    ridge = np.diag(0.4 * np.einsum("k,kdd->d", sizes / sizes.sum(), spreads) + 1e-4)
    codes = [a[1:].astype(np.intp) * count + a[:-1] for a in (labels, labels.T)]
    borders = np.bincount(np.concatenate(codes, axis=None), minlength=count**2).reshape(count, -1)
    borders = borders + borders.T
    # Beyond 128x128 cells, sizes count relative to the picture.
    zoom = max(labels.size / 128**2, 1)

    def dissimilarities(k: int, others: Array) -> Array:
        steps, spread = means[others] - means[k], (spreads[others] + spreads[k]) / 2
        pair = sizes[others] * sizes[k] / (sizes[others] + sizes[k])
        whitened = np.linalg.solve(spread + ridge, steps[..., None])[..., 0]
        trust = pair / (pair + 2000 * zoom) / (1 + 10 * zoom**0.5 * borders[k, others] / pair)
        # Log energies have a variance near 0.04 in a fine weave, and 0.12 in bark or foliage.
        coarseness = 0.55 + 7 * np.einsum("kdd->kd", spread)[:, ENERGIES].mean(1)
        return np.asarray((steps * whitened).sum(1) * trust * coarseness)

    def join(a: int, b: int) -> None:
        share, step = sizes[b] / (sizes[a] + sizes[b]), means[b] - means[a]
        spreads[a] += share * (spreads[b] - spreads[a]) + share * (1 - share) * np.outer(step, step)
        means[a], sizes[a] = means[a] + share * step, sizes[a] + sizes[b]
        borders[a] += borders[b]
        borders[:, a] += borders[:, b]

    owners, costs = zip(*stages(count, dissimilarities, join), strict=True)
    return Hierarchy(list(owners), np.array(costs))


def plainly_two(cells: Array, labels: Array) -> bool:
    """Whether the cores of two classes lie so far apart that no discount for size should hide it."""
    inner = ~near_boundary(labels, 2)
    one, other = (cells[inner & (labels == k)] for k in (0, 1))
    if min(len(one), len(other)) < 100:
        return False
    step, spread = one.mean(0) - other.mean(0), (covariance(one) + covariance(other)) / 2
    return bool(step @ np.linalg.solve(spread + np.diag(0.4 * np.diag(spread) + 1e-4), step) > 50)
