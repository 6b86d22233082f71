"""Growing volumes. No library does this job without training a network."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import fft, ndimage

import texloom as tl
from texloom._types import Array

from ..harness import Race
from ..quality.volume_scores import surface

MEMORY = {
    "`synthesize_volume`, 256x256x256": "tl.synthesize_volume(tl.samples.gravel() > 128, (256,) * 3)"
}
_SIDE = 96


def _gaussian_field(example: Array) -> Array:
    """The usual stand-in: noise with the slice's correlation, cut at its share."""
    centred = example - example.mean()
    correlation = fft.irfft2(np.abs(fft.rfft2(centred)) ** 2, centred.shape)
    curve = (correlation[0, : _SIDE // 2] + correlation[: _SIDE // 2, 0]) / (2 * correlation[0, 0])
    lags = np.abs(fft.fftfreq(_SIDE, 1 / _SIDE))
    radii = np.sqrt(sum(axis**2 for axis in np.ix_(lags, lags, lags)))
    taper = np.linspace(2, 0, len(curve)).clip(0, 1)
    covariance = np.interp(radii, np.arange(len(curve)), np.sin(np.pi / 2 * curve) * taper)
    power = fft.rfftn(covariance).real
    # The nearest spectrum without negative power that has the same sum. Mere clipping adds noise.
    falling = np.sort(power, axis=None)[::-1]
    level = np.max((falling.cumsum() - power.sum()) / np.arange(1, power.size + 1))
    noise = fft.rfftn(np.random.default_rng(0).normal(size=radii.shape))
    field = fft.irfftn(noise * np.sqrt(np.maximum(power - level, 0)))
    return np.asarray(field > np.quantile(field, 1 - example.mean()))


def races() -> Iterator[Race]:
    stones = ndimage.gaussian_filter(tl.samples.gravel(), 1) > 110
    yield Race(
        "`synthesize_volume`, 96x96x96 from a slice",
        partial(tl.synthesize_volume, stones, (_SIDE,) * 3, tileable=True),
        {"scipy, a Gaussian field": lambda: partial(_gaussian_field, stones)},
        score=lambda volume: f"surface off by {abs(surface(volume) / surface(stones) - 1):.0%}",
    )
