"""The strongest waves of a pattern, each followed from the middle of the picture to its edges.

Places are (y, x) from the middle of the picture, in units of half its longer side. A wave's phase
is a polynomial of the place.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.polynomial.polynomial import polyval2d, polyvander

from ..._types import Array, Box
from ...images.checks import clean
from ...images.regions import bounds, central, widened

# Of the phase. A lower degree misses bends; a higher one begins to follow single threads.
_DEGREE = 6
_POWERS = np.array([(i, j) for i in range(_DEGREE + 1) for j in range(_DEGREE + 1 - i)]).T
# How far the terms of each degree are expected to move the pattern. Less resists real bends, and
# more lets noise swing the edges.
_EXPECTED_SHIFTS = np.array([10, 10, 0.2, 0.1, 0.05, 0.025, 0.012])[_POWERS.sum(0)]
# Cells along the longer side, in each of which the phase is measured. Fewer lose a quick bend.
_CELLS = 48
# Waves are sought in these central shares of the picture. The small one suits a fine pattern that
# is much bent, and the large one a coarse pattern.
_SEED_SHARES = (0.3, 0.7)
# Peaks followed from each share. With fewer, the harmonics of one direction hide the other.
_SEEDS = 5
# A longer wave, in cycles across the share, cannot be told from light.
_FEWEST_CYCLES = 3
# A shorter one, in pixels, is as likely an artefact of the sensor or of the reduction.
_SHORTEST_PERIOD = 2.8
# The followed region widens by this factor. Faster slips a cycle; slower costs time.
_GROWTH = 1.22
# The least variance of a measured phase, in square radians. With less, the first small region is
# trusted too far beyond itself.
_LEAST_NOISE = 0.03
# Light is what varies over more than this share of the picture. Less takes coarse patterns too.
_LIGHT_SHARE = 0.06
# Following a wave in a random texture reaches a prominence of up to about half of this. A higher
# bound loses coarse and faint patterns.
_LEAST_PROMINENCE = 120
# With less of the picture in step, the rest would be bent at random; more loses stained patterns.
_LEAST_COVERAGE = 0.85
# Fainter waves, relative to the contrast, are the blocks of a JPEG or the rounding of a gradient.
_LEAST_AMPLITUDE = 0.03


@dataclass(frozen=True, eq=False)
class Detail:
    """A grey picture without its lighting, in a whole number of square cells."""

    values: Array
    ys: Array
    xs: Array
    cell: int
    visible: Array
    """The share of each cell that is not transparent."""

    @classmethod
    def of(cls, grey: Array, visible: Array, ys: Array, xs: Array) -> Self:
        from scipy import ndimage

        cell = max(round(max(grey.shape) / _CELLS), 1)
        rows, columns = (slice(n % cell // 2, n % cell // 2 + n // cell * cell) for n in grey.shape)
        grey, visible = grey[rows, columns], visible[rows, columns]
        shares = _cell_means(visible, cell)

        def slow_part(values: Array) -> Array:

            sums = _cell_means(values * visible, cell)
            sums, weights = (
                ndimage.gaussian_filter(a, _LIGHT_SHARE * _CELLS) for a in (sums, shares)
            )
            means = sums / np.maximum(weights, 1e-6)
            return np.asarray(ndimage.zoom(means, cell, order=1, mode="nearest", grid_mode=True))

        detail = grey - slow_part(grey)
        contrast = slow_part(np.abs(detail))
        values = detail * visible / (contrast + 0.05 * contrast.mean() + 1e-5)
        return cls(values.astype(np.float32), ys[rows], xs[columns], cell, shares)

    @property
    def pixel(self) -> float:
        return float(self.ys[1] - self.ys[0])

    @cached_property
    def places(self) -> Array:
        """``(rows, columns, 2)``: the middle of each cell."""
        ys, xs = (axis.reshape(-1, self.cell).mean(1) for axis in (self.ys, self.xs))
        return np.dstack(np.meshgrid(ys, xs, indexing="ij"))

    @cached_property
    def terms(self) -> Array:
        """``(rows, columns, terms)``: what each coefficient of a phase is multiplied by."""
        powers = polyvander(self.places, _DEGREE)
        return np.asarray(powers[..., 0, _POWERS[0]] * powers[..., 1, _POWERS[1]])

    def demodulated(self, phase: Array, cells: Box) -> Array:
        """For each cell, the amplitude of the wave and how far it leads ``phase``, as a complex."""
        rows, columns = (slice(axis.start * self.cell, axis.stop * self.cell) for axis in cells)
        left = polyvander(self.ys[rows], _DEGREE) @ phase
        right = polyvander(self.xs[columns], _DEGREE)
        angles = np.einsum("yk,kx->yx", left.astype(np.float32), clean(right.T, np.float32))
        values = self.values[rows, columns]
        real, imaginary = (_cell_means(values * f(angles), self.cell) for f in (np.cos, np.sin))
        return real - 1j * imaginary


@dataclass(frozen=True, eq=False)
class Wave:
    phase: Array
    """The coefficient of ``y**i * x**j`` at ``[i, j]``, in radians."""
    amplitude: float
    """Relative to the picture's contrast."""
    prominence: float
    """Its power once straightened, over that of the frequencies around it."""
    coverage: float
    """The share of the picture that keeps step with it."""

    @property
    def frequency(self) -> Array:
        """(y, x), in the middle."""
        return np.array([self.phase[1, 0], self.phase[0, 1]])

    @property
    def is_real(self) -> bool:
        return (
            self.prominence >= _LEAST_PROMINENCE
            and self.coverage >= _LEAST_COVERAGE
            and self.amplitude >= _LEAST_AMPLITUDE
        )

    def at(self, places: Array) -> Array:
        return np.asarray(polyval2d(places[..., 0], places[..., 1], self.phase))


def _cell_means(values: Array, cell: int) -> Array:
    rows = values.reshape(-1, cell, values.shape[1]).sum(1, dtype=np.float32)
    return np.asarray(np.einsum("yxk->yx", rows.reshape(len(rows), -1, cell)) / cell**2)


def _seeds(detail: Detail, share: float) -> list[Array]:
    """The frequencies of the peaks in the spectrum of the central ``share``."""
    from scipy import fft, ndimage

    side = round(share * np.sqrt(detail.values.size))
    middle = detail.values[central(detail.values.shape, side)]
    window = np.outer(*(np.hanning(n) for n in middle.shape)).astype(np.float32)
    size = fft.next_fast_len(side * 3 // 2)
    power = np.abs(fft.fft2((middle - middle.mean()) * window, (size, size))) ** 2
    fy, fx = np.meshgrid(fft.fftfreq(size), fft.fftfreq(size), indexing="ij", sparse=True)
    radius = np.hypot(fy, fx)
    usable = (radius * side >= _FEWEST_CYCLES) & (radius * _SHORTEST_PERIOD <= 1)
    usable &= (fy > 0) | ((fy == 0) & (fx > 0))
    rows, columns = np.nonzero(usable & (power == ndimage.maximum_filter(power, 3, mode="wrap")))
    peaks = np.c_[fy[rows, 0], fx[0, columns]]
    # Natural spectra fall with frequency, and a finer wave also places the pattern more exactly.
    scores = power[rows, columns] * radius[rows, columns]
    found: list[Array] = []
    while len(found) < _SEEDS and scores.any():
        best = peaks[scores.argmax()]
        found.append(2 * np.pi * best / detail.pixel)
        cosines = peaks @ best / (np.hypot(*peaks.T) * np.hypot(*best))
        scores[np.abs(cosines) > 0.95] /= 4  # give other directions a turn
        scores[(peaks == best).all(1)] = 0
    return found


def _followed(detail: Detail, frequency: Array, share: float) -> Wave:
    """Fit the phase in a widening disc, so that each fit predicts the next ring within a cycle."""
    from scipy import ndimage

    places, wavenumber = detail.places, np.hypot(*frequency)
    distances = np.hypot(places[..., 0], places[..., 1])
    period = 2 * np.pi / wavenumber / (detail.pixel * detail.cell)
    sigma = max(0.6 * period, 1.0)  # in cells: enough to shut out the pattern's other waves
    cells_per_sample = 4 * np.pi * sigma**2
    stiffness = np.diag((wavenumber * _EXPECTED_SHIFTS) ** -2)

    phase = np.zeros((_DEGREE + 1, _DEGREE + 1))
    phase[1, 0], phase[0, 1] = frequency
    start = share / 2
    steps = int(np.ceil(np.log(distances.max() / start) / np.log(_GROWTH)))
    for step in range(-1, steps + 2):
        inside = distances <= start * _GROWTH ** max(step, 0)
        box = widened(bounds(inside), round(2 * sigma), inside.shape)
        cells, terms = detail.demodulated(phase, box), detail.terms[inside]
        local = ndimage.gaussian_filter(cells, sigma, mode="constant")[inside[box]]
        offset = np.angle(local.sum())
        phase[0, 0] = (phase[0, 0] + offset) % (2 * np.pi)
        lead = np.angle(local * np.exp(-1j * offset))
        # A cell that is half a cycle out says nothing of which way to move.
        weights = np.abs(local) * np.cos(lead / 2) ** 2
        weights /= weights.mean() + 1e-12
        noise = (np.mean(weights * lead**2) + _LEAST_NOISE) * cells_per_sample
        weighted = terms.T * weights / noise
        current = phase[*_POWERS] * (_POWERS.sum(0) > 1)
        normal = weighted @ terms + stiffness
        phase[*_POWERS] += np.linalg.solve(normal, weighted @ lead - stiffness @ current)
    return _measured(detail, phase, sigma)


def _measured(detail: Detail, phase: Array, sigma: float) -> Wave:
    from scipy import fft, ndimage

    rows, columns = detail.visible.shape
    cells = detail.demodulated(phase, np.s_[0:rows, 0:columns])
    amplitude = cells.sum() / detail.visible.sum()
    rest = np.abs(fft.fft2(cells - amplitude * detail.visible)) ** 2
    fy, fx = np.meshgrid(*map(fft.fftfreq, cells.shape), indexing="ij", sparse=True)
    # The fit has emptied the nearest frequencies, so the background is taken from beyond them.
    cycles = np.hypot(fy, fx) * _CELLS
    background = rest[(cycles >= 2) & (cycles <= 6)].mean()
    prominence = abs(cells.sum()) ** 2 / (background + 1e-9)
    local = ndimage.gaussian_filter(cells, 1.5 * sigma)
    in_step = (np.abs(np.angle(local)) < np.pi / 4) & (np.abs(local) > abs(amplitude) / 5)
    coverage = np.average(in_step, weights=detail.visible)
    return Wave(phase, float(abs(amplitude)), float(prominence), float(coverage))


def find_waves(detail: Detail) -> list[Wave]:
    """The waves that run through the whole picture; none if its texture is random."""
    waves: list[Wave] = []
    for share in _SEED_SHARES:
        for frequency in _seeds(detail, share):
            known = [sign * w.frequency for w in waves for sign in (1, -1)]
            # The seed's window tells frequencies apart to about this.
            if all(np.hypot(*(frequency - other)) > np.pi / share for other in known):
                wave = _followed(detail, frequency, share)
                if wave.is_real:
                    waves.append(wave)
    return waves
