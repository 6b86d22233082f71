"""Co-occurrences, interaction energies, the Gibbs sampler and bunch sampling."""

from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._draws import below, bits

Array = NDArray[Any]


def cooccurrence(image: Array, offsets: Array, levels: int) -> Array:
    """``(n, levels, levels)`` counts. A pixel whose value is ``levels`` is left out."""
    y, x = np.nonzero(image < levels)
    counts = np.zeros((len(offsets), levels + 1, levels + 1), np.uint32)
    for table, (dy, dx) in zip(counts, offsets, strict=True):
        inside = (
            (y + dy >= 0) & (y + dy < image.shape[0]) & (x + dx >= 0) & (x + dx < image.shape[1])
        )
        np.add.at(table, (image[y, x][inside], image[y[inside] + dy, x[inside] + dx]), 1)
    return counts[:, :levels, :levels]


def interaction_energies(image: Array, offsets: Array, reference: Array, published: bool) -> Array:
    counts = cooccurrence(image, offsets, len(reference))
    pairs = counts.sum((1, 2), keepdims=True).astype(float)
    shares = counts / np.maximum(pairs, 1)
    terms = (
        pairs**2 * (shares - reference) * shares if published else pairs * (shares - reference) ** 2
    )
    return np.asarray(terms.sum((1, 2)))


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


def drop_bunches(
    *, texel: Array, stacks: Array, waves: Array, pitch: int, seed: int, shape: tuple[int, int]
) -> Array:
    """Return each pixel's source after dropping a texel on every site, the first signal kept."""
    above, before = np.subtract(texel.shape, 1)
    drops = []
    for site, (y, x) in enumerate(np.ndindex(shape[0] + above, shape[1] + before)):
        turns = [a * (y - above) + b * (x - before) for a, b in waves]
        stack = stacks[
            tuple(int(t % 1 * n + 0.5) % n for t, n in zip(turns, stacks.shape, strict=False))
        ]
        time = bits(seed, 2 * site) % 2**32 >> 12
        source = stack[below(seed, 2 * site + 1, len(stack))]
        for place, (dy, dx) in enumerate(np.argwhere(texel)):
            drops.append((time, place, y - above + dy, x - before + dx, source + dy * pitch + dx))
    sources = np.full(shape, -1)
    for _, _, y, x, source in sorted(drops):
        if 0 <= y < shape[0] and 0 <= x < shape[1] and sources[y, x] < 0:
            sources[y, x] = source
    return sources.astype(np.uint32)
