"""Scores for man-made patterns. With ``wraps``, a result is judged as if it were repeated."""

from typing import Any, NamedTuple

import numpy as np
from scipy import fft, ndimage

from texloom._types import Array

# A stretch may take a quarter from the energy of the edges. Blur takes more, and that counts as lost.
_ENERGY_AFTER_STRETCH = 0.75
_SHIFTS = 1000
# Under a shorter shift every picture matches itself.
_SHORTEST_SHIFT, _SHORTEST_ECHO = 16, 32
_MOST_STRETCH = 0.255
_WINDOW_SIDE, _WINDOWS_ACROSS = 28, 10
# A window of the example is not compared with those this near to it.
_OWN_RADIUS = 7


class Disorder(NamedTuple):
    """The share of the example's regularity that is lost, under the map that loses least."""

    lost: float
    warp: Array
    """The 2x2 stretch and shear that takes a shift of the example to one of the result."""


def _blurred(picture: Array, width: float, wraps: bool, order: Any = 0) -> Any:
    planes = np.atleast_3d(picture).astype(np.float32)
    mode: Any = "wrap" if wraps else "reflect"
    return ndimage.gaussian_filter(planes, (width, width, 0), order, mode=mode)


def _edges(picture: Array, wraps: bool) -> Array:
    return np.dstack([_blurred(picture, 1.5, wraps, order) for order in ((1, 0, 0), (0, 1, 0))])


def _self_match(planes: Array, wraps: bool) -> Array:
    """Correlation at each shift, negative ones from the end; 0 under a quarter of overlap."""
    shape = planes.shape[:2] if wraps else [fft.next_fast_len(2 * n) for n in planes.shape[:2]]
    sums, overlap = (
        fft.irfft2((np.abs(fft.rfft2(stack, shape)) ** 2).sum(0), shape)
        for stack in (np.moveaxis(planes, 2, 0), np.ones((1, *planes.shape[:2]), np.float32))
    )
    means = np.where(overlap > overlap[0, 0] / 4, sums / overlap.clip(1), 0)
    return np.asarray(means * overlap[0, 0] / max(sums[0, 0], 1e-9))


def _shift_lengths(match: Array) -> Any:
    down, across = (fft.fftfreq(n, 1 / n) for n in match.shape)
    return np.hypot(down[:, None], across)


def _telling_shifts(match: Array) -> tuple[Array, Array]:
    """``(2, N)`` shifts, most of them where the picture matches itself best; and how well it does."""
    weights = np.where(_shift_lengths(match) > _SHORTEST_SHIFT, match.clip(0), 0)
    weights = weights.astype(float).ravel() ** 4
    picked = np.searchsorted(weights.cumsum(), (np.arange(_SHIFTS) + 0.5) / _SHIFTS * weights.sum())
    size = np.array(match.shape)[:, None]
    shifts = (np.array(np.unravel_index(picked, match.shape)) + size // 2) % size - size // 2
    return shifts, match.ravel()[picked]


def _changes(steps: Array, entries: list[int]) -> Array:
    """No change to a 2x2 map, and then every pair of ``steps`` in two of its four entries."""
    changes = np.zeros((1 + len(steps) ** 2, 4))
    changes[1:, entries] = np.stack(np.meshgrid(steps, steps), -1).reshape(-1, 2)
    return changes.reshape(-1, 2, 2)


def disorder(example: Array, result: Array, wraps: bool) -> Disorder:
    """Edges that meet edges under a shift of the example must do so under that shift of the result."""
    known, made = _edges(example, False), _edges(result, wraps)
    shifts, wanted = _telling_shifts(_self_match(known, False))
    found = _self_match(made, wraps) * min(made.var() / known.var() / _ENERGY_AFTER_STRETCH, 1)

    def lost(maps: Array, every: int) -> Any:
        where = np.moveaxis(maps @ shifts[:, ::every], 1, 0) % np.array(found.shape)[:, None, None]
        kept = ndimage.map_coordinates(found, where, order=1, mode="grid-wrap")
        return (1 - kept / wanted[::every]).clip(0, 1).mean(1)

    # Coarsely: stretches without shear, and then each row of the map with its shear. Then finely.
    coarse, fine = np.arange(-0.22, _MOST_STRETCH, 0.01), np.arange(-0.008, 0.009, 0.002)
    rounds = [_changes(coarse, [0, 3])]
    rounds += [_changes(s, pair) for s in (coarse / 2, fine) for pair in ([1, 2], [0, 1], [2, 3])]
    best = np.eye(2)
    for changes in rounds:
        maps = best + changes
        maps = maps[np.abs(maps - np.eye(2)).max((1, 2)) <= _MOST_STRETCH]
        best = maps[(lost(maps, 7) + 0.1 * np.abs(maps - np.eye(2)).sum((1, 2))).argmin()]
    return Disorder(float(lost(best[None], 1)[0]), best)


def _band(picture: Array, step: int, wraps: bool) -> Array:
    """``(C, H, W)``: the detail that samples ``step`` pixels apart can hold."""
    detail = _blurred(picture, 0.6 * step, wraps) - _blurred(picture, 4 * step, wraps)
    return np.asarray(np.moveaxis(detail, 2, 0))


def _strangeness(example: Array, result: Array | None, warp: Array, wraps: bool) -> Any:
    """How far each window of ``result`` is from the nearest in the example.

    With None, the windows are the example's own, and none is compared with itself.
    """
    step, side = 2 * max(round(min(example.shape[:2]) / 200), 1), _WINDOW_SIDE
    known = _band(example, step, False)
    made = known if result is None else _band(result, step, wraps)
    margin = 0 if wraps else side / 2 * step * np.abs(warp).sum(1).max()
    lines = [
        np.linspace(margin, n - 1 - margin, _WINDOWS_ACROSS, endpoint=not wraps)
        for n in made.shape[1:]
    ]
    centres = np.reshape(np.meshgrid(*lines), (2, -1))
    offsets = np.tensordot(warp, (np.indices((side, side)) - (side - 1) / 2) * step, 1)
    where = centres[..., None, None] + offsets[:, None]
    windows = np.stack(
        [ndimage.map_coordinates(plane, where, order=1, mode="grid-wrap") for plane in made], 1
    )

    shape = [fft.next_fast_len(-(-n // step), True) for n in known.shape[1:]]
    spectra = fft.rfft2(windows, shape).conj()
    box = fft.rfft2(np.ones((side, side), np.float32), shape).conj()
    corners = (centres.T / step - (side - 1) / 2).astype(int)
    nearest = np.full(len(windows), np.inf)
    for y, x in np.ndindex(2, 2):
        part = known[:, y * step // 2 :: step, x * step // 2 :: step]
        energies = fft.rfft2((part**2).sum(0), shape) * box
        products = (spectra * fft.rfft2(part, shape)).sum(1)
        distances = fft.irfft2(energies - 2 * products, shape)
        distances = distances[:, : part.shape[1] - side + 1, : part.shape[2] - side + 1]
        if result is None:
            for each, corner in zip(distances, corners, strict=True):
                own = (slice(max(at - _OWN_RADIUS, 0), at + _OWN_RADIUS + 1) for at in corner)
                each[tuple(own)] = np.inf
        nearest = np.minimum(nearest, distances.min((1, 2)))
    return (nearest + (windows**2).sum((1, 2, 3))) / (side**2 * known.var((1, 2)).sum())


def tears(example: Array, result: Array, warp: Array, wraps: bool) -> float:
    """How much stranger the worst tenth of the result's large windows are than the example's own."""
    usual = np.median(_strangeness(example, None, np.eye(2), False))
    worst = np.percentile(_strangeness(example, result, warp, wraps), 90)
    return float(np.clip(worst - usual, 0, 1))


def _verbatim(picture: Array, wraps: bool) -> float:
    """The highest self-correlation of the grain at a long shift. Lines count only for their area."""
    grey = np.atleast_3d(picture).mean(2)
    grain = np.tanh(2 * (_blurred(grey, 1, wraps) - _blurred(grey, 2, wraps)))
    match = _self_match(grain - grain.mean(), wraps)
    return float(match[_shift_lengths(match) > _SHORTEST_ECHO].max())


def echo(example: Array, result: Array, wraps: bool) -> float:
    """How much more exactly than the example the result repeats its grain: 1 for plain repetition."""
    own = _verbatim(example, False)
    return max(_verbatim(result, wraps) - own, 0) / max(1 - own, 0.2)
