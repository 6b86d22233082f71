import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from texloom import _core, reference

from ..helpers import assert_same, generators, on_every_machine

TUNING = {"decay": 3.0, "stiffness": 8.0, "tolerance": 2.0}
DTYPES = st.sampled_from(["u1", "u2", "f4", "f8"])


def scene(rng, dtype, channels, shape):
    """An example of 20x22 with barred pixels, and a map of ragged patches, some of them in place."""
    example = rng.uniform(0, 255, (20, 22, channels)).astype(dtype)
    allowed = rng.random((20, 22)) < 0.9
    ys, xs = np.indices(shape)
    rows, columns = (ys + rng.integers(2, size=shape[1])) // 7, (xs + ys // 5 % 2) // 9
    corners = rng.integers(13, size=(2, rows.max() + 1, columns.max() + 1))[:, rows, columns]
    sources = (corners[0] + ys - 7 * rows) % 20 * 22 + (corners[1] + xs - 9 * columns) % 22
    sources[:6, :6] = (ys * 22 + xs)[:6, :6]
    sources = np.where(allowed.ravel()[sources], sources, allowed.argmax()).astype(np.uint32)
    if "f" in dtype:
        example[~allowed] = np.nan
    return {"example": example, "allowed": allowed.view(np.uint8), "sources": sources}


def copied(example, sources, **_):
    return example.reshape(-1, example.shape[2])[sources]


def levelled(arrays, box=np.s_[0:, 0:], wrap=(False, False), **options):
    picture = copied(**arrays)[box].copy()
    options = {"colours": picture.shape[2], **TUNING, **options}
    corner = (box[0].start, box[1].start)
    _core.level_tone(**arrays, corner=corner, wrap=wrap, picture=picture, **options)
    return picture


@settings(max_examples=20)
@given(generators, DTYPES, st.integers(1, 3), st.integers(0, 3), st.integers(2, 30))
def test_tone_matches_twin(rng, dtype, channels, radius, cell):
    arrays = scene(rng, dtype, channels, [(20, 22), (17, 37), (1, 30)][rng.integers(3)])
    options = {"radius": radius, "cell": cell}
    got = on_every_machine(lambda: levelled(arrays, **options))
    expected = reference.level_tone(**arrays, **options, **TUNING, picture=copied(**arrays))
    np.testing.assert_allclose(got, expected, atol=2e-3 if "f" in dtype else 0.502)


@settings(max_examples=20)
@given(generators, DTYPES, st.integers(1, 5), st.integers(0, 3), st.integers(2, 4))
def test_a_window_equals_that_part_of_the_whole(rng, dtype, channels, radius, cell):
    arrays = scene(rng, dtype, channels, (151, 133))
    options = {"radius": radius, "cell": cell, "wrap": tuple(rng.random(2) < 0.5)}
    top, left = rng.integers(130, size=2)
    box = np.s_[top : top + rng.integers(1, 40), left : left + rng.integers(1, 40)]
    whole = on_every_machine(lambda: levelled(arrays, **options))
    assert_same(levelled(arrays, box, **options), whole[box])


@settings(max_examples=10)
@given(generators)
def test_a_torus_equals_the_middle_of_copies_of_itself(rng):
    arrays = scene(rng, "f4", 3, (60, 63))
    copies = arrays | {"sources": np.tile(arrays["sources"], (3, 3))}
    middle = levelled(copies, np.s_[60:120, 63:126], radius=2, cell=3)
    assert_same(levelled(arrays, wrap=(True, True), radius=2, cell=3), middle)


def test_channels_past_the_colours_are_left_alone():
    arrays = scene(np.random.default_rng(0), "u1", 5, (30, 30))
    changed = levelled(arrays, radius=2, cell=4, colours=4) != copied(**arrays)
    assert changed.any((0, 1)).tolist() == [True, True, True, True, False]
