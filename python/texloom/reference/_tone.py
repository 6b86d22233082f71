"""Removing the steps of tone between patches."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
# A cell's row and column, and a patch, which is named by its source minus its position.
_Node = tuple[int, int, int]
_Link = tuple[_Node, _Node, Array]

_SWEEPS, _MOMENTUM = 14, 1.6


def _links(values: Array, allowed: Array, sources: Array, nodes: list[list[_Node]]) -> list[_Link]:
    """Neighbouring pixels of two patches, with the second patch minus the first."""
    links = []
    for y, x, down in np.ndindex(*sources.shape, 2):
        step = np.array([down, 1 - down])
        v, u = np.add((y, x), step)
        if v == len(sources) or u == sources.shape[1] or nodes[y][x][2] == nodes[v][u][2]:
            continue
        first, second = (np.array(divmod(sources[p], allowed.shape[1])) for p in [(y, x), (v, u)])
        differences = [
            values[*b] - values[*a]
            for a, b in [(first, second - step), (first + step, second)]
            if all((p >= 0).all() and (p < allowed.shape).all() and allowed[*p] for p in (a, b))
        ]
        if differences:
            links.append((nodes[y][x], nodes[v][u], np.mean(differences, axis=0)))
    return links


def _relaxed(
    areas: dict[_Node, float],
    links: list[_Link],
    fixed: set[_Node],
    screening: float,
    link_weight: float,
    tolerance: float,
) -> dict[_Node, Array]:
    """The shift of each node."""
    number = {node: i for i, node in enumerate(areas)}
    springs, loads = np.zeros((len(areas),) * 2), np.zeros((len(areas), len(links[0][2])))
    for (row, column, patch), area in areas.items():
        for other in {(row + 1, column, patch), (row, column + 1, patch)} & areas.keys():
            springs[number[row, column, patch], number[other]] = min(area, areas[other])
    sizes = defaultdict(list)
    for (row, column, _), _, mismatch in links:
        for dy, dx in np.ndindex(3, 3):
            sizes[row + dy - 1, column + dx - 1].append(np.abs(mismatch))
    for first, second, mismatch in links:
        limit = tolerance * np.sqrt(sizes[first[:2]]).mean(0) ** 2
        load = link_weight * mismatch * np.minimum(limit / (np.abs(mismatch) + 1e-30), 1) ** 2
        springs[number[first], number[second]] += link_weight
        loads[number[first]] += load
        loads[number[second]] -= load
    springs = springs + springs.T
    totals = springs.sum(1) + screening * np.array(list(areas.values()))
    compliances = (np.array([node not in fixed for node in areas]) / totals)[:, None]
    shifts = earlier = np.zeros_like(loads)
    for _ in range(_SWEEPS):
        balanced = (loads + springs @ shifts) * compliances
        shifts, earlier = earlier + _MOMENTUM * (balanced - earlier), shifts
    return dict(zip(areas, shifts, strict=True))


def level_tone(
    *,
    example: Array,
    allowed: Array,
    sources: Array,
    radius: int,
    cell: int,
    decay: float,
    stiffness: float,
    tolerance: float,
    picture: Array,
) -> Array:
    """A rendered ``picture`` of up to three channels, with its patches' tones bent to meet.

    The map has open edges. One that wraps equals the middle of enough copies of itself.
    """
    allowed, sources = allowed.astype(bool), sources.astype(int)
    low, high = example[allowed].min(0).astype(float), example[allowed].max(0).astype(float)
    ys, xs = np.indices(sources.shape)
    patches = sources - (ys * example.shape[1] + xs)
    # The centres of the pixels, in cells.
    down, across = ((2 * np.arange(n) + 1) * max(n // cell, 1) / (2 * n) for n in sources.shape)
    nodes = [
        [(int(v), int(u), int(patch)) for u, patch in zip(across, line, strict=True)]
        for v, line in zip(down, patches, strict=True)
    ]
    links = _links(example / np.where(high > low, high - low, 1), allowed, sources, nodes)
    if not links:
        return picture.astype(float)
    counts = Counter(node for line in nodes for node in line)
    areas = {node: count / cell**2 for node, count in counts.items()}
    fixed = {node for node in areas if node[2] == 0 and sources.shape == allowed.shape}
    shifts = _relaxed(areas, links, fixed, decay**-2, stiffness / cell, tolerance)

    field = np.zeros(picture.shape)
    for y, x in np.ndindex(sources.shape):
        top, left = int(np.floor(down[y] - 0.5)), int(np.floor(across[x] - 0.5))
        corners = [(top + dy, left + dx, int(patches[y, x])) for dy, dx in np.ndindex(2, 2)]
        corners = [node for node in corners if node in shifts]
        weights = [
            (1 - abs(down[y] - 0.5 - row)) * (1 - abs(across[x] - 0.5 - column))
            for row, column, _ in corners
        ]
        field[y, x] = np.average([shifts[node] for node in corners], axis=0, weights=weights)
    tent = (radius + 1 - np.abs(np.arange(-radius, radius + 1))) / (radius + 1) ** 2
    field = np.pad(field, [(radius, radius), (radius, radius), (0, 0)], mode="edge")
    for axis in (0, 1):
        field = np.apply_along_axis(np.convolve, axis, field, tent, mode="valid")
    return np.asarray(np.clip(picture + field * (high - low), low, high))
