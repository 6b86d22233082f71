import numpy as np
import pytest
from hypothesis import given

from texloom import _core, reference

from ..helpers import assert_same, generators, on_every_machine, seeds

FEATURES, CLASSES = 6, 3


def training(rng, seed):
    """Rounded values make ties, and features that are constant within a node."""
    count, trees = int(rng.integers(1, 60)), int(rng.integers(1, 5))
    return {
        "samples": rng.normal(size=(FEATURES, count)).round(rng.choice([0, 3])).astype(np.float32),
        "classes": np.sort(rng.integers(CLASSES, size=count, dtype=np.uint8)),
        "picks": np.sort(rng.integers(count, size=(trees, rng.integers(1, 40)), dtype=np.uint32)),
        "features": rng.integers(FEATURES, size=(trees, 4), dtype=np.uint32),
        "tries": int(rng.choice([1, 2, 3, 8, 11])),
        "least_split": int(rng.integers(1, 6)),
        "seed": seed,
    }


def grown(problem):
    trees, picks = problem["picks"].shape
    _core.grow_forest(**problem, forest=(forest := np.empty((trees, 2 * picks, 3), np.uint32)))
    return forest


@given(generators, seeds)
def test_growth_matches_twin(rng, seed):
    problem = training(rng, seed)
    assert_same(on_every_machine(lambda: grown(problem)), reference.grow_forest(**problem))


@given(generators, seeds)
def test_votes_match_twin(rng, seed):
    size, groups = rng.integers(1, [50, 300]), int(rng.integers(1, 3))
    corner = 16 * rng.integers(3, size=2)
    layers = [
        (shift, rng.normal(size=(FEATURES // 3, *-(-(corner + size) >> shift))).astype(np.float32))
        for shift in rng.integers(6, size=3).tolist()
    ]
    problem = {"layers": layers, "forest": grown(training(rng, seed)), "groups": groups}
    problem["corner"] = tuple(corner.tolist())
    shape = (*size, groups * CLASSES)

    def run():
        _core.forest_votes(**problem, votes=(votes := np.empty(shape, np.uint8)))
        return votes

    assert_same(on_every_machine(run), reference.forest_votes(**problem, shape=shape))


@pytest.mark.parametrize(
    "root", [(9, 0, 1), (0, 0, 2), (5, 0, 0)], ids=["feature", "child", "class"]
)
def test_a_forest_that_does_not_fit_is_refused(root):
    forest = np.array([[root, (0, 0, 0), (1, 0, 0)]], np.uint32)
    layers, votes = [(0, np.zeros((2, 4, 4), np.float32))], np.empty((4, 4, 2), np.uint8)
    with pytest.raises(ValueError, match="does not fit"):
        _core.forest_votes(layers=layers, forest=forest, groups=1, votes=votes)
