"""Several examples, whose shapes have nothing in common."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import texloom as tl
from texloom.synthesis.layout import Layout

from ..helpers import COPYING_METHODS, assert_same

sides = st.sampled_from([1, 20, 63, 64, 65, 300, 1100])


@given(st.lists(st.tuples(sides, sides), min_size=1, max_size=5))
def test_every_pixel_has_a_place_that_leads_back_to_it(shapes):
    layout = Layout.packed(*shapes)
    pictures = [
        np.dstack([np.full(shape, number), *np.indices(shape)]).astype(np.int32) + 1
        for number, shape in enumerate(shapes)
    ]
    stacked = layout.stack(pictures)
    for part, picture in zip(layout.unstack(stacked), pictures, strict=True):
        assert_same(part, picture)
    used = stacked[..., 0] > 0
    assert_same(layout.locate(np.flatnonzero(used)), stacked[used] - 1)


@pytest.mark.parametrize(
    "shapes", [[(64, 8192), (8192, 64)], [(64, 4096), *[(32, 32)] * 200], [(900, 100), (70, 3000)]]
)
def test_the_atlas_follows_the_area_of_the_examples(shapes):
    assert np.prod(Layout.packed(*shapes).shape) < 4 * np.prod(shapes, axis=1).sum()


@pytest.mark.parametrize("method", COPYING_METHODS)
def test_a_wide_and_a_tall_strip_are_both_copied_and_saved(method, tmp_path):
    gravel = np.tile(tl.samples.gravel(), (3, 3))
    strips = [gravel[:48], gravel[:, :48]]
    tl.arrange(strips, (72, 80), method=method).save(tmp_path / "map.npz")
    source_map = tl.SourceMap.load(tmp_path / "map.npz")
    assert_same(source_map.render(strips), tl.synthesize(strips, (72, 80), method=method))
    _, y, x = np.moveaxis(source_map.coordinates(), -1, 0)
    assert_same(source_map.render(strips, blend=False), gravel[y, x])


def test_a_wrong_number_of_pictures_is_named(grey):
    with pytest.raises(ValueError, match=r"number of pictures in image is 2.* is 1"):
        tl.arrange(grey, (70, 70)).render([grey, grey])
