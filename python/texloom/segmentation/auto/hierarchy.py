"""Merging classes that are one texture, and deciding when to stop."""

from typing import NamedTuple

import numpy as np

from ..._types import Array, Labels
from ..potts import near_boundary
from ..shared.agglomeration import stages
from ..shared.subsamples import picked
from .descriptors import ENERGIES
from .gaussians import VARIANCE_FLOOR, covariance, moments

# The dissimilarity at which two classes are as likely one texture as two.
_DOUBT = 1.6

# Choosing where to stop. Costs are in units of the doubtful one, and jumps are in their logarithm.
# Costs are clipped to this range, or the jump to one extreme cost would always win.
_COST_RANGE = (1e-9, 20)
# Above this cost, a jump loses this share of its width: both its ends are past doubt.
_PAST_DOUBT, _PAST_DOUBT_DISCOUNT = 2, 0.4
# One class has no next merge; it counts as a clear one, of at least this cost.
_CLEAR_COST = 4
# The first merge has none before it; its jump starts from this log cost at most.
_FIRST_LOG_COST = -0.4
# A merge that is cheaper than this is always made.
_SURELY_ONE = 0.5
# A jump loses 1 in width when the sum of its ends lies this far from doubt.
_DOUBT_REACH = 10
# Higher, the widest jump alone decides; lower, the many narrow ones outvote it.
_SHARPNESS = 5

# Measuring dissimilarity.
# This share of each variance is added to it, or directions that hardly vary would decide.
_RIDGE = 0.4
# A class with no more inner cells than this is measured on its rim too.
_SMALLEST_CORE = 20
# In pictures of more cells than this, sizes count relative to the picture.
_REFERENCE_CELLS = 128**2
# The size of a pair that is half trusted. Less keeps chance classes, and more loses small regions.
_HALF_TRUSTED_CELLS = 2000
# The discount for a shared border. Less splits a weave into phases, and more loses thin regions.
_BORDER_WEIGHT = 10
# Log energies have a variance near 0.04 in a fine weave, and 0.12 in bark or foliage. This line
# through the variance gives the first a factor below 1, and the second one above.
_COARSENESS_BASE, _COARSENESS_SLOPE = 0.55, 7

# Two cores of this many cells, at this squared distance, are two textures. With less of either,
# the light and dark parts of one texture would pass.
_PLAIN_CELLS, _PLAIN_DISTANCE = 100, 50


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
        # For each stage, the log cost of the merge after it and of the merge before it.
        rising = np.maximum.accumulate(self.costs[:-1])
        after = np.log(np.clip(rising / _DOUBT, *_COST_RANGE))
        after -= _PAST_DOUBT_DISCOUNT * np.maximum(after - np.log(_PAST_DOUBT), 0)
        after = np.append(after, after.max(initial=np.log(_CLEAR_COST)))
        before = np.append(min(after[0], _FIRST_LOG_COST), after[:-1])
        merits = after - before - np.abs(after + before) / _DOUBT_REACH
        may_stop = after > np.log(_SURELY_ONE)
        cumulative = np.cumsum(np.exp(_SHARPNESS * merits) * may_stop)
        median_stage = int(np.searchsorted(cumulative, cumulative[-1] / 2))
        return len(after) - median_stage


def _border_lengths(labels: Labels, count: int) -> Array:
    """``(count, count)``: how many edges of cells each two classes share."""
    pair_codes = [grid[1:].astype(np.intp) * count + grid[:-1] for grid in (labels, labels.T)]
    tally = np.bincount(np.concatenate(pair_codes, axis=None), minlength=count**2)
    one_way = tally.reshape(count, count)
    return np.asarray(one_way + one_way.T)


def _core_samples(cells: Array, labels: Labels, count: int) -> list[Array]:
    """``(n, D)`` descriptors of each class, away from its boundary if it is large enough."""
    inner = ~near_boundary(labels, 1)
    samples = []
    for k in range(count):
        members = labels == k
        core = inner & members
        samples.append(picked(cells, core if np.count_nonzero(core) > _SMALLEST_CORE else members))
    return samples


def _ridge(variances: Array) -> Array:
    return np.diag(_RIDGE * variances + VARIANCE_FLOOR)


def hierarchy(cells: Array, labels: Labels) -> Hierarchy:
    """Merge the most alike pair until one class is left.

    ``cells`` is ``(h, w, D)`` descriptors, and their ``labels`` must have no gaps.

    Dissimilarity is the Mahalanobis distance of two means. It is discounted for small classes,
    whose means are chance, and for those that share a long border, as the phases of one weave do.
    It is raised for coarse textures, whose cells scatter so widely that any two of them overlap.
    """
    count = int(labels.max()) + 1
    means, covariances = moments(_core_samples(cells, labels, count))
    sizes = np.bincount(labels.ravel()).astype(float)
    ridge = _ridge(np.einsum("k,kdd->d", sizes / sizes.sum(), covariances))
    borders = _border_lengths(labels, count)
    zoom = max(labels.size / _REFERENCE_CELLS, 1)

    def dissimilarities(k: int, others: Array) -> Array:
        steps = means[others] - means[k]
        pooled = (covariances[others] + covariances[k]) / 2
        whitened = np.linalg.solve(pooled + ridge, steps[..., None])[..., 0]
        distances = (steps * whitened).sum(1)
        pair_size = sizes[others] * sizes[k] / (sizes[others] + sizes[k])
        size_trust = pair_size / (pair_size + _HALF_TRUSTED_CELLS * zoom)
        entanglement = _BORDER_WEIGHT * zoom**0.5 * borders[k, others] / pair_size
        trust = size_trust / (1 + entanglement)
        energy_variance = np.einsum("kdd->kd", pooled)[:, ENERGIES].mean(1)
        coarseness = _COARSENESS_BASE + _COARSENESS_SLOPE * energy_variance
        return np.asarray(distances * trust * coarseness)

    def join(a: int, b: int) -> None:
        share = sizes[b] / (sizes[a] + sizes[b])
        step = means[b] - means[a]
        between = share * (1 - share) * np.outer(step, step)
        covariances[a] += share * (covariances[b] - covariances[a]) + between
        means[a] += share * step
        sizes[a] += sizes[b]
        borders[a] += borders[b]
        borders[:, a] += borders[:, b]

    owners, costs = zip(*stages(count, dissimilarities, join), strict=True)
    return Hierarchy(list(owners), np.array(costs))


def plainly_two(cells: Array, labels: Labels) -> bool:
    """Whether the cores of two classes lie so far apart that no discount for size should hide it."""
    inner = ~near_boundary(labels, 2)
    one, other = (cells[inner & (labels == k)] for k in (0, 1))
    if min(len(one), len(other)) < _PLAIN_CELLS:
        return False
    step = one.mean(0) - other.mean(0)
    pooled = (covariance(one) + covariance(other)) / 2
    distance = step @ np.linalg.solve(pooled + _ridge(np.diag(pooled)), step)
    return bool(distance > _PLAIN_DISTANCE)
