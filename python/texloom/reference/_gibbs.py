"""The Gibbs sampler."""

from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._draws import below

Array = NDArray[Any]


def gibbs_sweep(
    *, image: Array, offsets: Array, potentials: Array, base: Array, odds: Array, seed: int
) -> Array:
    """Return the image after each pixel is drawn once, given its neighbours on a torus."""
    image, (height, width) = image.copy(), image.shape
    links = {sign * dy % height for dy, _ in offsets for sign in (1, -1)}
    phases: list[int] = []
    for y in range(height):
        taken = {phase for other, phase in enumerate(phases) if y - other in links}
        phases.append(next(phase for phase in count() if phase not in taken))
    # Sums saturate, so their order counts: other rows first.
    families = sorted(zip(offsets, potentials, strict=True), key=lambda f: f[0][0] % height == 0)
    for y, x in sorted(np.ndindex(height, width), key=lambda site: phases[site[0]]):
        energy = base.astype(int)
        for (dy, dx), table in families:
            energy += table[image[(y + dy) % height, (x + dx) % width]]
            energy = energy.clip(-(2**15), 2**15 - 1)
        running = odds[np.minimum(energy.max() - energy, len(odds) - 1)].cumsum()
        image[y, x] = np.searchsorted(running, below(seed, y * width + x, running[-1]), "right")
    return image


def gibbs_counts(*, image: Array, offsets: Array) -> Array:
    """``(n, 16, 16)``: how often each pair of levels lies at each offset, without wrapping."""
    counts = np.zeros((len(offsets), 16, 16), np.uint32)
    (height, width), (ys, xs) = image.shape, np.mgrid[: image.shape[0], : image.shape[1]]
    for table, (dy, dx) in zip(counts, offsets, strict=True):
        inside = (ys + dy >= 0) & (ys + dy < height) & (xs + dx >= 0) & (xs + dx < width)
        np.add.at(table, (image[inside], image[ys[inside] + dy, xs[inside] + dx]), 1)
    return counts
