"""The model-based interaction map and its clusters (Zhou, sections 3.3 and 3.4, appendix A)."""

import numpy as np

from ... import _core
from ..._types import Array, Image, Labels, Mask, Shape
from ...images.checks import clean

LEVELS = 16
ENERGIES = ("independent", "published")

# The thesis's search window for a picture of 128x128.
REACH = 62

# For independent pixels the appendix's energy averages just under 1, whatever their number.
_ABOVE_CHANCE = 2.0


def quantised(grey: Image, valid: Mask | None = None) -> Labels:
    """16 even levels over all but the extreme values; invalid pixels get the code 16."""
    low, high = np.percentile(grey if valid is None else grey[valid], [0.5, 99.5])
    levels_per_unit = LEVELS / max(high - low, 1e-4)
    codes = np.clip((grey - low) * levels_per_unit, 0, LEVELS - 1).astype(np.uint16)
    return codes if valid is None else np.where(valid, codes, np.uint16(LEVELS))


def marginals(codes: Labels) -> Array:
    """The share of the valid pixels at each level."""
    counts = np.bincount(codes.ravel(), minlength=LEVELS)[:LEVELS]
    shares: Array = counts / max(counts.sum(), 1)
    return shares


def reach_for(shape: tuple[int, ...], most: int = REACH) -> Shape:
    """Up to half of the picture, so that every offset has pairs enough."""
    return min(most, shape[0] // 2), min(most, shape[1] // 2)


def window_offsets(reach: Shape) -> Array:
    """The (dy, dx) of each entry of a map, in raster order."""
    grid = np.mgrid[-reach[0] : reach[0] + 1, -reach[1] : reach[1] + 1]
    return clean(grid.reshape(2, -1).T, np.int64)


def interaction_map(codes: Labels, reach: Shape, energy: str = "independent") -> Array:
    """The partial energy of each offset; no offset is at the centre, and holds 0."""
    offsets = window_offsets(reach)
    half = np.zeros(len(offsets) // 2)
    shares = np.full(LEVELS, 1 / LEVELS) if energy == "published" else marginals(codes)
    if len(half):
        _core.interaction_energies(
            image=clean(codes, np.uint16),
            offsets=offsets[len(half) + 1 :],
            reference=np.outer(shares, shares),
            published=energy == "published",
            energies=half,
        )
    return np.concatenate([half[::-1], [0], half]).reshape(2 * reach[0] + 1, -1)


def unimodal_threshold(values: Array) -> float:
    """Rosin's: the bin farthest below the line from the histogram's peak to its last bin."""
    if values.size == 0 or np.ptp(values) <= 1e-9 * np.abs(values).max():
        return float(values.max(initial=0))
    counts, edges = np.histogram(values, 256)
    peak = counts.argmax()
    tail = counts[peak:]
    line = np.linspace(tail[0], tail[-1], len(tail))
    corner = peak + (line - tail).argmax()
    return float(edges[corner + 1])


def clusters(energies: Array, energy: str = "independent") -> tuple[Array, float]:
    """Labels of the connected offsets above the threshold, the centre among them; the threshold."""
    from scipy import ndimage

    threshold = unimodal_threshold(np.delete(energies, energies.size // 2))
    if energy == "independent":
        threshold = max(threshold, _ABOVE_CHANCE)
    above = energies > threshold
    above.flat[above.size // 2] = True
    return ndimage.label(above, np.ones((3, 3)))[0], threshold


def strongest(energies: Array, labels: Labels) -> Array:
    """The strongest offset of each cluster, one of each opposite pair, the strongest first."""
    offsets = window_offsets((energies.shape[0] // 2, energies.shape[1] // 2))
    # In raster order, the entries after the centre hold one of each opposite pair.
    start = labels.size // 2 + 1
    ranked = start + np.argsort(-energies.ravel()[start:], kind="stable")
    cluster = labels.ravel()
    opposite_cluster = cluster[::-1]
    ranked = ranked[cluster[ranked] > 0]
    pair = np.minimum(cluster[ranked], opposite_cluster[ranked])
    _, first_of_each = np.unique(pair, return_index=True)
    return offsets[ranked[np.sort(first_of_each)]]


def central_cluster(labels: Labels) -> Array:
    """The cluster around no offset, cropped evenly so that the centre stays the centre."""
    mask = labels == labels.flat[labels.size // 2]
    top, left = np.argwhere(mask).min(0)
    cluster: Array = mask[top : mask.shape[0] - top, left : mask.shape[1] - left]
    return cluster
