"""``auto`` with no examples: too many classes first, then merges until those left are distinct."""

import numpy as np

from ..._progress import Meter
from ..._types import Array
from ...images.limits import require_memory
from ..shared.sampling import thinned
from ..task import Prediction
from .descriptors import CELL, Describer, blurred
from .gaussians import covariance
from .hierarchy import hierarchy, plainly_two
from .refinement import BROAD, NARROW, refit, sharpened

# Classes to start from: about the most that can be found unasked.
_START = 32


def _clustered(cells: Array, count: int, rng: "np.random.Generator") -> Array:
    """k-means on descriptors, in units of their local variation, and on position."""
    smooth = blurred(cells, 2.5)
    local = thinned((blurred(cells, 1) - smooth).reshape(-1, cells.shape[2]))
    spread = covariance(local)
    root = np.linalg.cholesky(spread + np.diag(0.3 * np.diag(spread) + 1e-4))
    places = np.moveaxis(np.indices(cells.shape[:2], np.float32), 0, -1) * (
        12 / max(cells.shape[:2])
    )
    points = np.dstack([smooth @ np.linalg.inv(root).T.astype(np.float32), places]).reshape(
        -1, cells.shape[2] + 2
    )
    points -= points.mean(0)
    sample = thinned(points)
    centres = sample[rng.permutation(len(sample))[:count]]
    for _ in range(12):
        members = _nearest(sample, centres)[:, None] == np.arange(len(centres))
        members = members[:, members.any(0)].astype(np.float32)
        centres = members.T @ sample / members.sum(0)[:, None]
    return _nearest(points, centres).reshape(cells.shape[:2])


def _nearest(points: Array, centres: Array) -> Array:
    return np.asarray((np.square(centres).sum(1) / 2 - points @ centres.T).argmin(1))


def _compact(labels: Array) -> Array:
    return np.unique(labels, return_inverse=True)[1].astype(np.uint8)


def _refitted(cells: Array, labels: Array, smoothness: float) -> tuple[Array, Array]:
    labels = _compact(labels)
    return refit(cells, labels, [cells[0, :0]] * (int(labels.max()) + 1), smoothness)


def _last_look(cells: Array) -> Array:
    """In a small picture all classes are small, and chance merges can chain two textures into one.

    So before settling on one class, try the two ends of the descriptors' main axis.
    """
    rows = cells.reshape(-1, cells.shape[2])
    scores = cells @ np.linalg.eigh(covariance(thinned(rows)))[1][:, -1]
    labels = _refitted(cells, scores > scores.mean(), BROAD.smoothness)[0]
    return labels if plainly_two(cells, labels) else np.zeros_like(labels)


def _split_until(labels: Array, classes: int, cells: Array) -> Array:
    """Halve the largest class along its widest descriptor while there are too few."""
    labels = _compact(labels)
    for new in range(int(labels.max()) + 1, classes):
        y, x = np.nonzero(labels == np.bincount(labels.ravel()).argmax())
        widest = cells[thinned(y) // CELL, thinned(x) // CELL].var(0).argmax()
        upper = np.argsort(cells[y // CELL, x // CELL, widest], kind="stable")[len(y) // 2 :]
        labels[y[upper], x[upper]] = new
    return labels


def discover(image: Array, classes: int | None, seed: int, meter: Meter) -> Prediction:
    count = max(_START, min(2 * (classes or 0), 255))
    require_memory(f"image of shape {image.shape[:2]}", image[..., 0].size * (60 + 2 * count))
    describer = Describer.fitted([image])
    cells = describer.describe(image)
    broad, labels = (
        blurred(cells, BROAD.blur),
        _clustered(cells, count, np.random.default_rng(seed)),
    )
    # The plainest merges come first, and the classes are refitted after each batch.
    for done, cost in enumerate((0.126, 0.315, None)):
        meter(done, 6)
        labels = _compact(_refitted(broad, labels, BROAD.smoothness)[0])
        merges = hierarchy(broad, labels)
        count = max(merges.below(cost), classes or 1) if cost else classes or merges.natural()
        if count == 1 and classes is None and cost is None:
            labels = _last_look(broad)
        else:
            labels = merges.at(count)[labels]
    narrow = blurred(cells, NARROW.blur)
    for done, (field, smoothness) in enumerate(
        [(broad, BROAD.smoothness), (narrow, NARROW.smoothness), (narrow, NARROW.smoothness)], 3
    ):
        meter(done, 6)
        labels, costs = _refitted(field, labels, smoothness)
    labels = sharpened(describer, image, labels, costs)
    if classes and len(np.unique(labels)) < classes:
        return Prediction(
            _split_until(labels, classes, broad),
            np.zeros((*cells.shape[:2], classes), np.float32),
            CELL,
        )
    return Prediction(labels, costs, CELL)
