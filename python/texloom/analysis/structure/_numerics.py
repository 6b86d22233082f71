"""The few steps of scipy that the search for a lattice needs.

Importing ``scipy.fft`` and ``scipy.ndimage`` takes longer than growing a picture of 1024x1024.
"""

import itertools

import numpy as np

from ..._types import Array, Mask
from ...images.planes import convolved

# The inverse of the cubic B-spline's filter falls by this factor a sample, and after so many samples
# it is under the precision of float32.
_SPLINE_POLE, _SPLINE_REACH = 3**0.5 - 2, 13
# A point draws on coefficients up to this far beyond the array.
_SPLINE_MARGIN = 2


def fast_length(least: int) -> int:
    """The first length from ``least`` that has no prime factor over 5."""
    # Just those lengths divide a high enough power of 2 * 3 * 5.
    return next(n for n in itertools.count(least) if pow(2 * 3 * 5, n.bit_length(), n) == 0)


def _quarter_turns(length: int) -> Array:
    return np.exp(-0.5j * np.pi * np.arange(length // 2 + 1) / length).astype(np.complex64)


def cosine_transform(rows: Array) -> Array:
    """The DCT-II of each row, by Makhoul's reordering for a real FFT of the same length."""
    length = rows.shape[1]
    reordered = np.concatenate([rows[:, ::2], rows[:, 1::2][:, ::-1]], axis=1)
    spectrum = np.fft.rfft(reordered, norm="ortho") * _quarter_turns(length)
    upper_half = -spectrum.imag[:, 1 : (length + 1) // 2][:, ::-1]
    return np.concatenate([spectrum.real, upper_half], axis=1)


def inverse_cosine_transform(rows: Array) -> Array:
    length = rows.shape[1]
    spectrum = rows[:, : length // 2 + 1].astype(np.result_type(rows, np.complex64), order="C")
    spectrum.imag[:, 1:] = -rows[:, ::-1][:, : length // 2]
    reordered = np.fft.irfft(spectrum * _quarter_turns(length).conj(), length, norm="ortho")
    result, evens = np.empty_like(reordered), (length + 1) // 2
    result[:, ::2], result[:, 1::2] = reordered[:, :evens], reordered[:, evens:][:, ::-1]
    return result


class Spline:
    """The cubic spline through ``(H, W)`` values, which are mirrored at the borders."""

    def __init__(self, values: Array) -> None:
        self._last = np.array(values.shape) - 1
        self._origin = _SPLINE_REACH + _SPLINE_MARGIN
        mirrored = np.pad(np.ascontiguousarray(values, np.float32), self._origin, "reflect")
        taps = 3**0.5 * _SPLINE_POLE ** np.arange(_SPLINE_REACH + 1)
        self._coefficients = convolved(mirrored, taps)

    def at(self, points: Array) -> Array:
        """float32 values at ``(..., 2)`` points (y, x); NaN outside the array."""
        y, x = points[..., 0], points[..., 1]
        inside = (y >= 0) & (y <= self._last[0]) & (x >= 0) & (x <= self._last[1])
        (top, down), (left, across) = self._taps(y[inside]), self._taps(x[inside])
        stride = self._coefficients.shape[1]
        flat, corners = self._coefficients.ravel(), top * stride + left
        rows = (
            sum(flat[dy * stride + dx :].take(corners) * across[dx] for dx in range(4))
            for dy in range(4)
        )
        result = np.full(inside.shape, np.nan, np.float32)
        result[inside] = sum(row * weight for row, weight in zip(rows, down, strict=True))
        return result

    def _taps(self, places: Array) -> tuple[Array, list[Array]]:
        """Along one axis, the first of the four coefficients around each place, and their weights."""
        whole = places.astype(np.intp)
        past = (places - whole).astype(np.float32)
        short = 1 - past
        outer = [part * part * part / 6 for part in (short, past)]
        inner = [2 / 3 - part * part * (1 - part / 2) for part in (past, short)]
        return whole + (self._origin - 1), [outer[0], *inner, outer[1]]


def connected_to(mask: Mask, y: int, x: int) -> Mask:
    """The true pixels that are joined to ``mask[y, x]`` through their sides."""
    # With a false column after each row, no run of true pixels goes on into the next row.
    stride = mask.shape[1] + 1
    flat = np.pad(mask, ((0, 0), (0, 1))).ravel()
    starts, stops = np.flatnonzero(np.diff(flat, prepend=False)).reshape(-1, 2).T
    # For each run, the range of those that it touches in the row above, and in the row below.
    touching = [
        (stops.searchsorted(starts + step, "right"), starts.searchsorted(stops + step))
        for step in (-stride, stride)
    ]
    waiting = [int(stops.searchsorted(y * stride + x, "right"))] if mask[y, x] else []
    seen, joined = set(waiting), np.zeros_like(flat)
    while waiting:
        run = waiting.pop()
        joined[starts[run] : stops[run]] = True
        for firsts, ends in touching:
            new = set(range(firsts[run], ends[run])) - seen
            seen |= new
            waiting += new
    return joined.reshape(-1, stride)[:, :-1]
