"""Growth by neighbourhood matching: one site at a time, against every candidate."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._draws import below

Array = NDArray[Any]
UNKNOWN = 2**32 - 1
SHORTLIST = 8


def _around(array: Array, y: int, x: int, radius: int) -> Array:
    return array[max(y - radius, 0) : y + radius + 1, max(x - radius, 0) : x + radius + 1]


def _order(known: Array, radius: int) -> Iterator[tuple[int, int]]:
    """Layer by layer; in each, the most known neighbours first, then by index."""
    known = known.copy()
    while not known.all():
        layer = [(y, x) for y, x in np.argwhere(~known) if _around(known, y, x, 1).any()]
        layer.sort(key=lambda site: -_around(known, site[0], site[1], radius).sum())
        for site in layer:
            known[site] = True
            yield site


def _inherited(lead: tuple[Array, int, int], y: int, x: int, shape: tuple[int, ...]) -> Array:
    """True near the descendants of the candidates of the site's parent."""
    shortlists, ratio, spread = lead
    near = np.zeros(shape, bool)
    for parent in shortlists[y // ratio, x // ratio]:
        if parent != UNKNOWN:
            row, column = divmod(int(parent), shape[1] // ratio)
            _around(near, row * ratio + y % ratio, column * ratio + x % ratio, spread)[...] = True
    return near


def _distance(a: Array, b: Array, complex: bool) -> Array:
    squares = list(((a - b) ** 2).T)
    if complex:
        squares = [np.sqrt(re + im) for re, im in zip(squares[::2], squares[1::2], strict=True)]
    return sum(squares[1:], squares[0])  # type: ignore[no-any-return]


def grow(
    *,
    example: Array,
    allowed: Array,
    weights: Array,
    sources: Array,
    complex: bool,
    tolerance: float,
    seed: int,
    penalty: float = 0.0,
    lead: tuple[Array, int, int] | None = None,
) -> tuple[Array, Array]:
    """Return ``sources`` filled in, and each grown site's shortlist.

    Sums are float32 and run from the heaviest weight down, so that ties fall as in the kernel.
    """
    (height, width, _), radius = example.shape, len(weights) // 2
    flat, sources = example.reshape(height * width, -1), sources.copy()
    usable = np.zeros((height, width), bool)
    usable[radius:-radius, radius:-radius] = allowed[radius:-radius, radius:-radius]
    places = sorted(np.ndindex(weights.shape), key=lambda place: -weights[place])
    shortlists = np.full((*sources.shape, SHORTLIST), UNKNOWN, np.uint32)

    # A site's wave is one past the latest that it sees. Penalties count earlier waves' copies.
    order, wave = list(_order(sources != UNKNOWN, radius)), np.zeros(sources.shape, int)
    for y, x in order:
        wave[y, x] = _around(wave, y, x, radius).max() + 1
    if penalty:
        order.sort(key=lambda site: wave[site])

    for y, x in order:
        near = usable if lead is None else usable & _inherited(lead, y, x, usable.shape)
        candidates = np.flatnonzero(near if near.any() else usable)
        taps = [
            (
                weights[i, j],
                sources[y + i - radius, x + j - radius],
                (i - radius) * width + j - radius,
            )
            for i, j in places
            if 0 <= y + i - radius < sources.shape[0] and 0 <= x + j - radius < sources.shape[1]
        ]
        taps = [tap for tap in taps if tap[1] != UNKNOWN]
        handicap = np.zeros(len(flat), np.float32)
        if penalty:
            np.add.at(handicap, sources[(wave > 0) & (wave < wave[y, x])], np.float32(penalty))
        distances = handicap[candidates] * sum(weight for weight, _, _ in taps)
        for weight, source, offset in taps:
            distances += weight * _distance(flat[candidates + offset], flat[source], complex)

        close = distances <= distances.min() * (1 + np.float32(tolerance))
        sources[y, x] = candidates[close][below(seed, y * sources.shape[1] + x, close.sum())]
        ranked = candidates[close][np.argsort(distances[close], kind="stable")]
        shortlist = [sources[y, x], *ranked[ranked != sources[y, x]]][:SHORTLIST]
        shortlists[y, x, : len(shortlist)] = shortlist
    return sources, shortlists
