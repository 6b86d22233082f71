"""A heavy-tailed Gaussian for each class."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ... import _core
from ..._types import Array
from ...images.checks import clean
from ..sampling import thinned

# Student's degrees of freedom: heavy tails keep one odd cell from deciding.
_FREEDOM = 8
# No cell counts for more than this many nats against a class.
CAP = 30.0


def moments(sets: Sequence[Array]) -> tuple[Array, Array]:
    """The mean and the covariance of each ``(n, D)`` set."""
    size = sets[0].shape[1]
    means, covariances = np.empty((len(sets), size)), np.empty((len(sets), size, size))
    _core.moments(sets=[clean(s, np.float32) for s in sets], means=means, covariances=covariances)
    return means, covariances


def covariance(samples: Array) -> Array:
    return np.asarray(moments([samples])[1][0])


@dataclass(frozen=True, eq=False)
class Models:
    means: Array
    whiteners: Array
    volumes: Array

    @classmethod
    def fitted(
        cls,
        classes: Sequence[Array],
        *,
        shrink: float = 0.15,
        ridge: float = 0.03,
        slack: Sequence[Array] | None = None,
    ) -> Self:
        """Each covariance is shrunk towards the common one, and widened along its rows of ``slack``."""
        classes = [thinned(samples) for samples in classes]
        (means, own), size = moments(classes), classes[0].shape[1]
        counts = np.array([len(samples) for samples in classes])[:, None, None]
        common, shares = own.mean(0), shrink + (1 - shrink) * size / (size + 2 * counts)
        spreads = (1 - shares) * own + shares * common + np.diag(ridge * np.diag(common) + 1e-4)
        # A few samples say little of a class's spread.
        spreads += np.eye(size) / counts**1.5
        if slack is not None:
            spreads += [rows.T @ rows for rows in slack]
        roots = np.linalg.cholesky(spreads)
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
        """Squared Mahalanobis distances, with the classes on the last axis."""
        return self._scored(values, None)

    def costs(self, values: Array) -> Array:
        """Negative log-likelihoods, relative to each site's least."""
        return self._scored(values, (self.volumes, _FREEDOM, CAP))
