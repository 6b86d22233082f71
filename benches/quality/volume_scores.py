"""What simulators ask of a volume of labels, which count from 0."""

from typing import Any

import numpy as np
from scipy import fft, ndimage, sparse
from scipy.sparse.linalg import cg

from texloom._types import Array

DIRECTIONS = [
    (1, 0, 0),
    (0, 1, 0),
    (0, 0, 1),
    (1, 1, 0),
    (1, -1, 0),
    (1, 0, 1),
    (1, 0, -1),
    (0, 1, 1),
    (0, 1, -1),
    (1, 1, 1),
]


def two_point(volume: Array, phases: int, reach: int = 20) -> Array:
    """Each phase's correlation with itself, 1 to `reach` steps along the axes and seven diagonals."""
    size = [fft.next_fast_len(n + reach, True) for n in volume.shape]
    lags = tuple(np.multiply.outer(np.transpose(DIRECTIONS), np.arange(1, reach + 1)))

    def sums(a: Array) -> Any:
        return fft.irfftn(np.abs(fft.rfftn(a.astype(np.float32), size)) ** 2, size)[lags]

    masks, overlap = [volume == k for k in range(phases == 2, phases)], sums(np.ones(volume.shape))
    return np.array([sums(mask - mask.mean()) / overlap / max(mask.var(), 1e-12) for mask in masks])


def lineal(volume: Array, phases: int, reach: int = 32) -> Array:
    """For each phase and axis, the chance that 1 to ``reach`` more steps stay in the phase."""
    chances = np.zeros((phases, 3, reach))
    for k, axis in np.ndindex(phases, 3):
        run = np.ascontiguousarray(np.moveaxis(volume == k, axis, 0))
        share = max(run.mean(), 1e-12)
        for steps in range(reach):
            run = run[1:] & run[:-1]
            chances[k, axis, steps] = np.count_nonzero(run) / run.size / share
    return chances


def surface(labels: Array) -> Any:
    """Share of the faces between voxels that part two phases."""
    return np.mean([np.mean(np.diff(labels, axis=axis) != 0) for axis in range(labels.ndim)])


def diffusivity(mask: Array, axis: int) -> Any:
    """Steady flux through `mask` between two opposite faces, over that through an empty box."""
    pieces = ndimage.label(np.moveaxis(mask, axis, 0))[0]
    through = np.isin(pieces, np.setdiff1d(np.intersect1d(pieces[0], pieces[-1]), 0))
    count = int(through.sum())
    if not count:
        return 0.0
    index = np.full(through.shape, -1, np.int32)
    index[through] = np.arange(count)
    along = [np.moveaxis(index, a, 0) for a in range(3)]
    i, j = (
        np.concatenate([own[part].ravel() for own in along]) for part in (np.s_[:-1], np.s_[1:])
    )
    both = (i >= 0) & (j >= 0)
    links: Any = sparse.csr_matrix((np.ones(both.sum()), (i[both], j[both])), (count, count))
    links = links + links.T
    depth = np.nonzero(through)[0]
    inlet, outlet = 2.0 * (depth == 0), 2.0 * (depth == len(through) - 1)
    degree = np.asarray(links.sum(1)).ravel() + inlet + outlet
    matrix = (sparse.diags(degree) - links).tocsr()
    start = 1 - (depth + 0.5) / len(through)
    system: Any = [a.astype(np.float32) for a in (matrix, inlet, start)]
    level = cg(*system, rtol=2e-4, M=sparse.diags((1 / degree).astype(np.float32)))[0].astype(float)
    # This is of second order in the solver's error.
    power = level @ (matrix @ level) - 2 * inlet @ level + inlet.sum()
    return power * len(through) / through[0].size


def describe(volume: Array, phases: int, conducting: int | None = None) -> dict[str, Any]:
    """What `errors` compares. Without a conducting phase, only what is quick."""
    description = {"two_point": two_point(volume, phases), "surface": surface(volume)}
    if conducting is None:
        return description
    return description | {
        "fraction": np.array([np.mean(volume == k) for k in range(phases)]),
        "lineal": lineal(volume, phases),
        "diffusivity": np.mean([diffusivity(volume == conducting, axis) for axis in range(3)]),
    }


def errors(found: dict[str, Any], truth: dict[str, Any]) -> dict[str, float]:
    """In points for the worst phase's fraction and the RMS of each curve, and else in per cent."""
    row: dict[str, float] = {}
    for key in ("fraction", "two_point", "lineal", "surface", "diffusivity"):
        if key in found:
            gap = 100 * np.abs(found[key] - truth[key])
            size = np.sqrt(np.mean(gap**2)) if gap.ndim else gap / truth[key]
            row[key] = float(gap.max() if key == "fraction" else size)
    return row


def honoured(result: Array, known: Any) -> float:
    """Share of the known voxels that were kept."""
    return float(np.mean((result == known.data)[~known.mask]))


def specks(result: Array, known: Any) -> float:
    """Share of the known voxels that most of their free neighbours contradict."""
    cross = ndimage.generate_binary_structure(3, 1).astype(np.uint8)

    def around(mask: Array) -> Any:
        return ndimage.convolve((mask & known.mask).astype(np.uint8), cross, mode="constant")

    agree = sum((known.data == k) * around(result == k) for k in np.unique(known.compressed()))
    return float(np.mean((2 * agree < around(known.mask))[~known.mask]))


def copied(example: Array, result: Array, side: int = 8) -> float:
    """Share of the result's cubes of more than one phase that occur verbatim in the example."""

    def hashes(volume: Array) -> Any:
        code: Any = volume.astype(np.uint64)
        low = high = volume
        for weights in np.random.default_rng(0).integers(1, 2**63, (3, side)).astype(np.uint64):
            parts = [np.s_[i : len(code) - side + 1 + i] for i in range(side)]
            code = sum(code[part] * weight for part, weight in zip(parts, weights, strict=True))
            low, high = (
                np.minimum.reduce([low[p] for p in parts]),
                np.maximum.reduce([high[p] for p in parts]),
            )
            code, low, high = (np.moveaxis(a, 0, -1) for a in (code, low, high))
        return code[low != high]

    known, made = np.sort(hashes(example)), hashes(result)
    return (
        float(np.mean(known.take(np.searchsorted(known, made), mode="clip") == made))
        if made.size
        else 0.0
    )
