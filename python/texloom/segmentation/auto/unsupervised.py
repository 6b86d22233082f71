"""``auto`` with no examples: too many classes first, then merges until those left are distinct."""

import numpy as np

from ..._progress import Meter
from ..._types import Array, Costs, Image, Labels
from ...images.limits import require_memory
from ...images.planes import blurred
from ..potts import enlarged
from ..shared.subsamples import thinned
from ..task import Prediction
from .borders import on_edges, surfaces
from .descriptors import CELL, Describer
from .gaussians import covariance
from .hierarchy import hierarchy, plainly_two
from .refinement import BROAD, NARROW, Smoothing, refit, sharpened

# Classes to start from: about the most that can be found unasked. More take longer.
_START = 32
# Labels are bytes.
_MOST_CLASSES = 255
_BYTES_PER_PIXEL, _BYTES_PER_PIXEL_AND_CLASS = 60, 2

# The blur, in cells, of what is clustered. Less clusters a texture's elements, and more its borders.
_CLUSTER_BLUR = 2.5
# What this blur keeps and that one removes is a texture's own variation, the unit of distance.
_LOCAL_BLUR = 1
# This share of each variance is added to it, or directions that hardly vary would decide.
_RIDGE, _VARIANCE_FLOOR = 0.3, 1e-4
# The picture's longer side in that unit. Less scatters a cluster, and more ignores the texture.
_SIDE_LENGTH = 12
# Rounds of k-means. The clusters are refitted afterwards, so they need not converge.
_CLUSTER_ROUNDS = 12

# Merges up to each of these dissimilarities are made in a batch, and the classes then refitted.
# Higher, textures are joined while their clusters still straddle borders; lower, nothing is gained.
_PLAIN_MERGES = (0.126, 0.315)
# The rounds that follow the last batch.
_LAST_ROUNDS = (BROAD, NARROW, NARROW)
_STEPS = len(_PLAIN_MERGES) + 1 + len(_LAST_ROUNDS)


def discover(image: Image, classes: int | None, seed: int, meter: Meter) -> Prediction:
    """Label ``image`` with exactly ``classes`` textures, or with as many as it shows."""
    fewest = classes or 1
    clusters = max(_START, min(2 * fewest, _MOST_CLASSES))
    bytes_per_pixel = _BYTES_PER_PIXEL + _BYTES_PER_PIXEL_AND_CLASS * clusters
    require_memory(f"image of shape {image.shape[:2]}", image[..., 0].size * bytes_per_pixel)
    describer = Describer.fitted([image])
    cells = describer.describe(image)
    broad = blurred(cells, BROAD.blur)

    labels = _clustered(cells, clusters, np.random.default_rng(seed))
    labels = _merged(broad, labels, fewest, meter)
    if classes is None and labels.max() == 0:
        labels = _last_look(broad)
    fields = {BROAD: broad, NARROW: blurred(cells, NARROW.blur)}
    for done, smoothing in enumerate(_LAST_ROUNDS, _STEPS - len(_LAST_ROUNDS)):
        meter(done, _STEPS)
        labels, costs = _refitted(fields[smoothing], labels, smoothing)
    labels = sharpened(describer, image, labels, costs)

    # Only a border that has settled shows whether there is a step across it.
    labels, costs = _seen_on_cells(labels, costs)
    labels, costs = _joined(labels, costs, surfaces(cells, _on_cells(labels), fewest))
    if classes and costs.shape[2] > classes:
        labels, costs = _joined(labels, costs, hierarchy(broad, _on_cells(labels)).at(classes))
    labels = on_edges(describer.planes(image), labels)
    if classes and len(np.unique(labels)) < classes:
        labels = _split_until(labels, classes, broad)
        costs = np.zeros((*cells.shape[:2], classes), np.float32)
    return Prediction(labels, costs, CELL)


def _clustered(cells: Array, count: int, rng: "np.random.Generator") -> Labels:
    """At most ``count`` clusters of cells, by k-means."""
    points = _points(cells)
    sample = thinned(points)
    centres = sample[rng.permutation(len(sample))[:count]]
    for _ in range(_CLUSTER_ROUNDS):
        members = _nearest(sample, centres)[:, None] == np.arange(len(centres))
        members = members[:, members.any(0)].astype(np.float32)
        centres = members.T @ sample / members.sum(0)[:, None]
    return _nearest(points, centres).reshape(cells.shape[:2])


def _points(cells: Array) -> Array:
    """``(h * w, D + 2)``: descriptors in units of their local variation, and then positions."""
    height, width, size = cells.shape
    smooth = blurred(cells, _CLUSTER_BLUR)
    variation = blurred(cells, _LOCAL_BLUR) - smooth
    spread = covariance(thinned(variation.reshape(-1, size)))
    root = np.linalg.cholesky(spread + np.diag(_RIDGE * np.diag(spread) + _VARIANCE_FLOOR))
    whitened = smooth @ np.linalg.inv(root).T.astype(np.float32)
    positions = np.indices((height, width), np.float32) * (_SIDE_LENGTH / max(height, width))
    points = np.dstack([whitened, *positions]).reshape(-1, size + 2)
    points -= points.mean(0)
    return points


def _nearest(points: Array, centres: Array) -> Array:
    return np.asarray((np.square(centres).sum(1) / 2 - points @ centres.T).argmin(1))


def _compact(labels: Array) -> Labels:
    """The same classes, numbered with no gaps."""
    return np.unique(labels, return_inverse=True)[1].astype(np.uint8)


def _refitted(cells: Array, labels: Array, smoothing: Smoothing) -> tuple[Labels, Costs]:
    labels = _compact(labels)
    no_examples = [cells[0, :0]] * (int(labels.max()) + 1)
    return refit(cells, labels, no_examples, smoothing.smoothness)


def _merged(cells: Array, labels: Labels, fewest: int, meter: Meter) -> Labels:
    """Merge classes in batches, the plainest first, until they are distinct or ``fewest``."""
    for done, limit in enumerate((*_PLAIN_MERGES, None)):
        meter(done, _STEPS)
        labels = _compact(_refitted(cells, labels, BROAD)[0])
        merges = hierarchy(cells, labels)
        count = merges.natural() if limit is None else merges.below(limit)
        labels = merges.at(max(count, fewest))[labels]
    return _compact(labels)


def _last_look(cells: Array) -> Labels:
    """In a small picture all classes are small, and chance merges can chain two textures into one.

    So before settling on one class, try the two ends of the descriptors' main axis.
    """
    rows = cells.reshape(-1, cells.shape[2])
    main_axis = np.linalg.eigh(covariance(thinned(rows)))[1][:, -1]
    scores = cells @ main_axis
    labels, _ = _refitted(cells, scores > scores.mean(), BROAD)
    return labels if plainly_two(cells, labels) else np.zeros_like(labels)


def _on_cells(labels: Labels) -> Labels:
    """The labels of cells, from those of pixels."""
    return labels[::CELL, ::CELL]


def _seen_on_cells(labels: Labels, costs: Costs) -> tuple[Labels, Costs]:
    """Drop the classes that hold no cell, and number the rest with no gaps."""
    is_seen = np.bincount(_on_cells(labels).ravel(), minlength=costs.shape[2]) > 0
    labels = np.where(is_seen[labels], labels, enlarged(_on_cells(labels), CELL, labels.shape))
    numbers = (np.cumsum(is_seen) - 1).astype(np.uint8)
    return numbers[labels], costs[..., is_seen]


def _joined(labels: Labels, costs: Costs, owners: Array) -> tuple[Labels, Costs]:
    """Make one class of those that have one owner. It costs what the cheapest of them does."""
    owners = _compact(owners)
    cheapest = [costs[..., owners == k].min(-1) for k in np.unique(owners)]
    return owners[labels], np.stack(cheapest, axis=-1)


def _split_until(labels: Labels, classes: int, cells: Array) -> Labels:
    """Halve the largest class along its widest descriptor while there are too few."""
    labels = _compact(labels)
    for new in range(int(labels.max()) + 1, classes):
        largest = np.bincount(labels.ravel()).argmax()
        y, x = np.nonzero(labels == largest)
        widest = cells[thinned(y) // CELL, thinned(x) // CELL].var(0).argmax()
        order = np.argsort(cells[y // CELL, x // CELL, widest], kind="stable")
        upper_half = order[len(order) // 2 :]
        labels[y[upper_half], x[upper_half]] = new
    return labels
