import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage.feature import graycomatrix

import texloom as tl
from texloom import reference
from texloom.analysis.structure import interaction

from ..helpers import assert_same, generators, on_every_machine

shapes = st.tuples(st.integers(1, 60), st.integers(1, 90))


@given(generators, shapes, st.sampled_from([1, 2, 16, 21, 22, 256]), st.booleans())
def test_cooccurrence_matches_twin(rng, shape, levels, masked):
    image, mask = rng.integers(levels, size=shape), rng.random(shape) > 0.3 * masked
    offsets = rng.integers(-8, 9, (6, 2)) * rng.choice([1, 12], (6, 1))
    got = on_every_machine(
        lambda: tl.cooccurrence(image, offsets, levels, mask=mask if masked else None)
    )
    assert_same(got, reference.cooccurrence(np.where(mask, image, levels), offsets, levels))


@given(generators, shapes, st.sampled_from([1, 3, 16]), st.booleans())
def test_offsets_side_by_side_match_twin(rng, shape, levels, masked):
    image, mask = rng.integers(levels, size=shape), rng.random(shape) > 0.3 * masked
    rows = [(dy, rng.integers(-100, 60)) for dy in rng.integers(-40, 40, 2) // [1, 8]]
    offsets = np.array([(dy, dx + k) for dy, dx in rows for k in rng.integers(3, size=45).cumsum()])
    got = on_every_machine(lambda: tl.cooccurrence(image, offsets, levels, mask=mask))
    assert_same(got, reference.cooccurrence(np.where(mask, image, levels), offsets, levels))


def test_cooccurrence_equals_graycomatrix():
    image = np.tile(tl.samples.gravel()[:9] // 16, (1, 20))
    offsets = [(0, 1), (2, 0), (3, -4), (-5, -2), (0, 0)]
    for counts, (dy, dx) in zip(tl.cooccurrence(image, offsets, 16), offsets, strict=True):
        assert_same(
            counts, graycomatrix(image, [np.hypot(dy, dx)], [np.arctan2(dy, dx)], 16)[..., 0, 0]
        )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0, 200]], [(0, 1)], 16), "from 0 to 200.*image // 16"),
        (([[0.5, 1]], [(0, 1)], 16), "whole numbers"),
        (([[np.inf, 1]], [(0, 1)], 16), "inf"),
        (([[0, 1]], (0, 1), 16), "offsets has shape"),
        (([[0, 1]], [(0, 0.5)], 16), "offsets holds 0.5"),
        (([[0, 1]], [(0, 1)], 0), "levels is 0"),
        ((np.zeros((9, 9, 3)), [(0, 1)], 2), "one channel"),
    ],
)
def test_cooccurrence_refuses(arguments, message):
    with pytest.raises(ValueError, match=message):
        tl.cooccurrence(*arguments)


@given(generators, shapes, st.sampled_from(interaction.ENERGIES))
def test_interaction_map_matches_twin(rng, shape, energy):
    codes, reach = rng.integers(17, size=shape), interaction.reach_for(shape, 3)
    got = on_every_machine(lambda: interaction.interaction_map(codes, reach, energy))
    shares = np.full(16, 1 / 16) if energy == "published" else interaction.marginals(codes)
    offsets = interaction.window_offsets(reach)
    expected = reference.interaction_energies(
        codes, offsets, np.outer(shares, shares), energy == "published"
    )
    np.testing.assert_allclose(got.ravel(), expected * offsets.any(1), rtol=1e-9, atol=1e-9)
