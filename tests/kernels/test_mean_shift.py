import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from texloom import _core, reference
from texloom.segmentation.published.cliques import _discs

from ..helpers import assert_same, generators, on_every_machine


@given(generators, st.integers(1, 20), st.integers(1, 20), st.integers(0, 6))
def test_shifted_matches_match_twin(rng, height, width, reach):
    discs = np.concatenate(
        [rng.integers(1, 5, (height, width, 16)), rng.integers(-9, 10, (height, width, 32))], -1
    )
    problem = {
        "discs": discs.astype(np.float32),
        "targets": rng.integers(1, 5, (5, 16)).astype(np.float32),
        "starts": rng.integers([height, width], size=(4, 2)).astype(np.uint32),
        "reach": reach,
    }

    def match():
        _core.shifted_matches(scores=(scores := np.empty((4, 5), np.float32)), **problem)
        return scores

    assert_same(on_every_machine(match), reference.shifted_matches(**problem))


def test_mean_shift_climbs_away_from_a_boundary():
    discs = _discs(np.eye(16, dtype=np.float32)[np.indices((40, 40))[1] // 20], 8)
    problem = {
        "discs": discs,
        "targets": discs[20, [5, 35], :16].copy(),
        "starts": np.uint32([[20, 20]]),
    }
    assert reference.shifted_matches(**problem, reach=0).max() < 0.8
    assert reference.shifted_matches(**problem, reach=9).min() > 0.97
