import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from texloom import _core, reference
from texloom.synthesis.rendering.pixels import painted

from ..helpers import generators, on_every_machine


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
