"""A heavy-tailed Gaussian for each class."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ... import _core
from ..._types import Array, Costs
from ...images.checks import clean
from ..shared.subsamples import thinned

# Student's degrees of freedom: heavy tails keep one odd cell from deciding.
_FREEDOM = 8
# No cell counts for more than this many nats against a class.
MAX_COST = 30.0
# Added to every variance, so that a flat picture's covariance can be inverted.
VARIANCE_FLOOR = 1e-4


def moments(sets: Sequence[Array]) -> tuple[Array, Array]:
    """The ``(K, D)`` means and ``(K, D, D)`` covariances of K sets, each ``(n, D)``."""
    size = sets[0].shape[1]
    means, covariances = np.empty((len(sets), size)), np.empty((len(sets), size, size))
    _core.moments(sets=[clean(s, np.float32) for s in sets], means=means, covariances=covariances)
    return means, covariances


def covariance(samples: Array) -> Array:
    return np.asarray(moments([samples])[1][0])


@dataclass(frozen=True, eq=False)
class Models:
    """Student's t distributions of K classes in D dimensions."""

    means: Array
    """``(K, D)``."""
    whiteners: Array
    """``(K, D, D)``: the inverse of each covariance's Cholesky factor."""
    volumes: Array
    """``(K,)``: half the log determinant of each covariance."""

    @classmethod
    def fitted(
        cls,
        classes: Sequence[Array],
        *,
        shrink: float = 0.15,
        ridge: float = 0.03,
        variations: Sequence[Array] | None = None,
    ) -> Self:
        """Fit a model to each class's ``(n, D)`` samples.

        Each covariance moves at least the share ``shrink`` of the way to the mean of them all, and
        gains ``ridge`` times that mean's diagonal. Less of either fits the samples' accidents, and
        more blurs the classes together. ``variations`` has, for each class, ``(m, D)`` typical
        changes that its samples do not show; the class is widened along them.
        """
        classes = [thinned(samples) for samples in classes]
        dimensions = classes[0].shape[1]
        counts = np.array([len(samples) for samples in classes])[:, None, None]
        means, own = moments(classes)
        pooled = own.mean(0)
        # A few samples say little of a class's spread, so it is shrunk more, and widened.
        shrinkage = shrink + (1 - shrink) * dimensions / (dimensions + 2 * counts)
        covariances = (1 - shrinkage) * own + shrinkage * pooled
        covariances += np.diag(ridge * np.diag(pooled) + VARIANCE_FLOOR)
        covariances += np.eye(dimensions) / counts**1.5
        if variations is not None:
            covariances += [changes.T @ changes for changes in variations]
        roots = np.linalg.cholesky(covariances)
        volumes = np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(1)
        return cls(*(clean(a, np.float32) for a in (means, np.linalg.inv(roots), volumes)))

    def _scored(self, values: Array, student: tuple[Array, float, float] | None) -> Array:
        costs = np.empty((*values.shape[:-1], len(self.means)), np.float32)
        if costs.size:
            _core.class_costs(
                samples=clean(values, np.float32).reshape(-1, values.shape[-1]),
                means=self.means,
                whiteners=self.whiteners,
                student=student,
                costs=costs.reshape(-1, len(self.means)),
            )
        return costs

    def distances(self, values: Array) -> Array:
        """Squared Mahalanobis distances, ``(..., K)``, of ``(..., D)`` values."""
        return self._scored(values, None)

    def costs(self, values: Array) -> Costs:
        """Negative log-likelihoods, relative to each site's least."""
        return self._scored(values, (self.volumes, _FREEDOM, MAX_COST))
