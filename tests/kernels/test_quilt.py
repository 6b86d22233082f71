import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from texloom import _core, reference
from texloom.synthesis.auto.planes import Pyramid
from texloom.synthesis.auto.quilt import Tuning
from texloom.synthesis.auto.tone import spread_inward
from texloom.synthesis.rendering.pixels import painted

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
    return {
        "levels": Pyramid(planes).down_from(factor),
        "allowed": allowed.view(np.uint8),
        "prices": rng.integers(1, 4, [-(-n // factor) for n in example], np.uint32),
        "guide": rng.integers(4, size=(guides, *canvas)).astype(np.float32) if guides else None,
        "locked": (rng.random(canvas) < 0.1).view(np.uint8) if rng.random() < 0.5 else None,
        "wrap": tuple(wrap.tolist()),
        "places": np.hstack([starts, sizes]).astype(np.uint32),
        "phases": rng.random((10, 2)),
        "waves": (rng.normal(0, 0.08, (2, 2)) * rng.integers(2, size=(2, 1))).tolist(),
        "band": int(rng.integers(1, 6)),
        "tuning": Tuning(
            usage=2,
            noise=float(rng.choice([0, 0.2])),
            phase=3,
            guide=2,
            guide_gain=0.25,
            revisit=float(rng.choice([0.5, 1])),
            candidates=int(rng.choice([20, 300])),
            finalists=int(rng.integers(1, 4)),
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


@given(
    generators,
    st.sampled_from(["u1", "u2", "i2", "f4", "f8"]),
    st.integers(1, 5),
    st.integers(0, 3),
)
def test_render_matches_twin(rng, dtype, channels, radius):
    example = rng.uniform(0, 255, (12, 14, channels)).astype(dtype)
    allowed = rng.random((12, 14)) < 0.9
    corners = rng.integers([[[5, 7]]], size=(5, 10, 2)) @ [14, 1]
    sources = np.block(
        [
            [corner + np.add.outer(14 * np.arange(8), np.arange(8)) for corner in row]
            for row in corners
        ]
    )
    sources = np.where(allowed.ravel()[sources], sources, allowed.argmax()).astype(np.uint32)
    wrap, padded = tuple(rng.random(2) < 0.5), sources
    for axis, wraps in enumerate(wrap):
        edge = {"mode": "wrap"} if wraps else {"constant_values": _core.UNKNOWN}
        padded = np.pad(padded, [(radius * (axis == k),) * 2 for k in (0, 1)], **edge)
    box = np.s_[rng.choice([0, 3]) : 40, rng.choice([0, 2]) : rng.choice([5, 67, 80])]
    got = on_every_machine(lambda: painted(example, allowed, sources, box, radius, wrap))
    expected = reference.render(example=example, allowed=allowed, sources=padded, radius=radius)[
        box
    ]
    assert got.dtype == dtype
    np.testing.assert_allclose(got, expected, atol=1e-4 if "f" in dtype else 0.50001)


@given(generators, st.integers(1, 3), st.integers(1, 40), st.integers(1, 70))
def test_push_pull_matches_twin(rng, planes, height, width):
    weights = (rng.random((height, width)) < 0.1) * 3 * rng.random((height, width), "f")
    sums = rng.standard_normal((planes, height, width), "f") * weights
    got = on_every_machine(lambda: spread_inward(sums, weights))
    np.testing.assert_allclose(got, reference.push_pull(sums=sums, weights=weights), atol=1e-5)
