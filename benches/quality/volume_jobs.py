"""Jobs on real volumes of labels."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import texloom as tl
from texloom._types import Array

from .common import Run

_CROPS, _CUBE, _SQUARE = 200, 48, 64


def _coverage(volume: Array, shape: tuple[int, int, int]) -> float:
    """How often in 100 the interval from a crop holds a class's share of the whole ``volume``."""
    rng, held = np.random.default_rng(1), []
    shares = np.bincount(volume.ravel()) / volume.size
    for _ in range(_CROPS):
        starts = rng.integers(np.subtract(volume.shape, shape) + 1)
        crop = volume[
            tuple(slice(at, at + n) for at, n in zip(starts, shape, strict=True))
        ].squeeze()
        with warnings.catch_warnings(action="ignore"):
            table = tl.measure(crop, dims="ZYX"[-crop.ndim :], background=True).classes
        true = shares[table["label"]]
        held.append(np.sum((table["share_low"] <= true) & (true <= table["share_high"])))
    return float(100 * np.mean(held) / len(shares))


def intervals(run: Run) -> Iterator[Any]:
    """The intervals of shares, on cubes and on squares cut from each volume."""
    for path in sorted(run.data.glob("volumes/*.npz")):
        with np.load(path) as case:
            volume = case["volume"]
        cubes, squares = (_CUBE, _CUBE, _CUBE), (1, _SQUARE, _SQUARE)
        yield (
            path.stem,
            {"cubes": _coverage(volume, cubes), "squares": _coverage(volume, squares)},
            [],
        )


JOBS = {job.__name__: job for job in (intervals,)}
