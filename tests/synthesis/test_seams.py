import numpy as np
import pytest
from scipy import ndimage

import texloom as tl
from texloom.synthesis.rendering.pixels import painted

from ..helpers import assert_same

gravel = tl.samples.gravel()
clouds = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(200, 200)), 14)
codes = gravel // 64 * 50


def steepest(image):
    return np.percentile(ndimage.gaussian_gradient_magnitude(image, 1.5), 99.9)


@pytest.mark.parametrize("tileable", [False, True])
def test_a_smooth_texture_shows_no_steps(tileable):
    result = tl.synthesize(clouds, (500, 500), tileable=tileable)
    assert steepest(np.tile(result, (2, 2)) if tileable else result) < 1.1 * steepest(clouds)
    assert_same(result.clip(clouds.min(), clouds.max()), result)


def test_a_smooth_tile_shows_no_steps_and_keeps_its_middle():
    tile = tl.make_tileable(clouds)
    assert steepest(np.tile(tile, (2, 2))) < 1.3 * steepest(clouds)
    assert_same(tile[66:-66, 66:-66], clouds[66:-66, 66:-66])


def test_a_line_that_ends_at_a_seam_leaves_no_halo():
    example = np.full((64, 128, 1), 200, np.uint8)
    example[30:33, :64], example[0, -1] = 0, 255
    sources = np.add.outer(128 * np.arange(64), np.r_[0:32, 80:112]).astype(np.uint32)
    arguments = example, np.ones((64, 128), bool), sources, np.s_[0:64, 0:64], 2
    assert_same(painted(*arguments, tone_cell=8), painted(*arguments))


def test_codes_are_only_copied():
    hole = np.hypot(*(np.indices(codes.shape) - 120)) < 30
    for result in (
        tl.synthesize(codes, (400, 400)),
        tl.make_tileable(codes),
        tl.inpaint(codes, hole),
    ):
        assert np.isin(result, codes).all()
    source_map = tl.arrange(gravel, (300, 300))
    assert_same(source_map.render(codes), source_map.render(codes, blend=False))


def test_a_saved_map_hides_seams_alike_and_one_of_version_1_only_fades(tmp_path):
    source_map = tl.arrange(gravel, (300, 300))
    source_map.save(tmp_path / "new.npz")
    with np.load(tmp_path / "new.npz") as saved:
        entries = {name: saved[name] for name in saved if name not in ("tone_cell", "copies_codes")}
    np.savez(tmp_path / "old.npz", **entries | {"version": 1})
    new, old = (tl.SourceMap.load(tmp_path / name) for name in ("new.npz", "old.npz"))
    for image in gravel, codes:
        assert_same(new.render(image), source_map.render(image))
        arguments = image[..., None], entries["allowed"], entries["index0"], np.s_[0:300, 0:300]
        assert_same(old.render(image), painted(*arguments, 2)[..., 0])
