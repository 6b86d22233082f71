"""Hsu's texture boundaries (chapter 5). Gradients are complex numbers at twice their angle."""

import numpy as np

from ..._types import Array

_STEPS = [(dy, dx) for dy in (-1, 0, 1) for dx in (-1, 0, 1) if dy or dx]
_ITERATIONS = 3
# A region link with more than this probability is on.
_ON = 0.75


def neighbour(field: Array, dy: int, dx: int) -> Array:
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
    return np.asarray(
        np.clip(
            ((field + neighbour(field, dy, dx)) * direction.conjugate()).real / _spread(field),
            -30,
            30,
        )
    )


def _enhanced(field: Array) -> Array:
    """Equation 5.18: a mean over the boundary links, which run along the edge."""
    links = [1 / (1 + np.exp(crossing(field, *step))) for step in _STEPS]
    return np.asarray(
        sum(p * neighbour(field, *step) for p, step in zip(links, _STEPS, strict=True)) / sum(links)
    )


def _region_links(field: Array) -> dict[tuple[int, int], Array]:
    """Equation 5.19: to the four neighbours; they are cut across the edge."""
    return {
        s: np.exp(-np.maximum(crossing(field, *s), 0)).astype(np.float32) for s in _STEPS if 0 in s
    }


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


def relaxed(magnitudes: Array, above: tuple[Array, Array] | None) -> tuple[Array, Array]:
    """One level: the enhanced gradient, and the blocks with a region link that is off.

    ``above`` is the same of the coarser level. Children of blocks whose links were all on stay on.
    """
    magnitudes, shape = _smoothed(magnitudes), magnitudes.shape
    unsure = np.ones(shape[:2], bool) if above is None else resampled(above[1], shape, 2) > 0
    for _ in range(_ITERATIONS):
        field = gradient(magnitudes) * unsure
        if above is not None:
            # Equation 5.27. The levels' magnitudes differ in scale, so each is taken in its own spread.
            field = (resampled(above[0], shape, 2) / _spread(above[0]) + field / _spread(field)) / 2
        field = np.where(unsure, _enhanced(field), field)
        links = _region_links(field)
        sums = sum(p[..., None, None] * neighbour(magnitudes, *step) for step, p in links.items())
        magnitudes = (magnitudes + sums) / (
            1 + sum(links.values(), np.zeros(shape[:2], np.float32))
        )[..., None, None]
    return field, unsure & (np.minimum.reduce(list(links.values())) <= _ON)
