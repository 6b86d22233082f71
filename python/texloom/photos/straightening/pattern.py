"""The warp that makes a regular or striped pattern even.

The phases of two of a pattern's waves are coordinates on its lattice, so together they are the
deformation field that Zhou's thesis asks for (section 5.3). Stripes give only one.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from ..._types import Array, Mask, Shape
from ...images.cells import box_means_in_any_range
from ...images.checks import with_channels
from ...images.colour import colours_of, has_alpha, meaningful
from ...images.missing import split_missing
from ...images.ranges import centred, without_extremes
from ...images.regions import whole_cells
from ...images.warp import PointMap, Warp
from .crop import cropped_warp, jacobians, spread
from .waves import Detail, Wave, find_waves

# The picture is reduced to about these sides in turn, until a pattern shows. The first is quick,
# and the last finds fine cloth in a phone's photograph.
_WORKING_SIDES = (512, 1400)
# Fewer pixels than this, or a strip narrower than this share of its length, hold too few periods.
_SMALLEST_SIDE = 48
_NARROWEST = 1 / 10
# The sine of the least angle between two waves. Nearer ones magnify each other's errors.
_LEAST_SINE = 0.4
# A map that scales some direction by more than this, up or down, has lost the pattern there.
_MOST_SCALE = 5.0
# A simpler map is taken if it misses the phases by less than this, in radians rms. With less, a
# rigid pattern is bent by the noise of the fit; with more, real bends stay.
_PHASE_TOLERANCE = 0.12
# Rows that run within this angle of an axis, in radians, are turned onto it, so that they can meet
# round a tile. Rows that slope more are meant to.
_MOST_TILT = np.radians(4)
# A straight pattern is not resampled to move its rows by fewer pixels than this from end to end.
_LEAST_RISE = 2.0
# Points each way at which maps are fitted and checked.
_SAMPLES = 24


def _places(points: Array, shape: Shape) -> Array:
    """Pixel coordinates in the units of the waves."""
    return np.asarray((points - np.subtract(shape, 1) / 2) / (max(shape) / 2))


def _details(image: Array, valid: Mask | None, alpha: bool) -> Iterator[Detail]:
    """The picture's pattern, at one scale after another."""
    pixels, longest = meaningful(with_channels(image), valid, alpha), max(image.shape[:2])
    tamed = without_extremes(colours_of(pixels, alpha), valid)
    factors = {max(round(longest / side), 1) for side in _WORKING_SIDES}
    for factor in sorted(factors, reverse=True):
        colours = centred(box_means_in_any_range(tamed, factor))[0]
        visible = np.ones(colours.shape[:2], bool) if valid is None else whole_cells(valid, factor)
        if alpha:
            visible = visible & (box_means_in_any_range(pixels[..., -1], factor) != 0)
        ys, xs = (
            ((np.arange(count) + 0.5) * factor - length / 2) / (longest / 2)
            for count, length in zip(visible.shape, image.shape, strict=False)
        )
        if visible.sum() >= _SMALLEST_SIDE**2:
            yield Detail.of(_strongest_plane(colours), visible, ys, xs)


def _strongest_plane(colours: Array) -> Array:
    """The mix of channels with the most detail, so that a pattern of hue alone is seen too."""
    steps = (colours[3::3, 3::3] - colours[:-3:3, :-3:3]).reshape(-1, colours.shape[2])
    weights = np.linalg.eigh(steps.T @ steps)[1][:, -1]
    return np.asarray(colours @ weights, np.float32)


def _choices(waves: list[Wave]) -> list[tuple[Wave, ...]]:
    """Pairs of waves that cross and then single waves, those that fix places best first."""

    def sharpness(wave: Wave) -> float:
        return float(np.hypot(*wave.frequency) * np.sqrt(wave.prominence))

    def sine(pair: tuple[Wave, Wave]) -> float:
        return float(abs(np.linalg.det([w.frequency / np.hypot(*w.frequency) for w in pair])))

    pairs = [pair for pair in combinations(waves, 2) if sine(pair) >= _LEAST_SINE]
    pairs.sort(
        key=lambda pair: -sine(pair) / np.hypot(1 / sharpness(pair[0]), 1 / sharpness(pair[1]))
    )
    return [*pairs, *((wave,) for wave in sorted(waves, key=sharpness, reverse=True))]


def _with_ones(points: Array) -> Array:
    return np.concatenate([points, np.ones((*points.shape[:-1], 1))], axis=-1)


def _projective_fit(places: Array, phases: Array) -> tuple[Array, Array]:
    """``planes`` and ``tilt`` such that phases are near ``(y, x, 1) @ planes / (1 + (y, x) @ tilt)``."""
    basis = _with_ones(places)
    solver = np.linalg.pinv(basis)

    def curved_part(values: Array) -> Array:
        return np.ravel(values - basis @ (solver @ values))

    columns = np.column_stack([curved_part(phases * place[:, None]) for place in places.T])
    tilt = np.linalg.lstsq(columns, -curved_part(phases))[0]
    return solver @ (phases * (1 + places @ tilt)[:, None]), tilt


def _is_close(fitted: Array, phases: Array) -> bool:
    return bool(np.sqrt(np.mean((fitted - phases) ** 2, axis=0)).max() < _PHASE_TOLERANCE)


def _tilt(points: Array, phases: Array, waves: tuple[Wave, ...]) -> float:
    """The angle from an axis of the strongest of the ``waves`` that runs nearly along one, or 0."""
    frequencies = np.linalg.lstsq(_with_ones(points), phases)[0][:2]
    angles = (np.arctan2(*frequencies) + np.pi / 4) % (np.pi / 2) - np.pi / 4
    near = [pair for pair in zip(waves, angles, strict=True) if abs(pair[1]) < _MOST_TILT]
    return float(max(near, key=lambda pair: pair[0].amplitude)[1]) if near else 0.0


def _turn(angle: float) -> Array:
    """The matrix that takes ``angle`` out of the directions of (y, x) rows."""
    return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def _warp_by(waves: tuple[Wave, ...], shape: Shape) -> Warp | None:
    """The simplest warp that makes ``waves`` even and level, or None if it would tear the picture."""
    samples = spread(shape, _SAMPLES)
    places = _places(samples, shape)
    phases = np.column_stack([wave.at(places) for wave in waves])
    basis = _with_ones(places)
    if _is_close(basis @ np.linalg.lstsq(basis, phases)[0], phases):
        angle = _tilt(samples, phases, waves)
        if abs(angle) * max(shape) < _LEAST_RISE:
            return Warp.identity(shape)
        return cropped_warp(lambda points: points @ _turn(angle), shape)
    planes, tilt = _projective_fit(places, phases)
    is_flat = _is_close(basis @ planes / (1 + places @ tilt)[:, None], phases)

    def lattice_coordinates(points: Array) -> Array:
        at = _places(points, shape)
        depth = 1 + at @ tilt
        if is_flat:
            return np.asarray(at / depth[..., None])
        coordinates = [wave.at(at) for wave in waves]
        if len(waves) == 1:
            # Nothing marks places along a stripe, so there only the perspective is undone.
            dy, dx = waves[0].frequency
            coordinates.append(at @ (-dx, dy) / depth)
        return np.stack(coordinates, axis=-1)

    # The pattern's true size and angles are unknown, so it keeps those that it has on average.
    average = np.linalg.lstsq(basis, lattice_coordinates(samples))[0][:2]
    to_pixels = np.linalg.pinv(average) * max(shape) / 2
    to_pixels = to_pixels @ _turn(_tilt(lattice_coordinates(samples) @ to_pixels, phases, waves))

    def flatten(points: Array) -> Array:
        return np.asarray(lattice_coordinates(points) @ to_pixels)

    return cropped_warp(flatten, shape) if _is_gentle(flatten, samples) else None


def _is_gentle(flatten: PointMap, samples: Array) -> bool:
    slopes = jacobians(flatten, samples)
    scales = np.linalg.svd(slopes, compute_uv=False)
    unfolded = (np.linalg.det(slopes) > 0).all()
    return bool(unfolded and scales.min() > 1 / _MOST_SCALE and scales.max() < _MOST_SCALE)


def pattern_warp(image: ArrayLike, alpha: bool | None = None) -> Warp | None:
    """The warp that straightens ``image``, or None if it has no pattern."""
    pixels, valid = split_missing(image)
    shape = pixels.shape[0], pixels.shape[1]
    if min(shape) < max(_SMALLEST_SIDE, _NARROWEST * max(shape)):
        return None
    for detail in _details(pixels, valid, has_alpha(pixels, alpha, valid)):
        for waves in _choices(find_waves(detail)):
            if warp := _warp_by(waves, shape):
                return warp
    return None
