"""The arrays and arguments that users really bring."""

import numpy as np
import pytest
from PIL import Image

import texloom as tl

from ..helpers import COPYING_METHODS, assert_same


@pytest.fixture(params=COPYING_METHODS)
def grow(request):
    def call(example, shape=(50, 60), **options):
        return tl.synthesize(example, shape, method=request.param, **options)

    return call


def test_memory_layout_has_no_say(grow, rgb):
    image = rgb * np.uint16(200)
    unaligned = np.frombuffer(b"\0" + image.tobytes(), np.uint16, offset=1).reshape(image.shape)
    expected, before = grow(image), image.copy()
    for variant in (
        np.asfortranarray(image),
        image[::-1, ::-1].copy()[::-1, ::-1],
        image.repeat(2, axis=1)[:, ::2],
        image.astype(">u2"),
        unaligned,
    ):
        variant.flags.writeable = False
        assert_same(grow(variant), expected)
    assert_same(image, before)


@pytest.mark.parametrize(
    ("dtype", "scale", "shift"),
    [
        (np.uint16, 1, 60000),
        (np.int64, 1, -(2**40)),
        (np.float16, 1, 0),
        (np.float32, 2.0**120, 0),
        (np.float32, 2.0**-140, 0),
        (np.float64, 2.0**-30, 1),
        (np.float64, -(2.0**1015), 0),
    ],
)
def test_any_depth_and_range_keeps_its_precision(grow, grey, dtype, scale, shift):
    result = grow((grey * np.float64(scale) + shift).astype(dtype))
    assert result.dtype == dtype
    restored = (result.astype(float) - shift) / scale
    assert restored.min() >= grey.min()
    assert restored.max() <= grey.max()
    assert restored.std() > 0.6 * grey.std()


def test_bool(grow, grey):
    result = grow(grey > np.median(grey))
    assert result.dtype == bool
    assert 0.25 < result.mean() < 0.75


@pytest.mark.parametrize("channels", [1, 2, 4, 9])
def test_channel_layout_is_kept(grow, grey, channels):
    result = grow(np.dstack([grey] * channels))
    assert result.shape == (50, 60, channels)
    assert (result == result[..., :1]).all()
    # Steps of tone are removed from the colours, and not from alpha.
    result = grow(np.dstack([grey] * channels), alpha=True)
    colours = result[..., :-1] if channels in (2, 4) else result
    assert (colours == result[..., :1]).all()
    assert np.corrcoef(result[..., 0].ravel(), result[..., -1].ravel())[0, 1] > 0.95


def test_colour_under_zero_alpha_has_no_say(grow, rgb, grey):
    one = np.dstack([rgb, np.where(grey > 100, grey, 0)])
    other = one.copy()
    other[one[..., 3] == 0, :3] = (255, 0, 255)
    a, b = grow(one, alpha=True), grow(other, alpha=True)
    assert 0.05 < np.mean(a[..., 3] == 0) < 0.6
    assert_same(a[..., 3], b[..., 3])
    assert_same(a[a[..., 3] > 0], b[b[..., 3] > 0])


@pytest.mark.parametrize("method", COPYING_METHODS)
def test_alpha_is_matched(method):
    example = np.dstack([np.full((96, 96), 9), 55 + 200 * (np.indices((96, 96))[1] // 8 % 2)])
    alpha = tl.arrange(example, (100, 100), method=method).render(example, blend=False)[..., 1]
    assert np.mean(alpha[1:] == alpha[:-1]) > 0.98


@pytest.mark.parametrize("shape", [(1, 1), (1, 211), (97, 2), (13, 17), (101, 127)])
def test_exactly_the_shape_asked_for(grow, grey, shape):
    assert grow(grey[:61, :67], shape).shape == shape


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (40, 2), (3, 3), (7, 30), (20, 21)])
def test_auto_adapts_to_a_small_example(grey, shape):
    example = grey[: shape[0], : shape[1]]
    result = tl.synthesize(example, (33, 45))
    assert result.shape == (33, 45)
    assert example.min() <= result.min() <= result.max() <= example.max()


@pytest.mark.parametrize(
    ("method", "least"), [("wavelet", 40), ("wavelet-pixel", 40), ("efros-leung", 11)]
)
def test_a_named_method_states_its_least_size(grey, method, least):
    with pytest.raises(ValueError, match=rf"at least {least}x{least}.*\({least - 1}, 72\)"):
        tl.synthesize(grey[: least - 1], (30, 30), method=method)
    assert tl.synthesize(grey[:least, :least], (70, 70), method=method).shape == (70, 70)


@pytest.mark.parametrize("value", [np.uint8(0), np.uint16(65535), np.float32(0.1), -1e300, True])
def test_a_constant_stays_constant(grow, value):
    assert_same(grow(np.full((48, 48, 3), value)), np.full((50, 60, 3), value))


def test_mixed_examples_are_converted_where_the_meaning_is_plain(rgb, grey):
    expected = tl.synthesize(
        [rgb * np.uint16(257), np.dstack([grey * np.uint16(257)] * 3)], (70, 70)
    )
    assert_same(tl.synthesize([rgb, grey * np.uint16(257)], (70, 70)), expected)
    with pytest.raises(TypeError, match=r"example\[0\] has dtype uint8.*float64"):
        tl.synthesize([rgb, rgb / 255], (70, 70))
    with pytest.raises(ValueError, match=r"example\[0\] has 3 channels.*9"):
        tl.synthesize([rgb, np.dstack([rgb] * 3)], (70, 70))


def test_lists_and_pillow_images(rgb, grey):
    assert_same(tl.synthesize(grey.tolist(), (40, 40)), tl.synthesize(grey.astype(int), (40, 40)))
    palette = Image.fromarray(rgb).quantize(16)
    assert_same(
        tl.synthesize(palette, (40, 40)), tl.synthesize(np.array(palette.convert("RGB")), (40, 40))
    )


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"example": np.full((50, 50), np.nan)}, ValueError, "pixel of example .* is missing"),
        ({"example": np.full((50, 50), np.inf)}, ValueError, "example holds NaN or infinity"),
        ({"alpha": "yes"}, ValueError, "alpha is 'yes'"),
        ({"example": np.full((50, 50, 3), np.inf)}, ValueError, "infinity"),
        ({"example": np.zeros((3, 50, 50))}, ValueError, r"\(height, width, channels\)"),
        ({"example": np.zeros((0, 50))}, ValueError, r"shape \(0, 50\)"),
        ({"example": np.zeros(50)}, ValueError, r"shape \(50,\)"),
        ({"example": []}, ValueError, "example has shape"),
        ({"example": [[1, 2], [3]]}, ValueError, "example is not a rectangular"),
        ({"example": np.zeros((50, 50), complex)}, TypeError, "complex128"),
        ({"example": "photo.png"}, TypeError, "imread"),
        ({"example": None}, TypeError, "example is None"),
        ({"shape": 64}, TypeError, "shape is 64"),
        ({"shape": (64, 64, 3)}, ValueError, "use a pair"),
        ({"shape": (0, 64)}, ValueError, "height in shape is 0"),
        ({"shape": (64, 6.5)}, TypeError, "width in shape is 6.5"),
        ({"shape": (10**6, 10**6)}, ValueError, "past the limit"),
        ({"seed": -1}, ValueError, "seed is -1"),
        ({"method": "best"}, ValueError, "'best'; use one of 'auto'"),
        ({"method": tl.Wavelet}, TypeError, "method"),
        ({"progress": True}, TypeError, "progress"),
        ({"source_mask": np.zeros((64, 72))}, ValueError, "source_mask allows nothing"),
        ({"source_mask": np.ones((72, 64))}, ValueError, r"\(72, 64\).*\(64, 72\)"),
    ],
)
def test_bad_arguments_are_refused_by_name(grey, change, error, message):
    with pytest.raises(error, match=message):
        tl.synthesize(**{"example": grey, "shape": (64, 64)} | change)


@pytest.mark.parametrize(
    "options",
    [{"window": 4}, {"window": 1}, {"tolerance": np.nan}, {"start": "x"}, {"colour": "y"}],
)
@pytest.mark.parametrize("kind", [tl.Wavelet, tl.EfrosLeung])
def test_bad_parameters_are_refused_by_name(kind, options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} is "):
        kind(**options)


def test_a_job_past_the_machines_memory_is_refused(grow, rgb, monkeypatch):
    monkeypatch.setattr("texloom.images.limits.memory_limit", lambda: 10**9)
    with pytest.raises(ValueError, match=r"needs about .* 1\.0 GB is available"):
        grow(rgb, (30000, 30000))
