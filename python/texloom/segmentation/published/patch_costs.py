"""The cost of each class as the distance to the nearest patch of its example."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._progress import Meter
from ..._types import Array, Mask
from ...images.bands import stacked
from ...images.checks import clean
from ...images.limits import require_memory

# The thesis leaves the scale of its distances open. Here the mean nearest distance is this many
# units of the prior. Much less and the prior freezes the labels; much more and they speckle.
_SCALE = 0.5
# Keeps ratios finite on a flat picture.
_TINY = 1e-6
# This share of a class's usual distance is added before logarithms, so that a copy's is finite.
_FLOOR = 1e-3
# The least deviation of the logarithms, for an example whose windows all repeat exactly.
_LEAST_SPREAD = 0.1
# The heights tried for the strips of a packed example. Low ones suit level strokes, tall ones upright.
_STRIP_HEIGHTS = (4, 8, 16, 32, 64)
BANDS = 6
_YUV = np.array([[0.3, 0.6, 0.1], [-0.15, -0.3, 0.45], [0.4375, -0.375, -0.0625]], np.float32)


def as_yuv(pixels: Array) -> Array:
    """Three channels as the thesis's Y, U and V; any other number as they are."""
    return np.asarray(np.einsum("yxc,kc->yxk", pixels, _YUV)) if pixels.shape[2] == 3 else pixels


def relative_costs(distances: Array, wanted: Array | None = None) -> Array:
    """``(H, W, K)`` distances in units of the prior, judged by the ``wanted`` sites or all."""
    least = distances.min(-1) if wanted is None else distances[wanted].min(-1)
    return np.asarray(distances * np.float32(_SCALE / (least.mean(dtype=float) + _TINY)))


def _strips(corners: Mask, window: int, height: int) -> list[tuple[int, Array]]:
    """For each run of ``height`` rows with a window's corner, its top and its windows' columns."""
    strips = []
    for top in range(int(corners.any(1).argmax()), len(corners), height):
        lefts = np.asarray(corners[top : top + height].any(0))
        if lefts.any():
            covered = np.convolve(lefts, np.ones(window))[: len(lefts)]
            strips.append((top, np.flatnonzero(covered)))
    return strips


def packed(example: Array, corners: Mask, window: int) -> tuple[Array, Mask]:
    """The same windows in a smaller picture, if there is one, and their top left ``corners``.

    The search takes time for every pixel of the example, and strokes leave most of them unused.
    """
    layouts = {height: _strips(corners, window, height) for height in _STRIP_HEIGHTS}
    areas = {
        height: (height + window - 1) * sum(len(columns) for _, columns in strips)
        for height, strips in layouts.items()
    }
    height = min(areas, key=areas.__getitem__)
    if areas[height] >= corners.size:
        return example, corners
    columns = np.concatenate([columns for _, columns in layouts[height]])
    tops = np.concatenate([np.full(len(columns), top) for top, columns in layouts[height]])
    rows = tops + np.arange(height + window - 1)[:, None]
    inside = rows < len(corners)
    rows = np.minimum(rows, len(corners) - 1)
    return example[rows, columns], corners[rows, columns] & inside & (rows < tops + height)


def nearest_distances(
    image: Array,
    example: Array,
    centres: Array,
    window: int,
    *,
    weights: Array | None = None,
    wanted: Array | None = None,
    meter: Meter | None = None,
) -> Array:
    """From each window of ``image``, mirrored at its borders, to the nearest of the example's.

    Both are ``(H, W, C)``. ``centres`` marks the example's windows, moved inward where they do not fit.
    """
    radius, (y, x) = window // 2, np.nonzero(centres)
    allowed = np.zeros(centres.shape, bool)
    allowed[
        (y - radius).clip(0, len(centres) - window), (x - radius).clip(0, centres.shape[1] - window)
    ] = True
    example, allowed = packed(example, allowed, window)
    distances = np.empty(image.shape[:2], np.float32)
    padded = [np.pad(plane, radius, "symmetric") for plane in np.moveaxis(image, -1, 0)]
    _core.nearest_patches(
        image=np.array(padded, np.float32),
        example=clean(np.moveaxis(example, -1, 0), np.float32),
        allowed=clean(allowed).view(np.uint8),
        window=window,
        distances=distances,
        weights=None if weights is None else clean(weights, np.float32),
        wanted=None if wanted is None else clean(wanted).view(np.uint8),
        progress=meter,
    )
    return distances


@dataclass(frozen=True)
class Matcher:
    """Distances on pixels; or, with ``extras``, on six complex bands and so many pairs more."""

    window: int
    extras: tuple[float, ...] | None = None

    def distances(
        self,
        image: Array,
        example: Array,
        centres: Array,
        wanted: Array | None = None,
        meter: Meter | None = None,
    ) -> Array:
        weights = None
        if self.extras is not None:
            from scipy import ndimage

            moduli = (np.hypot(image[..., k], image[..., k + 1]) for k in range(0, 2 * BANDS, 2))
            energy = stacked([ndimage.uniform_filter(band, self.window) for band in moduli])
            energy = np.maximum(energy, 0) + 1e-9
            extras = np.broadcast_to(self.extras, (*image.shape[:2], len(self.extras)))
            weights = np.concatenate([energy / energy.sum(-1, keepdims=True), extras], axis=-1)
        return nearest_distances(
            image, example, centres, self.window, weights=weights, wanted=wanted, meter=meter
        )

    def calibration(self, example: Array, centres: Array) -> "_Usual":
        """What nearest distances are like between the two halves of an example."""
        places = np.nonzero(centres)
        axis = int(np.ptp(places[1]) > np.ptp(places[0]))
        side = np.indices(centres.shape)[axis] - np.median(places[axis])
        halves = [centres & (sign * side > self.window // 2) for sign in (1, -1)]
        if not all(half.any() for half in halves):
            raise ValueError("outliers=True needs examples or strokes longer than twice the window")
        found = np.zeros(centres.shape, np.float32)
        for half, other in (halves, halves[::-1]):
            found[half] = self.distances(example, example, other, half)[half]
        measured = halves[0] | halves[1]
        floor = _FLOOR * float(found[measured].mean()) + _TINY
        roughness = _roughness(example, self.window)
        logs = _log_distances(found, roughness, floor, measured, self.window)[measured]
        return _Usual(floor, logs.mean(0), np.maximum(logs.std(0), _LEAST_SPREAD))

    def class_distances(
        self,
        image: Array,
        examples: list[tuple[Array, Array]],
        meter: Meter,
        wanted: Array | None = None,
    ) -> Array:
        """``(H, W, K)``: to the nearest window of each class's (pixels, centres)."""
        require_memory(
            f"image of shape {image.shape[:2]}", 12 * image[..., 0].size * (len(examples) + 2)
        )
        meters = meter.split(*(centres.size for _, centres in examples))
        parts = zip(examples, meters, strict=True)
        return np.stack([self.distances(image, *example, wanted, m) for example, m in parts], -1)

    def costs(
        self,
        image: Array,
        examples: list[tuple[Array, Array]],
        gamma: float | None,
        meter: Meter,
        wanted: Array | None = None,
        gain: float = 1,
        shifted: Sequence[list[tuple[Array, Array]]] = (),
    ) -> Array:
        """``(H, W, K)`` in units of the prior; with ``gamma``, an outlier class comes last.

        ``gain`` multiplies the classes' costs, but not the outlier's margin over the cheapest.
        ``shifted`` holds further copies of ``examples`` to search.
        """
        first_meter, *meters = meter.split(*[1] * (1 + len(shifted)))
        distances = self.class_distances(image, examples, first_meter, wanted)
        for copies, part in zip(shifted, meters, strict=True):
            np.minimum(distances, self.class_distances(image, copies, part, wanted), out=distances)
        costs: Array = np.float32(gain) * relative_costs(distances, wanted)
        if gamma is None:
            return costs
        roughness = _roughness(image, self.window)
        deviations = [
            self.calibration(*example).excess(distances[..., k], roughness, wanted, self.window)
            for k, example in enumerate(examples)
        ]
        # An outlier is the cheapest just where the nearest class is gamma deviations too far.
        nearest = np.take_along_axis(stacked(deviations), distances.argmin(-1)[..., None], -1)
        outlier = costs.min(-1) + (gamma**2 - nearest[..., 0] ** 2) / 2
        return np.dstack([costs, outlier.astype(np.float32)])


@dataclass(frozen=True)
class _Usual:
    """The logarithms of a class's own distances. The distances themselves have a tail so long that
    two deviations would take in most other textures."""

    floor: float
    mean: Array
    spread: Array
    """Both for each measure of :func:`_log_distances`."""

    def excess(
        self, distances: Array, roughness: Array, measured: Array | None, window: int
    ) -> Array:
        """By how many deviations each distance is too large, on either measure; or else 0."""
        logs = _log_distances(distances, roughness, self.floor, measured, window)
        return np.asarray(((logs - self.mean) / self.spread).max(-1).clip(0))


def _roughness(planes: Array, window: int) -> Array:
    """The distance from each window to itself moved one site down, plus that for one across."""
    from scipy import ndimage

    down = np.diff(planes, axis=0, append=planes[-1:])
    across = np.diff(planes, axis=1, append=planes[:, -1:])
    means = ndimage.uniform_filter((down**2 + across**2).sum(-1), window)
    return np.asarray(window**2 * np.maximum(means, 0))


def _log_distances(
    distances: Array, roughness: Array, floor: float, measured: Array | None, window: int
) -> Array:
    """``(H, W, 2)``: the pooled logarithms of the distances, as they are and over the roughness.

    A smooth foreign texture is near to every example, and far only for a window so smooth.
    """
    plain = np.log(distances + floor)
    relative = plain - np.log(roughness + floor)
    return stacked([_pooled(logs, measured, window) for logs in (plain, relative)])


def _pooled(values: Array, measured: Array | None, window: int) -> Array:
    """The mean of the ``measured`` values, or of all, over the windows that overlap each window.

    One window of a texture with flat parts and edges, such as brick, can be at any distance.
    """
    from scipy import ndimage

    side = 2 * window - 1
    if measured is None:
        return np.asarray(ndimage.uniform_filter(values, side))
    shares = ndimage.uniform_filter(measured.astype(np.float32), side)
    return np.asarray(ndimage.uniform_filter(values * measured, side) / np.maximum(shares, _TINY))
