"""A heavy-tailed Gaussian for each class."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from .._types import Array

# Student's degrees of freedom: heavy tails keep one odd cell from deciding.
_FREEDOM = 8
# No cell counts for more than this many nats against a class.
CAP = 30.0
_MOST_SAMPLES = 6000
_BATCH = 128


def thinned(samples: Array) -> Array:
    """Enough rows to fit a model. An odd step does not fall in with the rows of a picture."""
    return np.asarray(samples[:: len(samples) // _MOST_SAMPLES | 1])


def _batched(rows: Array) -> Array:
    """``rows`` in batches, padded with zeros.

    A product of one batch is too small for BLAS to wake its threads, which would otherwise spin
    on the cores that the next kernel needs.
    """
    batches = np.zeros((-(-len(rows) // _BATCH), _BATCH, rows.shape[1]), rows.dtype)
    batches.reshape(-1, rows.shape[1])[: len(rows)] = rows
    return batches


def covariance(samples: Array) -> Array:
    centred = _batched(samples - samples.mean(0))
    return np.asarray((centred.swapaxes(1, 2) @ centred).sum(0, dtype=float) / len(samples))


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
        own, size = np.array([covariance(samples) for samples in classes]), classes[0].shape[1]
        counts = np.array([len(samples) for samples in classes])[:, None, None]
        common, shares = own.mean(0), shrink + (1 - shrink) * size / (size + 2 * counts)
        spreads = (1 - shares) * own + shares * common + np.diag(ridge * np.diag(common) + 1e-4)
        # A few samples say little of a class's spread.
        spreads += np.eye(size) / counts**1.5
        if slack is not None:
            spreads += [rows.T @ rows for rows in slack]
        roots = np.linalg.cholesky(spreads)
        volumes = np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(1)
        means = np.array([samples.mean(0) for samples in classes])
        return cls(
            means,
            np.linalg.inv(roots).transpose(0, 2, 1).astype(np.float32, order="C"),
            volumes.astype(np.float32),
        )

    def distances(self, values: Array) -> Array:
        """Squared Mahalanobis distances, with the classes on the last axis."""
        rows = values.reshape(-1, values.shape[-1])
        result = np.empty((len(rows), len(self.means)), np.float32)
        for start in range(0, len(rows), 16 * _BATCH):
            out = result[start : start + 16 * _BATCH]
            part = _batched(rows[start : start + 16 * _BATCH])
            for k, (mean, whitener) in enumerate(zip(self.means, self.whiteners, strict=True)):
                white = ((part - mean) @ whitener).reshape(-1, rows.shape[1])[: len(out)]
                out[:, k] = np.einsum("nd,nd->n", white, white)
        return result.reshape(*values.shape[:-1], len(self.means))

    def costs(self, values: Array) -> Array:
        """Negative log-likelihoods, relative to each site's least."""
        costs = (
            np.log1p(self.distances(values) / _FREEDOM) * ((_FREEDOM + values.shape[-1]) / 2)
            + self.volumes
        )
        costs -= costs.min(-1, keepdims=True)
        return np.asarray(np.minimum(costs, CAP, out=costs))
