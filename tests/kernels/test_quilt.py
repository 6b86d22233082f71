import numpy as np
import pytest
from hypothesis import given

from texloom import _core, reference
from texloom.synthesis.auto.planes import Levels
from texloom.synthesis.auto.quilt import Tuning

from ..helpers import assert_same, generators, on_every_machine, seeds


def quilt_problem(rng, seed):
    """Small whole numbers keep every float32 sum exact, and make ties."""
    example, canvas = (int(rng.integers(20, 28)), int(rng.integers(20, 50))), rng.integers(4, 24, 2)
    guides, factor, wrap = rng.integers(3), int(rng.choice([1, 2, 4, 8])), rng.random(2) < 0.5
    planes = rng.integers(rng.choice([1, 2, 6]), size=(rng.integers(1, 3) + guides, *example))
    allowed = rng.random(example) > rng.choice([0, 0.01])
    allowed[:12, :12] = True
    sizes = rng.integers(1, np.minimum(canvas, 12) + 1, (10, 2))
    starts = rng.integers(np.where(wrap, canvas, canvas - sizes + 1))
    sources = rng.integers(allowed.size, size=canvas, dtype=np.uint32)
    sources[rng.random(canvas) < rng.choice([0, 0.2, 1])] = _core.UNKNOWN
    offers = rng.integers(allowed.size + 20, size=(10, rng.integers(1, 20)), dtype=np.uint32)
    offers[rng.random(offers.shape) < 0.2] = _core.UNKNOWN
    return {
        "levels": Levels(planes).down_from(factor),
        "allowed": allowed.view(np.uint8),
        "prices": rng.integers(1, 4, [-(-n // factor) for n in example], np.uint32),
        "guide": rng.integers(4, size=(guides, *canvas)).astype(np.float32) if guides else None,
        "locked": (rng.random(canvas) < 0.1).view(np.uint8) if rng.random() < 0.5 else None,
        "wrap": tuple(wrap.tolist()),
        "places": np.hstack([starts, sizes]).astype(np.uint32),
        "offers": offers if rng.random() < 0.5 else None,
        "band": int(rng.integers(1, 6)),
        "tuning": Tuning(
            usage=2,
            noise=float(rng.choice([0, 0.2])),
            guide=2,
            guide_gain=0.25,
            revisit=float(rng.choice([0.5, 1])),
            tolerance=float(rng.choice([0, 2, 5])),
            candidates=int(rng.choice([20, 300])),
            finalists=int(rng.integers(1, 4)),
            trials=int(rng.integers(1, 4)),
            taps=int(rng.choice([5, 500])),
        ),
        "seed": seed,
        "sources": sources,
    }


@given(generators, seeds)
def test_patches_match_twin(rng, seed):
    problem = quilt_problem(rng, seed)

    def lay():
        _core.lay_patches(**problem | {"sources": (sources := problem["sources"].copy())})
        return sources

    assert_same(on_every_machine(lay), reference.lay_patches(**problem))


def test_a_place_outside_the_canvas_is_refused():
    problem = quilt_problem(np.random.default_rng(0), 0)
    problem["places"][3, 0] = 99
    with pytest.raises(ValueError, match="does not fit"):
        _core.lay_patches(**problem)
