"""Hsu's texture boundaries (chapter 5). Gradients are complex numbers at twice their angle."""

from typing import NamedTuple

import numpy as np

from ..._types import Array, Mask

_STEPS = [(dy, dx) for dy in (-1, 0, 1) for dx in (-1, 0, 1) if dy or dx]
_ITERATIONS = 3
# A region link with more than this probability is on.
_ON = 0.75
# Link energies stop here, so that their exponentials stay finite.
_MOST_ENERGY = 30


class Level(NamedTuple):
    """The outcome at one block size: the gradients, and the blocks with a region link that is off."""

    field: Array
    unsure: Mask

    @property
    def strength(self) -> Array:
        return np.asarray(np.abs(self.field))


def neighbour(field: Array, dy: int, dx: int) -> Array:
    """Each block's neighbour at a step; blocks on the rim stand in for those beyond."""
    rows, columns = (
        (np.arange(n) + d).clip(0, n - 1) for n, d in zip(field.shape, (dy, dx), strict=False)
    )
    return np.asarray(field[rows][:, columns])


def _smoothed(magnitudes: Array) -> Array:
    """Equation 5.2: means over 3x3 blocks and 3x3 frequencies."""
    from scipy import ndimage

    return np.asarray(
        ndimage.uniform_filter(magnitudes, 3, mode=["nearest", "nearest", "wrap", "nearest"])
    )


def gradient(magnitudes: Array) -> Array:
    """Equation 5.10: Sobel gradients in double-angle form, summed over the frequencies."""
    padded = np.pad(magnitudes.reshape(*magnitudes.shape[:2], -1), [(1, 1), (1, 1), (0, 0)], "edge")
    down, across = padded[2:] - padded[:-2], padded[:, 2:] - padded[:, :-2]
    down = down[:, 2:] + 2 * down[:, 1:-1] + down[:, :-2]
    across = across[2:] + 2 * across[1:-1] + across[:-2]
    xx, yy, xy = (
        np.einsum("ijk,ijk->ij", a, b) for a, b in ((across, across), (down, down), (across, down))
    )
    return np.asarray(xx - yy + 2j * xy)


def _spread(field: Array) -> float:
    return float(np.sqrt(np.mean(np.abs(field) ** 2))) + 1e-20


def crossing(field: Array, dy: int, dx: int) -> Array:
    """Equation 5.14: positive where a step crosses a boundary, negative where it runs along one."""
    direction = complex(dx, dy) ** 2 / (dx * dx + dy * dy)
    pair = field + neighbour(field, dy, dx)
    energy = (pair * direction.conjugate()).real / _spread(field)
    return np.asarray(energy.clip(-_MOST_ENERGY, _MOST_ENERGY))


def _enhanced(field: Array) -> Array:
    """Equation 5.18: a mean over the boundary links, which run along the edge."""
    links = [1 / (1 + np.exp(crossing(field, *step))) for step in _STEPS]
    return np.asarray(
        sum(p * neighbour(field, *step) for p, step in zip(links, _STEPS, strict=True)) / sum(links)
    )


def _region_links(field: Array, unsure: Mask) -> dict[tuple[int, int], Array]:
    """Equation 5.19: to the four neighbours; they are cut across the edge.

    By equation 5.26, a link with a settled block at either end is on.
    """
    links = {}
    for step in (step for step in _STEPS if 0 in step):
        energy = np.maximum(crossing(field, *step), 0) * (unsure & neighbour(unsure, *step))
        links[step] = np.exp(-energy).astype(np.float32)
    return links


def resampled(field: Array, shape: tuple[int, ...], factor: float, start: float = 0) -> Array:
    """Bilinear values at ``start + index / factor``."""
    for axis, count in enumerate(shape[:2]):
        places = (start + np.arange(count) / factor).clip(0, field.shape[axis] - 1)
        share = np.expand_dims((places % 1).astype(np.float32), 1 - axis)
        field = (
            field.take(np.floor(places).astype(int), axis) * (1 - share)
            + field.take(np.ceil(places).astype(int), axis) * share
        )
    return field


def _averaged(magnitudes: Array, links: dict[tuple[int, int], Array]) -> Array:
    """Equation 5.24: a mean of each block's spectrum and those that it is linked to."""
    sums, weights = magnitudes.copy(), np.ones(magnitudes.shape[:2], np.float32)
    for step, link in links.items():
        sums += link[..., None, None] * neighbour(magnitudes, *step)
        weights += link
    return np.asarray(sums / weights[..., None, None])


def relaxed(magnitudes: Array, above: Level | None) -> Level:
    """One level of the process, from its blocks' spectra and the coarser level.

    Children of blocks whose links were all on stay on.
    """
    magnitudes, shape = _smoothed(magnitudes), magnitudes.shape
    unsure = np.ones(shape[:2], bool) if above is None else resampled(above.unsure, shape, 2) > 0
    for _ in range(_ITERATIONS):
        field = gradient(magnitudes) * unsure
        if above is not None:
            # Equation 5.27. The levels' magnitudes differ in scale, so each is taken in its own spread.
            inherited = resampled(above.field, shape, 2) / _spread(above.field)
            field = (inherited + field / _spread(field)) / 2
        field = np.where(unsure, _enhanced(field), field)
        links = _region_links(field, unsure)
        magnitudes = _averaged(magnitudes, links)
    weakest_link = np.minimum.reduce(list(links.values()))
    return Level(field, unsure & (weakest_link <= _ON))
