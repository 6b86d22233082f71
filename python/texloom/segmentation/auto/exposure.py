"""Finding how a picture's exposure differs from that of the training pictures.

Each class has a histogram of tone and roughness. A picture gets the gain and the offset under which
some mixture of them explains it best. The mixture is free, so the shares that are being measured do
not move the exposure. A change has a cost, so a picture of one class stays as it is.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Self

import numpy as np

from ..._types import Array, Image, Labels
from ...images.planes import blurred
from ..task import Exposure

_BINS = 48
# What the bins span: of tone, in deviations of the training pictures, and of log roughness.
_TONES, _ROUGHNESSES = 9.0, 4.0
# The histograms' blur, in bins, and the share of each that is spread evenly, for what is new.
_BIN_BLUR, _STRAY = (1.2, 3.0), 0.02
# The blurs of the tone and of the roughness, in pixels, and the roughness of a flat picture.
_TONE_BLUR, _ROUGHNESS_BLUR, _LEAST_ROUGHNESS = 1.5, 3.0, 0.005
# About how many pixels are looked at; in a large picture, in so many squares a side, of this size.
_SAMPLES, _SQUARES, _SQUARE = 1500, 8, 128
# The cost, in nats a pixel, of a change of 1 in the log gain and in the offset. Less lets one class
# pass for another, and more leaves a true change undone.
_GAIN_COST, _OFFSET_COST = 0.4, 0.3
# The log gains that are tried first, and the places of the picture's mean; then the finer steps.
_GAINS, _MEANS = np.linspace(-0.6, 0.6, 7), np.linspace(-1.2, 1.2, 9)
_REFINEMENTS = ((0.1, 0.15), (0.05, 0.07), (0.025, 0.035))
_MIXTURE_STEPS = 6
# A picture is unlike all that was learnt if more than this share of it falls where no class does.
_MOST_STRAYS = 0.5


Sites = tuple[Array, Array] | tuple[slice, slice]
"""The rows and columns of some pixels."""


def _looks(image: Image) -> Array:
    """``(2, H, W)``: tone and log roughness."""
    grey = np.einsum("yxc->yx", image) / np.float32(image.shape[2])
    tone = blurred(grey, _TONE_BLUR)
    roughness = blurred(np.abs(grey - tone), _ROUGHNESS_BLUR)
    return np.array([tone, np.log(roughness + np.float32(_LEAST_ROUGHNESS))])


def _parts(image: Image) -> Iterator[Image]:
    """The whole of a small picture, or squares spread over a large one."""
    if image[..., 0].size <= (_SQUARES * _SQUARE) ** 2:
        yield image
        return
    tops, lefts = (
        np.linspace(0, max(n - _SQUARE, 0), _SQUARES, dtype=int) for n in image.shape[:2]
    )
    for top in tops:
        for left in lefts:
            yield image[top : top + _SQUARE, left : left + _SQUARE]


def _bins(tones: Array, roughnesses: Array) -> Array:
    rows, columns = (
        np.rint(_BINS * (place + 0.5)).clip(0, _BINS - 1).astype(int)
        for place in (tones / _TONES, roughnesses / _ROUGHNESSES)
    )
    return np.asarray(rows * _BINS + columns)


class ExposureModel(NamedTuple):
    histograms: Array
    """``(K, bins)`` chances."""
    roughness: float
    """The log roughness in their middle."""

    @classmethod
    def fitted(cls, pictures: Iterable[tuple[Image, Sites, Labels]], classes: int) -> Self:
        """From pictures, each with the sites and labels of some pixels that stand for it all."""
        from scipy import ndimage

        parts = []
        for image, sites, own in pictures:
            weights = np.full(own.size, image[::2, ::2, 0].size / own.size)
            parts.append((_looks(image)[:, *sites].reshape(2, -1), own.ravel(), weights))
        (tones, roughnesses), labels, weights = map(np.hstack, zip(*parts, strict=True))
        middle = float(roughnesses.mean())
        bins = labels * _BINS**2 + _bins(tones, roughnesses - middle)
        counts = np.bincount(bins, weights, classes * _BINS**2).reshape(classes, _BINS, _BINS)
        chances = counts / np.maximum(counts.sum((1, 2), keepdims=True), 1)
        chances = ndimage.gaussian_filter(chances, (0, *_BIN_BLUR)).reshape(classes, -1)
        return cls(((1 - _STRAY) * chances + _STRAY / _BINS**2).astype(np.float32), middle)

    def _chances(self, looks: Array, settings: Array) -> Array:
        """``(K, settings, pixels)``. A setting is a log gain and a shift of the mean."""
        (tones, roughnesses), (log_gains, shifts) = looks, settings.T[..., None].astype(np.float32)
        exposed = (tones - tones.mean()) * np.exp(log_gains) + tones.mean() + shifts
        return self.histograms.take(_bins(exposed, roughnesses + log_gains - self.roughness), 1)

    def _best(self, looks: Array, settings: Array) -> Array:
        chances = self._chances(looks, settings)
        shares = np.full(chances.shape[:2], 1 / len(chances), np.float32)
        for _ in range(_MIXTURE_STEPS):
            inverse = 1 / np.einsum("ks,ksn->sn", shares, chances)
            shares *= np.einsum("ksn,sn->ks", chances, inverse) / looks.shape[1]
        log_gains, shifts = settings.T
        fit = np.log(np.einsum("ks,ksn->sn", shares, chances)).mean(1) + log_gains
        costs = np.hypot(_GAIN_COST * log_gains, _OFFSET_COST * shifts)
        return np.asarray(settings[np.argmax(fit - costs)])

    def exposure(self, pictures: Iterable[Image], *, fitted: bool = True) -> Exposure:
        """One for all the ``pictures``, which are parts of a whole. Unless ``fitted``, no change."""
        parts = [part for picture in pictures for part in _parts(picture)]
        step = max(int((sum(part[..., 0].size for part in parts) / _SAMPLES) ** 0.5), 1)
        samples = [_looks(part)[:, ::step, ::step].reshape(2, -1) for part in parts]
        looks = np.hstack(samples)
        mean, best = float(looks[0].mean()), np.zeros(2)
        if fitted:
            coarse = [(gain, place - mean) for gain in _GAINS for place in _MEANS]
            best = self._best(looks, np.array([best, *coarse]))
            around = np.array([(a, b) for a in (0, -1, 1) for b in (0, -1, 1)])
            for steps in _REFINEMENTS:
                best = self._best(looks, best + around * steps)
        strays = self._chances(looks, best[None]).max(0) < 2 * _STRAY / _BINS**2
        gain = float(np.exp(best[0]))
        offset = mean * (1 - gain) + float(best[1])
        return Exposure(gain, offset, familiar=bool(strays.mean() <= _MOST_STRAYS))
