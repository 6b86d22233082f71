"""How well a picture's detail matches itself at each shift."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._types import Array

# The least deviation, relative to the picture's range, that is more than rounding error.
_FLAT = 1e-5


def band_passed(values: Array, finest: float, coarsest: float) -> Array:
    """The difference of two Gaussian blurs over the first two axes, with mirrored borders."""
    from scipy import fft

    squares = [(np.pi * np.arange(n, dtype=np.float32) / n) ** 2 for n in values.shape[:2]]

    def blur(sigma: float) -> Array:
        down, across = (np.exp(np.maximum(-0.5 * sigma**2 * axis, -30)) for axis in squares)
        return np.outer(down, across)

    gain = (blur(finest) - blur(coarsest)).reshape(values.shape[:2] + (1,) * (values.ndim - 2))
    result: Array = fft.idctn(fft.dctn(values, axes=(0, 1)) * gain, axes=(0, 1))
    return result


def dominant(values: Array) -> Array:
    """The mix of ``(H, W, C)`` channels that varies most over short distances.

    Unlike luminance it keeps a pattern of hues, and lighting has no say in it.
    """
    if values.shape[2] == 1:
        return values[..., 0]
    step = max(1, min(values.shape[:2]) // 64)
    coarse = values[::step, ::step].astype(np.float64)
    steps = np.concatenate([np.diff(coarse, axis=a).reshape(-1, values.shape[2]) for a in (0, 1)])
    mix = np.linalg.eigh(np.einsum("ni,nj->ij", steps, steps))[1][:, -1]
    mix = np.round(mix * (1 if mix.sum() >= 0 else -1), 4).astype(np.float32)
    grey: Array = np.einsum("yxc,c->yx", values, mix)
    return grey


def _overlap_energy(squares: Array, reach: tuple[int, int]) -> Array:
    """For each shift, the sum of ``squares`` over the pixels that stay inside when shifted."""
    for axis, extent in enumerate(reach):
        running = np.moveaxis(squares.cumsum(axis, dtype=np.float64), axis, 0)
        sums = np.concatenate([running[-1] - running[:extent][::-1], running[: -extent - 2 : -1]])
        squares = np.moveaxis(sums, 0, axis)
    return squares


@dataclass(frozen=True, eq=False)
class Correlation:
    """Normalised correlation for shifts up to ``reach``; no shift is at the centre of ``values``."""

    detail: Array
    values: Array

    @classmethod
    def of(cls, detail: Array) -> "Correlation | None":
        """None if ``detail``, which has no mean, is flat."""
        from scipy import fft

        if (deviation := float(detail.std())) < _FLAT:
            return None
        detail = np.clip(detail / deviation, -4, 4)
        reach = (int(0.56 * detail.shape[0]), int(0.56 * detail.shape[1]))
        size = [
            fft.next_fast_len(n + r, real=True) for n, r in zip(detail.shape, reach, strict=True)
        ]
        spectrum = fft.rfft2(detail, size)
        products = fft.irfft2(spectrum.real**2 + spectrum.imag**2, size)
        products = np.roll(products, reach, (0, 1))[: 2 * reach[0] + 1, : 2 * reach[1] + 1]
        energy = _overlap_energy(detail**2, reach).astype(np.float32) + 1e-3 * detail.size
        return cls(detail, products / np.sqrt(energy * energy[::-1, ::-1]))

    @property
    def reach(self) -> Array:
        return np.array([n // 2 for n in self.values.shape])

    @cached_property
    def _spline(self) -> Array:
        from scipy import ndimage

        spline: Array = ndimage.spline_filter(self.values, output=np.float32)
        return spline

    def at(self, shifts: Array) -> Array:
        """Interpolated at ``(..., 2)`` shifts; NaN beyond the reach."""
        from scipy import ndimage

        points = np.moveaxis(shifts + self.reach, -1, 0)
        result: Array = ndimage.map_coordinates(self._spline, points, cval=np.nan, prefilter=False)
        return result

    def overlap(self, shifts: Array) -> Array:
        """The share of the picture that each shift compares."""
        result: Array = np.prod(np.maximum(1 - np.abs(shifts) / self.detail.shape, 0), axis=-1)
        return result

    @cached_property
    def chance(self) -> float:
        """The deviation that chance gives the values, by Bartlett's formula on the central peak."""
        from scipy import ndimage

        labels = ndimage.label(self.values > 0.1)[0]
        central = self.values[labels == labels[tuple(self.reach)]]
        return float(np.sqrt(2 * np.square(central).sum() / self.detail.size))
