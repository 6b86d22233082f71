"""Registering a picture with itself."""

from typing import Any

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray

Array = NDArray[Any]
_DOWN, _ACROSS = [2, 1, 0, 3, 2, 1, 0], [0, 1, 2, 0, 1, 2, 3]


def _read(cells: Array, places: Array) -> tuple[Array, Array, Array]:
    """The values and the ``(n, 2, 4)`` slopes at ``(n, 2)`` places, and which lie inside."""
    last = np.array(cells.shape[:2]) - 1
    inside = ((places >= 0) & (places < last)).all(1)
    corner = np.floor(places).astype(int).clip(0, last - 1)
    squares = np.array([[cells[*np.add(corner, (i, j)).T] for j in (0, 1)] for i in (0, 1)], float)
    down, across = (np.array([1 - part, part]) for part in (places - corner).T)
    step = np.outer([-1, 1], np.ones(len(places)))
    value, *slopes = (
        np.einsum("in,jn,ijnc->nc", *weights, squares)
        for weights in ((down, across), (step, across), (down, step))
    )
    return value, np.stack(slopes, 1), inside


def registration_sums(
    *, cells: Array, factor: int, shape: tuple[int, int], points: Array, shifts: Array, bend: Array
) -> Array:
    """``(shifts, 27, 8)``: three blocks of the normal matrix, two pulls, the error and energy."""
    out = np.zeros((len(shifts), 27, 8))
    for sums, here, shift in zip(out, points.astype(float), shifts, strict=True):
        ends = []
        for places in (here, here + shift):
            legendre = legvander((places + 0.5) * 2 / shape - 1, 3)
            terms = legendre[:, 0, _DOWN] * legendre[:, 1, _ACROSS]
            ends.append((terms, *_read(cells, (places + terms @ bend + 0.5) / factor - 0.5)))
        terms, values, slopes, inside = map(np.array, zip(*ends, strict=True))
        terms, values, slopes = (each[:, inside.all(0)] for each in (terms, values, slopes))
        reach = np.pad(terms[1] - terms[0], ((0, 0), (0, 1)), constant_values=1)
        jacobian = np.einsum("nac,nk->ncak", slopes.mean(0) / factor, reach)
        residual = values[0] - values[1]
        normal = np.einsum("ncak,ncbl->abkl", jacobian, jacobian)
        sums[:24] = np.concatenate([normal[0, 0], normal[0, 1], normal[1, 1]])
        sums[24:26] = np.einsum("ncak,nc->ak", jacobian, residual)
        sums[26, :2] = np.square(residual).sum(), np.square(values).sum()
    return out
