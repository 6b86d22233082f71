import pickle

import numpy as np
import pytest

import texloom as tl
from texloom import reference
from texloom.synthesis.rendering import renderer

from ..helpers import COPYING_METHODS, assert_same


@pytest.fixture(params=COPYING_METHODS)
def method(request):
    return request.param


def test_render_equals_synthesize(rgb, method):
    source_map = tl.arrange(rgb, (101, 117), method=method, seed=2)
    assert_same(source_map.render(rgb), tl.synthesize(rgb, (101, 117), method=method, seed=2))
    _, y, x = np.moveaxis(source_map.coordinates(), -1, 0)
    assert_same(source_map.render(rgb, blend=False), rgb[y, x])


def test_wavelet_rendering_inverts_the_copied_coefficients(grey):
    source_map = tl.arrange(grey, (112, 120), method="wavelet-refined")
    lowpass, highpasses = reference.wavelet_forward(grey - 128.0, 3)

    def picked(values, cells, side):
        y, x = np.divmod(cells.pixels(np.s_[0:112, 0:120], 72)[::side, ::side], 72)
        return values[y // side, x // side]

    layers = source_map._arrangement.layers
    bands = [
        picked(b, cells, cells.side) for b, cells in zip(highpasses, layers[::-1], strict=True)
    ]
    expected = reference.wavelet_inverse(picked(lowpass, layers[0], 4), bands, (112, 120)) + 128
    expected = expected.clip(grey.min(), grey.max())
    np.testing.assert_allclose(source_map.render(grey * 1.0), expected, atol=1e-2)


@pytest.mark.parametrize(
    "window", [np.s_[3:40, 150:], np.s_[-1:, :], np.s_[99:170, 90:91], np.s_[5:5, :]]
)
def test_a_window_equals_that_part_of_the_whole(grey, method, window):
    source_map, image = tl.arrange(grey, (203, 221), method=method), grey / np.float32(3)
    assert_same(source_map.render(image, window=window), source_map.render(image)[window])
    assert_same(source_map.coordinates(window=window), source_map.coordinates()[window])


def test_tiles_leave_no_trace(grey, method, monkeypatch):
    source_map = tl.arrange(grey, (203, 221), method=method)
    whole = source_map.render(grey / 7)
    monkeypatch.setattr(renderer, "_TILE", 50)
    assert_same(source_map.render(grey / 7), whole)


def test_one_arrangement_serves_maps_of_any_depth_but_one_size(rgb, grey, method):
    source_map = tl.arrange(rgb, (90, 90), method=method)
    height = source_map.render(grey * np.uint16(257))
    assert (height.shape, height.dtype) == ((90, 90), np.uint16)
    # `auto` rounds twice: after the cross-fade, and after the shift of tone.
    roundings = 2 if method == "auto" else 1
    np.testing.assert_allclose(height / 257, source_map.render(rgb)[..., 0], atol=0.51 * roundings)
    with pytest.raises(ValueError, match=r"\(63, 72\).*\(64, 72\)"):
        source_map.render(grey[1:])


def test_saving_and_pickling(rgb, method, tmp_path):
    source_map = tl.arrange([rgb, rgb[:50]], (90, 91), method=method)
    source_map.save(tmp_path / "wall.map")
    for copy in (tl.SourceMap.load(tmp_path / "wall.map"), pickle.loads(pickle.dumps(source_map))):
        assert_same(copy.render([rgb, rgb[:50]]), source_map.render([rgb, rgb[:50]]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 99}, "version is 99.*upgrade"),
        ({"kind": "other"}, "not a saved SourceMap"),
        ({"shape": [500, 500]}, "damaged"),
        ({"index0": np.full((8, 8), 10**6, np.uint32)}, "damaged"),
        ({"index0": np.full((8, 8), 3, np.uint32)}, "damaged"),
        ({"sides": [8, 4]}, "damaged"),
        ({"allowed": np.array([None], object)}, "pickle"),
    ],
)
def test_unsound_files_are_refused(grey, tmp_path, change, message):
    path = tmp_path / "map.npz"
    tl.arrange(grey, (64, 64), method="wavelet").save(path)
    with np.load(path) as saved:
        arrays = dict(saved) | change
    np.savez(path, **arrays)
    with pytest.raises(ValueError, match=rf"map\.npz: .*{message}"):
        tl.SourceMap.load(path)


def test_a_file_of_version_1_takes_any_fourth_channel_for_alpha(tmp_path):
    gravel = tl.samples.gravel()[:96, :96]
    image = np.dstack([gravel] * 3 + [gravel // 64 * 60])
    new = tl.arrange(gravel, (120, 120))
    new.save(tmp_path / "new.npz")
    assert_same(tl.SourceMap.load(tmp_path / "new.npz").render(image), new.render(image))
    with np.load(tmp_path / "new.npz") as arrays:
        np.savez(tmp_path / "old.npz", **{k: arrays[k] for k in arrays if k != "judges_alpha"})
    old = tl.SourceMap.load(tmp_path / "old.npz").render(image)
    assert_same(old, new.render(image, alpha=True))
    assert not np.array_equal(old, new.render(image))


@pytest.mark.parametrize("dtype", ["int8", "int16", "int32", "uint32", "float16"])
def test_a_window_of_any_dtype_is_rounded_as_the_whole_is(dtype):
    heights = (tl.samples.gravel()[:96, :96] // 2).astype(dtype)
    source_map = tl.arrange(heights, (96, 160))
    whole = source_map.render(heights)
    for y, x in np.ndindex(12, 20):
        window = np.s_[8 * y : 8 * y + 8, 8 * x : 8 * x + 8]
        assert_same(source_map.render(heights, window=window), whole[window])
