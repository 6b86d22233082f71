import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from texloom import _core, reference

from ..helpers import generators, on_every_machine

sides = st.integers(1, 14)


def family(rng, shape, channels, turned):
    grid = (shape[0], shape[2], shape[1]) if turned else shape
    rows, known = rng.integers(1, 5), rng.integers(20, 120)
    length = channels * rows * 8
    return (
        turned,
        rng.integers(20, size=(rows, 2), dtype=np.uint32),
        rng.random((rows, 8), np.float32) / 8,
        rng.integers(grid, size=(rng.integers(1, 30), 3), dtype=np.uint32),
        int(rng.integers(1, 12)),
        (rng.integers(-40, 41, (length, 16)) / 32).astype(np.float32),
        rng.integers(256, size=(known, length), dtype=np.uint8),
        rng.integers(-1023, 1024, (known, 16), dtype=np.int16),
    )


def arguments(rng, shape, channels, leaf, flat=False):
    field = rng.normal(0.5, 0 if flat else 0.4, (shape[0], channels * shape[1], shape[2]))
    return {
        "families": [family(rng, shape, channels, turned) for turned in (False, True, False)],
        "limits": np.float32(rng.random((channels, 2)) * 0.2 + (0, 0.8)),
        "blur": 0.2,
        "rate": 2.0,
        "momentum": 0.5,
        "leaf": leaf,
        "seed": int(rng.integers(2**63)),
        "field": field.astype(np.float32),
        "speed": rng.normal(size=field.shape).astype(np.float32),
    }


@given(
    generators, st.tuples(sides, sides, sides), st.integers(1, 3), st.integers(4, 40), st.booleans()
)
def test_transport_matches_twin(rng, shape, channels, leaf, flat):
    given = arguments(rng, shape, channels, leaf, flat)

    def run():
        state = {name: given[name].copy() for name in ("field", "speed")}
        _core.transport(**given | state)
        return tuple(state.values())

    # A move may be rounded the other way, and a small volume lies under many patches.
    tolerance = 2e-4 * (1 + 500 / np.prod(shape))
    np.testing.assert_allclose(on_every_machine(run), reference.transport(**given), atol=tolerance)


@pytest.mark.parametrize(
    ("place", "change", "message"),
    [
        (3, lambda lines: lines + 9, "starts outside"),
        (4, lambda count: 0, "fits no batch"),
        (4, lambda count: 500, "fits no batch"),
        (5, lambda basis: basis[1:], "basis has shape"),
        (7, lambda keys: keys * 9, "a key is beyond"),
    ],
)
def test_a_family_that_does_not_fit_is_refused(place, change, message):
    given = arguments(np.random.default_rng(0), (6, 7, 8), 1, 8)
    parts = list(given["families"][0])
    parts[place] = change(parts[place])
    with pytest.raises(ValueError, match=message):
        _core.transport(**given | {"families": [tuple(parts)]})
