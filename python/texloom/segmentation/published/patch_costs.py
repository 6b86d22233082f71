"""The cost of each class as the distance to the nearest patch of its example."""

from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._progress import Meter
from ..._types import Array
from ...images.bands import stacked
from ...images.checks import clean
from ...images.limits import require_memory

# The thesis leaves the scale of its distances open. Here the mean nearest distance is this many
# units of the prior. Much less and the prior freezes the labels; much more and they speckle.
_SCALE = 0.5
# Keeps ratios finite on a flat picture.
_TINY = 1e-6
# A distance under this share of the usual one is a copy of the example's window, so no outlier.
# Rounding hides copies from a smaller share, and a larger one takes smooth textures for copies.
_COPY = 1e-3
# The least deviation of the logarithms, for an example whose windows all repeat exactly.
_LEAST_SPREAD = 0.1
BANDS = 6
_YUV = np.array([[0.3, 0.6, 0.1], [-0.15, -0.3, 0.45], [0.4375, -0.375, -0.0625]], np.float32)


def as_yuv(pixels: Array) -> Array:
    """Three channels as the thesis's Y, U and V; any other number as they are."""
    return np.asarray(np.einsum("yxc,kc->yxk", pixels, _YUV)) if pixels.shape[2] == 3 else pixels


def relative_costs(distances: Array, wanted: Array | None = None) -> Array:
    """``(H, W, K)`` distances in units of the prior, judged by the ``wanted`` sites or all."""
    least = distances.min(-1) if wanted is None else distances[wanted].min(-1)
    return np.asarray(distances * np.float32(_SCALE / (least.mean(dtype=float) + _TINY)))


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
    allowed = np.zeros(centres.shape, np.uint8)
    allowed[
        (y - radius).clip(0, len(centres) - window), (x - radius).clip(0, centres.shape[1] - window)
    ] = 1
    distances = np.empty(image.shape[:2], np.float32)
    padded = [np.pad(plane, radius, "symmetric") for plane in np.moveaxis(image, -1, 0)]
    _core.nearest_patches(
        image=np.array(padded, np.float32),
        example=clean(np.moveaxis(example, -1, 0), np.float32),
        allowed=allowed,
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
            found[half] = self.distances(example, example, other)[half]
        measured = halves[0] | halves[1]
        copy = _COPY * float(found[measured].mean()) + _TINY
        logs = _pooled(np.log(found + copy), measured, self.window)[measured]
        return _Usual(copy, float(logs.mean()), max(float(logs.std()), _LEAST_SPREAD))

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
    ) -> Array:
        """``(H, W, K)`` in units of the prior; with ``gamma``, an outlier class comes last."""
        distances = self.class_distances(image, examples, meter, wanted)
        costs = relative_costs(distances, wanted)
        if gamma is None:
            return costs
        deviations = [
            self.calibration(*example).deviations(distances[..., k], wanted, self.window)
            for k, example in enumerate(examples)
        ]
        # An outlier is the cheapest just where the nearest class is gamma deviations off.
        nearest = np.take_along_axis(stacked(deviations), distances.argmin(-1)[..., None], -1)
        outlier = costs.min(-1) + (gamma**2 - nearest[..., 0] ** 2) / 2
        return np.dstack([costs, outlier.astype(np.float32)])


@dataclass(frozen=True)
class _Usual:
    """The logarithms of a class's own distances. The distances themselves have a tail so long that
    two deviations would take in most other textures."""

    copy: float
    """A distance under this is that of a copy."""
    mean: float
    spread: float

    def deviations(self, distances: Array, measured: Array | None, window: int) -> Array:
        """As in equation 6.16, a distance can be too small: a smooth texture is near to all."""
        is_copy = distances < self.copy
        scores = (np.log(distances + self.copy) - self.mean) / self.spread
        pooled = _pooled(np.where(is_copy, 0, scores), measured, window)
        return np.where(is_copy, 0, pooled)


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
