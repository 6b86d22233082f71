"""Maps whose sources lie in resized, turned or bent views of their examples."""

import pickle

import numpy as np
import pytest
from scipy import ndimage

import texloom as tl
from texloom.images.warp import Warp
from texloom.synthesis.atlas import Atlas
from texloom.synthesis.rendering.arrangement import Arrangement
from texloom.synthesis.views import View, layout_of, viewed

from ..helpers import on_every_machine

SHAPE = (96, 120)
NO_WRAP = (False, False)


def noise(shape=SHAPE, blur=0.0, seed=0):
    field = np.random.default_rng(seed).normal(size=shape)
    field = ndimage.gaussian_filter(field, blur, mode="wrap", axes=(0, 1))
    return field / field.std()


def photo(channels=3):
    return (128 + 30 * noise((*SHAPE, channels), 1)).clip(0, 255).astype(np.uint8)


def bend(sites):
    y, x = np.moveaxis(sites, -1, 0)
    return np.stack([8 + 0.75 * y + 0.1 * x + np.sin(x / 20), 6.3 + 1.1 * x + 0.05 * y], axis=-1)


BENT = View(0, Warp.of((80, 90), bend))
BENT_PLACES = np.moveaxis(bend(np.moveaxis(np.indices((80, 90)), 0, -1)), -1, 0)


def turned(angle, example=0, example_shape=SHAPE, shape=(60, 60)):
    """Anticlockwise, about the middle."""
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    middle, own = np.subtract(example_shape, 1) / 2, np.subtract(shape, 1) / 2
    return View(example, Warp.of(shape, lambda sites: (sites - own) @ turn.T + middle))


def whole(view, example_shape=SHAPE):
    """The map that shows one view as it is."""
    atlas = Atlas.of(np.zeros(example_shape))
    sources = np.arange(np.prod(view.warp.shape), dtype=np.uint32).reshape(view.warp.shape)
    arrangement = Arrangement.of_pixels(sources)
    arrangement = Arrangement(**vars(arrangement) | {"views": (view,)})
    return tl.SourceMap(atlas.layout, atlas.allowed, arrangement)


def quilted(views=(BENT,), shapes=(SHAPE,), mask=None, evened=False):
    """A map of 4x5 patches from the allowed parts of the views, with hidden seams."""
    atlas = Atlas.of([np.zeros(shape) for shape in shapes], mask)
    allowed = viewed(atlas, views, only_copy=True).allowed
    fits = np.lib.stride_tricks.sliding_window_view(allowed, (24, 24)).all((2, 3))
    corners = np.random.default_rng(0).choice(np.argwhere(fits), (4, 5))
    index = np.arange(allowed.size, dtype=np.uint32).reshape(layout_of(views).shape)
    sources = np.block([[index[y : y + 24, x : x + 24] for y, x in row] for row in corners])
    arrangement = Arrangement.of_pixels(sources, feather=3, wrap=(True, True), tone_cell=8)
    arrangement = Arrangement(**vars(arrangement) | {"views": views, "stretch": (1.33, 0.9)})
    return tl.SourceMap(atlas.layout, atlas.allowed, arrangement, atlas.allowed if evened else None)


def resized(image, shape, wrap=NO_WRAP):
    return whole(View.resized(0, image.shape[:2], shape, wrap), image.shape[:2]).render(image)


def copies(source_map, image):
    _, rows, columns = np.moveaxis(source_map.coordinates(), -1, 0)
    return image[rows, columns]


def test_a_bent_view_reads_the_example_at_its_places():
    image = noise(blur=2)
    expected = ndimage.map_coordinates(image, BENT_PLACES, order=5)
    np.testing.assert_allclose(whole(BENT).render(image), expected, atol=0.03)
    nearest = np.moveaxis(whole(BENT).coordinates()[..., 1:], -1, 0)
    assert np.abs(nearest - BENT_PLACES).max() <= 0.5 + 1e-9


@pytest.mark.parametrize("shape", [(31, 50), (150, 133), (96, 40), (12, 15)])
def test_resizing_a_tile_aligns_pixel_centres_and_wraps(shape):
    def wave(shape):
        y, x = (np.indices(shape) + 0.5) / np.reshape(shape, (2, 1, 1))
        return np.sin(2 * np.pi * y) + np.sin(2 * np.pi * x)

    np.testing.assert_allclose(resized(wave(SHAPE), shape, (True, True)), wave(shape), atol=0.01)


def test_an_edge_that_does_not_wrap_takes_nothing_from_the_opposite_one():
    image = noise()
    image[-20:] += 100
    assert np.abs(resized(image, (30, 40), (False, True))[0]).max() < 3
    assert resized(image, (30, 40), (True, False))[0].min() > 3


@pytest.mark.parametrize("side", [250, 128, 37])
def test_shrinking_does_not_alias(side):
    y, x = np.indices((600, 600))
    weave = np.sin(2.6 * y) + np.sin(2.5 * x)
    assert resized(weave, (side, side))[3:-3, 3:-3].std() < 0.03 * weave.std()


@pytest.mark.parametrize("shape", [(1, 1), (1, 300), (2, 3)])
def test_any_size_keeps_the_mean(shape):
    assert resized(photo(), shape).mean() == pytest.approx(photo().mean(), abs=3)


def test_a_view_between_pixels_keeps_the_grain():
    def grain(image):
        return (image - ndimage.gaussian_filter(image, 1)).std()

    image = noise((300, 300), 0.8)
    view = turned(0.3, example_shape=image.shape, shape=(220, 220))
    assert grain(whole(view, image.shape).render(image)) > 0.97 * grain(image)


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "int16", "float16", "float32", "float64"])
def test_views_at_whole_pixels_copy_exactly(dtype):
    image = (photo(4) * 0.9).astype(dtype)
    image[..., 3] = np.where(noise(blur=3) > 0, 0, 1 if image.dtype.kind == "f" else 100)
    for view, expected in [
        (View(0, Warp.identity(SHAPE)), image),
        (View.resized(0, SHAPE, SHAPE, (True, True)), image),
        (turned(np.pi / 2, shape=SHAPE[::-1]), np.rot90(image)),
    ]:
        np.testing.assert_array_equal(whole(view).render(image, alpha=True), expected, strict=True)


@pytest.mark.parametrize("dtype", ["uint16", "int32", "float32", "float64"])
def test_every_depth_and_nine_channels_give_one_picture(dtype):
    image, source_map = photo(9).astype(dtype) * 200, quilted()
    result = on_every_machine(lambda: source_map.render(image))
    assert result.dtype == dtype
    assert len(np.unique(result)) > 1000
    np.testing.assert_allclose(result, source_map.render(image.astype(float)), atol=4)


def test_labels_and_unblended_pictures_are_only_copied():
    source_map = quilted()
    labels = np.digitize(noise(blur=4), [-1, 0, 1]).astype(np.uint8) * 60
    for image in (labels, labels > 60, photo().astype(np.int64) + 2**60):
        np.testing.assert_array_equal(source_map.render(image), copies(source_map, image))
    unblended = source_map.render(photo(), blend=False)
    np.testing.assert_array_equal(unblended, copies(source_map, photo()))


def test_colour_under_transparency_has_no_say_and_alpha_does_not_ring():
    shown = noise(blur=5) > 0
    one = np.dstack([photo(), shown * np.uint8(255)])
    other = np.where(shown[..., None], one, np.uint8([255, 0, 255, 0]))
    for source_map in (quilted(), whole(BENT)):
        first, second = source_map.render(one), source_map.render(other)
        seen = first[..., 3] > 0
        np.testing.assert_array_equal(first[seen], second[seen])
    for value, area in [(255, shown), (0, ~shown)]:
        inside = copies(whole(BENT), ndimage.binary_erosion(area, np.ones((3, 3))))
        assert (first[inside, 3] == value).all()


def test_missing_pixels_stay_missing_and_do_not_leak():
    source_map, gaps = quilted(), noise(blur=3) > 1
    expected = copies(source_map, gaps)
    result = source_map.render(np.where(gaps, np.nan, noise()))
    np.testing.assert_array_equal(np.isnan(result), expected)
    masked = source_map.render(np.ma.masked_array(np.where(gaps, 1e9, noise()), gaps))
    np.testing.assert_array_equal(masked.mask, expected)
    np.testing.assert_array_equal(masked.compressed(), result[~expected])


def test_nothing_leaks_from_outside_a_source_mask():
    mask = np.indices(SHAPE)[1] < 40
    source_map = quilted(mask=[mask])
    assert copies(source_map, mask).all()
    spoilt = source_map.render(np.where(mask, noise(), 1e9))
    np.testing.assert_array_equal(spoilt, source_map.render(noise()))


@pytest.mark.parametrize("evened", [False, True])
def test_windows_and_dask_equal_the_whole(evened):
    pytest.importorskip("dask.array")
    from texloom.dask import render

    source_map = quilted(evened=evened)
    for image in (photo(), coded(normals_of(noise(blur=3)))):
        result, window = source_map.render(image), np.s_[13:50, 70:]
        np.testing.assert_array_equal(source_map.render(image, window=window), result[window])
        np.testing.assert_array_equal(render(source_map, image, chunks=50).compute(), result)
    part = source_map.coordinates(window=window)
    np.testing.assert_array_equal(part, source_map.coordinates()[window])


def test_turned_views_of_several_examples_survive_a_file_and_a_pickle(tmp_path):
    shapes = (SHAPE, (70, 64))
    views = tuple(turned(a, n, shapes[n], (80, 80)) for n in (1, 0) for a in (0.4, 2.0))
    views += (View.resized(0, SHAPE, (40, 50), (True, False)),)
    source_map = quilted(views, shapes)
    images = [noise(), 10 + noise(shapes[1])]
    numbers = source_map.coordinates()[..., 0]
    assert set(numbers.flat) == {0, 1}
    np.testing.assert_array_equal(source_map.render(images, blend=False) > 5, numbers == 1)
    source_map.save(tmp_path / "map.npz")
    for copy in (tl.SourceMap.load(tmp_path / "map.npz"), pickle.loads(pickle.dumps(source_map))):
        assert copy.resampled
        assert copy.stretch == (1.33, 0.9)
        assert copy._arrangement.views[-1].wrap == (True, False)
        np.testing.assert_array_equal(copy.render(images), source_map.render(images))


def test_a_map_without_views_is_not_stretched():
    source_map = tl.arrange(tl.samples.gravel(), (64, 64))
    assert (source_map.stretch, source_map.resampled) == ((1.0, 1.0), False)


@pytest.mark.parametrize(
    ("name", "spoil"),
    [
        ("nodes0", lambda nodes: nodes[:-1]),
        ("nodes0", lambda nodes: nodes * np.nan),
        ("nodes0", lambda nodes: nodes + 70),
        ("views", lambda rows: rows + np.array([1, 0, 0, 0, 0, 0])),
        ("views", lambda rows: rows * [1, 1, 1, 0, 1, 1]),
        ("views", lambda rows: rows[:, :5]),
        ("views", lambda rows: rows + 0.5),
        ("stretch", lambda factors: -factors),
        ("index0", lambda sources: sources + np.uint32(80 * 90)),
    ],
)
def test_damaged_views_are_refused(tmp_path, name, spoil):
    quilted().save(path := tmp_path / "map.npz")
    with np.load(path) as saved:
        entries = dict(saved)
    np.savez(path, **entries | {name: spoil(entries[name])})
    with pytest.raises(ValueError, match=r"cannot read .*map\.npz"):
        tl.SourceMap.load(path)


def normals_of(height, green=1):
    """``green`` is 1 for OpenGL and -1 for DirectX."""
    down, across = np.gradient(2 * height)
    vectors = np.dstack([-across, green * down, np.ones_like(height)])
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def coded(vectors):
    return np.rint((vectors + 1) * 32767.5).astype(np.uint16)


@pytest.mark.parametrize("green", [1, -1])
@pytest.mark.parametrize("length", [1, 0.8])
@pytest.mark.parametrize(("view", "zoom"), [(BENT, 0.82**0.5), (turned(2.2), 1)])
def test_normals_are_those_of_the_warped_heights(view, zoom, length, green):
    height, source_map = noise(blur=4), whole(view)
    image = coded(length * normals_of(height, green))
    expected = normals_of(source_map.render(height) / zoom, green)
    for blend, wanted_length, tolerance in [(True, 1, 0.005), (False, length, 0.02)]:
        result = source_map.render(image, blend=blend) / 32767.5 - 1
        assert np.abs(result - wanted_length * expected)[1:-1, 1:-1].mean() < tolerance
        np.testing.assert_allclose(np.linalg.norm(result, axis=-1), wanted_length, atol=0.01)


def test_signed_normals_with_gaps_are_turned():
    height, gaps = noise(blur=4), noise(blur=3, seed=1) > 1
    image = np.where(gaps[..., None], np.nan, normals_of(height))
    expected = np.where(np.rot90(gaps)[..., None], np.nan, normals_of(np.rot90(height)))
    result = whole(turned(np.pi / 2, shape=SHAPE[::-1])).render(image)
    np.testing.assert_allclose(result, expected, atol=1e-9)


def test_a_uniform_resize_leaves_normals_and_a_turn_leaves_blue_cloth():
    normals = coded(normals_of(noise(blur=4)))
    half = whole(View.resized(0, SHAPE, (48, 60), NO_WRAP))
    np.testing.assert_array_equal(half.render(normals, blend=False), copies(half, normals))
    cloth = ((1 + 0.06 * noise(blur=1))[..., None] * [120, 130, 215]).clip(0, 255).astype(np.uint8)
    quarter = whole(turned(np.pi / 2, shape=SHAPE[::-1]))
    np.testing.assert_array_equal(quarter.render(cloth), np.rot90(cloth))


@pytest.fixture(scope="module")
def floor():
    """Checks that cannot tile at their own size, and the map that makes them."""
    y, x = np.indices((220, 220))
    labels = ((y // 20 + x // 20) % 2).astype(np.uint8)
    image = (70 + 120 * labels + 5 * noise(labels.shape, 1)).astype(np.uint8)
    return image, labels, tl.arrange(image, (300, 420), tileable=True)


def test_a_stretched_pattern_renders_alike_in_every_way(floor, tmp_path):
    image, labels, source_map = floor
    assert source_map.resampled
    assert source_map.stretch != (1.0, 1.0)
    result, window = source_map.render(image), np.s_[100:, 33:200]
    np.testing.assert_array_equal(result, tl.synthesize(image, (300, 420), tileable=True))
    np.testing.assert_array_equal(source_map.render(image, window=window), result[window])
    source_map.save(tmp_path / "floor.npz")
    loaded = tl.SourceMap.load(tmp_path / "floor.npz")
    assert loaded.stretch == source_map.stretch
    np.testing.assert_array_equal(loaded.render(image), result)
    np.testing.assert_array_equal(loaded.render(labels), copies(source_map, labels))
    assert ((result > 130) == loaded.render(labels)).mean() > 0.97


def test_the_normals_of_a_stretched_pattern_lean_as_its_stretch_says(floor):
    image, _, source_map = floor
    normals = normals_of(noise(image.shape, 4))
    result, copied = source_map.render(normals, blend=False), copies(source_map, normals)
    gains = (result[..., :2] / result[..., 2:]) / (copied[..., :2] / copied[..., 2:])
    down, across = source_map.stretch
    assert abs(down / across - 1) > 0.01
    expected = np.sqrt([down / across, across / down])
    np.testing.assert_allclose(np.median(gains, axis=(0, 1)), expected, atol=0.003)


@pytest.mark.parametrize("seed", range(12))
def test_a_view_shows_the_pixels_that_lie_in_its_example(seed):
    rng = np.random.default_rng(seed)
    back, first = np.eye(2) + rng.normal(0, 0.03 * seed, (2, 2)), rng.normal(0, 20, 2)
    places = np.moveaxis(np.indices((391, 530)), 0, -1) @ back + first
    beyond = np.maximum(-0.5 - places, places - (379.5, 499.5)).max(-1)
    view = View(0, Warp.of((391, 530), lambda sites: sites @ back + first))
    is_clear = np.abs(beyond) > 0.01
    assert np.array_equal(view.shown(np.ones((380, 500), bool))[is_clear], beyond[is_clear] < 0)
