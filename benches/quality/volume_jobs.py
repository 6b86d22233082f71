"""Jobs on real volumes of labels."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import texloom as tl
from texloom._types import Array

from . import volume_scores as scores
from .common import Run, coloured, timed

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


def _cuts(volume: Array) -> list[Array]:
    return [coloured(volume.take(len(volume) // 3, axis)) for axis in range(3)]


def sections(run: Run) -> Iterator[Any]:
    """Grow a volume from its most typical slice, or three, and compare it with the whole."""
    for path in sorted(run.data.glob("volumes/*.npz")):
        with np.load(path) as archive:
            case = dict(archive)
        slices = tuple(case[f"slice{axis}"] for axis in range(1 if case["isotropic"] else 3))
        example = slices if len(slices) > 1 else slices[0]
        result, seconds = timed(tl.synthesize_volume, example, (96, 96, 96), seed=1, tileable=True)
        found = scores.describe(result, len(case["fraction"]), int(case["conducting"]))
        row = scores.errors(found, case) | {"seconds": seconds}
        yield path.stem, row, [coloured(slices[0]), *_cuts(result)]


def boreholes(run: Run) -> Iterator[Any]:
    """Grow a volume like one part of a true one, round eight boreholes from another part."""
    for path in sorted(run.data.glob("volumes/*.npz")):
        with np.load(path) as case:
            volume = case["volume"]
        example, rest = np.split(volume, [-64], int(np.argmax(volume.shape)))
        truth, hidden = rest[:64, :64, :64], np.ones((64, 64, 64), bool)
        hidden[:, *np.random.default_rng(1).integers(64, size=(2, 8))] = False
        known = np.ma.array(truth * ~hidden, mask=hidden)
        result, seconds = timed(tl.synthesize_volume, example, truth.shape, known=known, seed=1)
        found, wanted = (scores.describe(own, int(example.max()) + 1) for own in (result, example))
        row = {
            "honoured": scores.honoured(result, known),
            "specks": scores.specks(result, known),
            "copied": scores.copied(example, result),
        }
        yield path.stem, row | scores.errors(found, wanted) | {"seconds": seconds}, _cuts(result)


JOBS = {job.__name__: job for job in (intervals, sections, boreholes)}
