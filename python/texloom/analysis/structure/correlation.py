"""How well a picture's detail matches itself at each shift."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._types import Array, Image, Planes, Shape
from ._numerics import Spline, connected_to, cosine_transform, fast_length, inverse_cosine_transform

# The least deviation, relative to the picture's range, that is more than rounding error.
_FLAT = 1e-5
# In deviations. Higher lets a few specks rule the correlation; lower flattens sparse patterns.
_CLIP = 4
# As a share of each side. Just over half shows the peak of a period that fits twice; much more
# rests on too few pixels.
_REACH = 0.56
# A share of the whole energy, added to each overlap's so that a nearly flat one cannot score high.
_ENERGY_FLOOR = 1e-3
# The central peak ends where the correlation falls to this. Lower joins it to its neighbours.
_PEAK_FOOT = 0.1


def band_passed(values: Image, finest: float, coarsest: float) -> Image:
    """The difference of two Gaussian blurs of ``(H, W)`` values, with mirrored borders."""
    squares = [(np.pi * np.arange(n, dtype=np.float32) / n) ** 2 for n in values.shape]

    def blur(sigma: float) -> Array:
        down, across = (np.exp(np.maximum(-0.5 * sigma**2 * axis, -30)) for axis in squares)
        return np.outer(down, across)

    transposed_spectrum = cosine_transform(cosine_transform(values).T)
    transposed_spectrum *= (blur(finest) - blur(coarsest)).T
    return inverse_cosine_transform(inverse_cosine_transform(transposed_spectrum).T)


def dominant(values: Image) -> Image:
    """The mix of ``(H, W, C)`` channels that varies most over short distances.

    Unlike luminance it keeps a pattern of hues, and lighting has no say in it.
    """
    if values.shape[2] == 1:
        return values[..., 0]
    step = max(1, min(values.shape[:2]) // 64)
    coarse = values[::step, ::step].astype(np.float64)
    differences = [np.diff(coarse, axis=axis).reshape(-1, values.shape[2]) for axis in (0, 1)]
    gradients = np.concatenate(differences)
    scatter = np.einsum("ni,nj->ij", gradients, gradients)
    mix = np.linalg.eigh(scatter).eigenvectors[:, -1]
    # An eigenvector's sign and last digits depend on the machine.
    if mix.sum() < 0:
        mix = -mix
    mix = np.round(mix, 4).astype(np.float32)
    grey: Array = np.einsum("yxc,c->yx", values, mix)
    return grey


def cyclic_products(planes: Planes, shape: Shape) -> Array:
    """For each shift on a torus of ``shape``, the sum of ``planes`` times their shifted selves."""
    # Without a norm, numpy would transform float32 in double precision.
    spectra = np.fft.rfft2(planes, shape, norm="ortho")
    power = (spectra.real**2 + spectra.imag**2).sum(0) * math.sqrt(math.prod(shape))
    return np.fft.irfft2(power.astype(spectra.dtype), shape, norm="ortho")


def overlap_products(planes: Planes, reach: Shape) -> Array:
    """For each shift up to ``reach``, the sum of ``planes`` times their shifted selves."""
    height, width = (fast_length(planes.shape[1 + axis] + reach[axis]) for axis in (0, 1))
    centred = np.roll(cyclic_products(planes, (height, width)), reach, (0, 1))
    return centred[: 2 * reach[0] + 1, : 2 * reach[1] + 1]


def overlap_energy(squares: Image, reach: Shape) -> Array:
    """For each shift, the sum of ``squares`` over the pixels that stay inside when shifted."""
    for axis, extent in enumerate(reach):
        running = np.moveaxis(squares.cumsum(axis, dtype=np.float64), axis, 0)
        without_start = running[-1] - running[:extent]  # dropping 1 to extent lines
        without_end = running[::-1][: extent + 1]  # dropping 0 to extent lines
        sums = np.concatenate([without_start[::-1], without_end])
        squares = np.moveaxis(sums, 0, axis)
    return squares


@dataclass(frozen=True, eq=False)
class Correlation:
    """Normalised correlation for shifts up to ``reach``; no shift is at the centre of ``values``."""

    detail: Image
    values: Array

    @classmethod
    def of(cls, detail: Image, share: float = _REACH) -> "Correlation | None":
        """None if ``detail``, which has no mean, is flat. It reaches ``share`` of each side."""
        deviation = float(detail.std())
        if deviation < _FLAT:
            return None
        detail = np.clip(detail / deviation, -_CLIP, _CLIP)
        reach = (int(share * detail.shape[0]), int(share * detail.shape[1]))
        energy = overlap_energy(detail**2, reach).astype(np.float32)
        energy += _ENERGY_FLOOR * detail.size
        opposite_energy = energy[::-1, ::-1]
        return cls(
            detail, overlap_products(detail[None], reach) / np.sqrt(energy * opposite_energy)
        )

    @property
    def reach(self) -> Array:
        return np.array([n // 2 for n in self.values.shape])

    @cached_property
    def _spline(self) -> Spline:
        return Spline(self.values)

    def at(self, shifts: Array) -> Array:
        """Interpolated at ``(..., 2)`` shifts; NaN beyond the reach."""
        return self._spline.at(shifts + self.reach)

    def overlap(self, shifts: Array) -> Array:
        """The share of the picture that each shift compares."""
        result: Array = np.prod(np.maximum(1 - np.abs(shifts) / self.detail.shape, 0), axis=-1)
        return result

    @cached_property
    def chance(self) -> float:
        """The deviation that chance gives the values, by Bartlett's formula on the central peak."""
        central = self.values[connected_to(self.values > _PEAK_FOOT, *self.reach)]
        return float(np.sqrt(2 * np.square(central).sum() / self.detail.size))
