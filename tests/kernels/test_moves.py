from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given

from texloom import _core, reference

from ..helpers import assert_same, generators, on_every_machine

IDLE = -1


def scene(rng, depth, shape=None):
    """A level with zoomed views and barred cells, and its canvas. Most are tall, for several strips."""
    shape = shape or (rng.integers(1, 56), rng.integers(1, 10))
    patch = tuple(int(rng.integers(1, min(side, 7) + 1)) for side in shape)
    source = 30 * rng.standard_normal((*(shape + rng.integers(0, 12, 2)), depth), "f")
    source[rng.random(source.shape[:2]) < rng.choice([0, 0.01, 0.1]), 0] = _core.BARRED
    zooms = [1, 0.85, 1.18][: rng.integers(1, 4)]
    rows, columns = (np.int32(np.outer(zooms, np.arange(side)) + rng.integers(4)) for side in shape)
    tops, lefts = (
        np.uint32([*range(0, length - side, rng.integers(2, 4)), length - side])
        for length, side in zip(shape, patch, strict=True)
    )
    level = SimpleNamespace(
        source=source, rows=rows, columns=columns, tops=tops, lefts=lefts, patch=patch
    )
    return level, 30 * rng.standard_normal((*shape, depth), "f")


def some_moves(rng, level, shape):
    """Drawn from a few, so that neighbours share them. Some are idle, and some leave the source."""
    few = np.column_stack([rng.integers(len(level.rows), size=6), rng.integers(-3, 5, (6, 2))])
    few[0, 0] = IDLE
    return np.int32(rng.choice(few, shape))


def rough_problem(rng, shape=None):
    shape = shape or tuple(rng.integers(1, 24, 2))
    angles = rng.choice(16, rng.integers(1, 4)) * np.pi / 16
    return {
        "canvas": 30 * rng.standard_normal((*shape, 8), "f"),
        "unknown": np.uint8(rng.random(shape) < rng.choice([0.2, 0.8, 1])),
        "cells": rng.integers(np.prod(shape), size=rng.integers(1, 2 * shape[0]), dtype=np.uint32),
        "directions": np.float32(np.column_stack([np.sin(angles), np.cos(angles)]).round(6)),
        "floor": 12.0,
    }


def shortlist_problem(rng, shape=None):
    level, canvas = scene(rng, 8, shape)
    patches, blocks, cells = rng.integers(1, [11, 6, 30])
    window = (len(level.rows), rng.integers(1, 10), 8 * rng.integers(1, 4))
    return {
        "level": level,
        "canvas": canvas,
        "patches": rng.integers(len(level.tops) * len(level.lefts), size=patches, dtype=np.uint32),
        "rim": rng.integers([*canvas.shape[:2], blocks], size=(cells, 3), dtype=np.uint32),
        "usual": 2e4 * rng.random(cells, "f"),
        "unseen": 0.1,
        "weights": rng.random((patches, blocks), "f") + 0.01,
        "first": (int(rng.integers(-6, 2)), int(rng.integers(-20, 4))),
        "prices": 1 + rng.random(window, "f"),
        "floor": 40.0,
        "guide": 0.7,
        "doubt": float(rng.choice([0, 300])),
    }


def sweep_problem(rng, shape=None):
    level, canvas = scene(rng, rng.choice([4, 8]), shape)
    grid = (len(level.tops), len(level.lefts))
    lists = (np.prod(grid), rng.integers(1, 6))
    offers = some_moves(rng, level, lists), np.sort(2e4 * rng.random(lists, "f") ** 3)
    cells = rng.integers(canvas.shape[:2], size=(3, rng.integers(1, 12), 2), dtype=np.uint32)
    samples = cells, rng.integers(3, size=grid, dtype=np.uint32), 0.5, 1e4
    return {
        "level": level,
        "canvas": canvas,
        "moves": some_moves(rng, level, grid),
        "offers": offers if rng.random() < 0.4 else None,
        "samples": samples if rng.random() < 0.5 else None,
        "forgiven": float(rng.choice([0, 0.7])),
        "loneliness": float(rng.choice([0, 0.5])),
        "backwards": bool(rng.integers(2)),
    }


def vote_problem(rng, shape=None):
    level, canvas = scene(rng, rng.choice([4, 8]), shape)
    grid = (len(level.tops), len(level.lefts))
    return {
        "level": level,
        "canvas": canvas,
        "unknown": np.uint8(rng.random(canvas.shape[:2]) < 0.7),
        "moves": some_moves(rng, level, grid),
        "weights": rng.random(grid, "f") * (rng.random(grid) < 0.9),
        "forgiven": float(rng.choice([0, 0.7])),
    }


def rough_fill(problem):
    ends = np.empty((len(problem["cells"]), 2 * len(problem["directions"])), np.uint32)
    weights = np.empty(ends.shape, "f")
    _core.rough_fill(**problem, ends=ends, weights=weights)
    return ends, weights


def shortlist(problem, count=5):
    costs = np.empty((len(problem["patches"]), count), "f")
    moves = np.empty((*costs.shape, 3), np.int32)
    _core.shortlist_moves(**problem, moves=moves, costs=costs)
    return moves, costs


def sweep(problem):
    moves, matches = np.empty_like(problem["moves"]), np.empty(problem["moves"].shape[:2], "f")
    _core.sweep_moves(**problem, out=moves, matches=matches)
    return moves, matches


def vote(problem):
    canvas = np.empty_like(problem["canvas"])
    _core.vote(**problem, out=canvas)
    return canvas


KERNELS = {
    "rough_fill": (rough_problem, rough_fill),
    "shortlist": (shortlist_problem, shortlist),
    "sweep": (sweep_problem, sweep),
    "vote": (vote_problem, vote),
}


@given(generators)
def test_the_rough_fill_matches_its_twin(rng):
    problem = rough_problem(rng)
    ends, weights = on_every_machine(lambda: rough_fill(problem))
    expected_ends, expected_weights = reference.rough_fill(**problem)
    assert_same(ends, expected_ends)
    np.testing.assert_allclose(weights, expected_weights, rtol=1e-4)


@given(generators)
def test_the_shortlist_is_the_twins_cheapest(rng):
    problem, count = shortlist_problem(rng), int(rng.integers(1, 9))
    moves, costs = on_every_machine(lambda: shortlist(problem, count))
    every = reference.move_costs(**problem)
    np.testing.assert_allclose(costs, np.sort(every.reshape(len(every), -1))[:, :count], rtol=1e-4)

    assert_same(moves[..., 0] == IDLE, np.isinf(costs))
    patch, rank = np.nonzero(np.isfinite(costs))
    places = moves[patch, rank] - (0, *problem["first"])
    np.testing.assert_allclose(costs[patch, rank], every[patch, *places.T], rtol=1e-4)


@given(generators)
def test_a_sweep_matches_its_twin(rng):
    problem = sweep_problem(rng)
    moves, matches = on_every_machine(lambda: sweep(problem))
    expected_moves, expected_matches = reference.sweep_moves(**problem)
    assert_same(moves, expected_moves)
    np.testing.assert_allclose(matches, expected_matches, rtol=1e-4)


@given(generators)
def test_the_vote_matches_its_twin(rng):
    problem = vote_problem(rng)
    got = on_every_machine(lambda: vote(problem))
    np.testing.assert_allclose(got, reference.vote(**problem), atol=1e-3)


@pytest.mark.parametrize("name", KERNELS)
def test_work_that_is_large_enough_to_share_does_not_depend_on_the_threads(name, rng):
    make, call = KERNELS[name]
    problem = make(rng, (301, 203))
    if name == "rough_fill":
        problem["cells"] = np.arange(0, 301 * 203, 5, dtype=np.uint32)
    if name == "shortlist":
        problem["prices"] = 1 + rng.random((len(problem["level"].rows), 300, 256), "f")
    assert np.isfinite(on_every_machine(lambda: call(problem))[-1]).any()


def spoilt(rng, value):
    """The value with one part of another shape, or at an extreme."""
    if isinstance(value, SimpleNamespace):
        return SimpleNamespace(**spoilt(rng, vars(value)))
    if isinstance(value, dict):
        key = rng.choice([key for key in value if not isinstance(value[key], bool | None)])
        return value | {key: spoilt(rng, value[key])}
    if isinstance(value, tuple):
        return tuple(spoilt(rng, dict(enumerate(value))).values())
    if isinstance(value, int):
        return int(rng.choice([0, -1, 99, 2**31 - 1, -(2**31), 2**63 - 1]))
    if isinstance(value, float):
        return float(rng.choice([0, -1, np.nan, np.inf]))
    if rng.random() < 0.4:
        axis = rng.integers(value.ndim)
        length = rng.choice([0, 1, value.shape[axis] - 1, value.shape[axis] + 1])
        return value.take(np.arange(length), axis, mode="clip")
    extremes = [np.nan, np.inf, -1, 0, 3e38]
    if value.dtype.kind != "f":
        limits = np.iinfo(value.dtype)
        extremes = [limits.min, limits.max, limits.max // 2, limits.max // 4, 99]
    value = value.copy()
    value.flat[rng.choice([0, -1, rng.integers(value.size)])] = rng.choice(extremes)
    return value


@pytest.mark.parametrize("name", KERNELS)
def test_a_spoilt_argument_never_panics(name, rng):
    make, call = KERNELS[name]
    accepted = 0
    for _ in range(600):
        problem = spoilt(rng, make(rng))
        with suppress(ValueError, OverflowError, TypeError):
            call(problem)
            accepted += 1
    assert 0 < accepted < 600


@pytest.mark.parametrize(
    ("name", "key", "value", "message"),
    [
        ("rough_fill", "directions", 0, "no unit step"),
        ("rough_fill", "directions", np.nan, "no unit step"),
        ("rough_fill", "cells", 9999, "out of range"),
        ("shortlist", "patches", 9999, "no such patch"),
        ("shortlist", "rim", 9999, "out of range"),
        ("sweep", "moves", 3, "out of range"),
        ("vote", "moves", -2, "out of range"),
    ],
)
def test_a_value_out_of_range_is_refused(name, key, value, message, rng):
    make, call = KERNELS[name]
    problem = make(rng)
    problem[key][:] = value
    with pytest.raises(ValueError, match=message):
        call(problem)
