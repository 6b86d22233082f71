import numpy as np
import pytest
from scipy import ndimage
from skimage import data

import texloom as tl

from ..helpers import SHEARED, assert_same, disc
from .slanted import SHAPE, photo

CORNERS = [(20, 30), (5, 200), (230, 250), (200, 10)]


def purity(image, zoom=1):
    """The share of the detail that lies in the strongest plane wave: under 1/2 for a lattice."""
    detail = image - ndimage.gaussian_filter(image.astype(float), 10 * zoom)
    peak = np.abs(np.fft.rfft2(detail, np.multiply(detail.shape, 4))).max()
    return 2 * peak**2 / detail.size / (detail**2).sum()


@pytest.mark.parametrize("waves", [(0, 1), (0,)], ids=["lattice", "stripes"])
@pytest.mark.parametrize("distortion", ["perspective", "bent"])
def test_a_distorted_pattern_becomes_as_regular_as_a_straight_one(distortion, waves):
    image, ideal = photo(distortion, waves), purity(photo("none", waves))
    result = tl.straighten(image)
    assert purity(image) < 0.6 * ideal
    assert purity(result) > 0.93 * ideal
    assert result.size > 0.6 * image.size


def test_both_waves_of_a_lattice_are_straightened():
    found = tl.analyze(tl.straighten(photo("bent"))).lattice
    np.testing.assert_allclose(np.hypot(*found.T), np.hypot(*np.transpose(SHEARED)), rtol=0.05)


@pytest.mark.parametrize("distortion", ["perspective", "bent"])
def test_only_real_pixels_are_kept(distortion):
    """Past an edge, the channels that hold each pixel's row and column would stand still."""
    ramps = np.indices(SHAPE) / 1000
    result = tl.straighten(np.dstack([photo(distortion), *ramps]))
    assert np.diff(result[..., 1], axis=0).min() > 0.3 / 1000
    assert np.diff(result[..., 2], axis=1).min() > 0.3 / 1000


def test_a_large_picture_with_a_pattern_of_hue_alone():
    grey = photo("perspective", shape=(900, 1200), zoom=4)
    result = tl.straighten(np.dstack([grey, 127 - grey // 2, np.full_like(grey, 90)]))
    assert purity(result[::4, ::4, 0]) > 0.9 * purity(photo("none"))


def test_a_straight_pattern_is_unchanged():
    assert_same(tl.straighten(photo("none")), photo("none"))


@pytest.mark.parametrize(
    "image",
    [
        tl.samples.gravel(),
        tl.samples.grass(),
        np.zeros((90, 90)),
        np.indices((99, 99))[0],
        np.ones((1, 5)),
    ],
    ids=["gravel", "grass", "flat", "ramp", "tiny"],
)
def test_without_a_pattern_it_warns_and_copies(image):
    with pytest.warns(UserWarning, match="corners"):
        result = tl.straighten(image)
    assert_same(result, image)
    assert not np.shares_memory(result, image)


@pytest.mark.parametrize(
    ("pitch", "yaw", "focal"), [(0.6, 0.4, 700), (0.5, -0.5, 1500), (0.7, 0, 650)]
)
def test_corners_give_the_true_aspect_and_an_even_surface(pitch, yaw, focal):
    down = np.array([np.cos(pitch), 0, np.sin(pitch)])
    across = np.array([-np.sin(pitch) * np.sin(yaw), np.cos(yaw), np.cos(pitch) * np.sin(yaw)])

    def seen(v, u):
        point = v[..., None] * 300 * down + u[..., None] * 450 * across + (0, 0, focal)
        return focal * point[..., :2] / point[..., 2:] + (299.5, 399.5)

    corners = seen(np.array([-0.5, -0.5, 0.5, 0.5]), np.array([-0.5, 0.5, 0.5, -0.5]))
    sources = tl.straighten(
        np.dstack([*np.indices((600, 800), float), np.ones((600, 800))]), corners=corners
    )
    height, width = sources.shape[:2]
    assert width / height == pytest.approx(1.5, rel=0.02)
    assert 400 < width < 560
    expected = seen(
        *np.meshgrid(*(np.linspace(-0.5, 0.5, n) for n in (height, width)), indexing="ij")
    )
    np.testing.assert_allclose(sources[..., :2], expected, atol=0.05)


def test_corners_come_in_any_order_and_an_upright_rectangle_is_a_crop():
    gravel = tl.samples.gravel()
    for order in ([0, 1, 2, 3], [2, 1, 0, 3], [3, 0, 1, 2], [0, 2, 1, 3]):
        corners = np.array([(10, 20), (10, 219), (109, 219), (109, 20)])[order]
        assert_same(tl.straighten(gravel, corners=corners), gravel[10:110, 20:220])


@pytest.mark.parametrize(
    ("corners", "words"),
    [
        (CORNERS[:3], "shape"),
        ([*CORNERS[:3], (300, 10)], "outside"),
        ([*CORNERS[:3], (np.nan, 10)], "outside"),
        ([*CORNERS[:3], CORNERS[0]], "in line"),
        ([(0, 0), (50, 50), (100, 100), (0, 100)], "in line"),
        ([(0, 0), (200, 0), (0, 200), (40, 40)], "between"),
    ],
)
def test_bad_corners_are_refused(corners, words):
    with pytest.raises(ValueError, match=f"corners .*{words}"):
        tl.straighten(tl.samples.gravel(), corners=corners)


@pytest.mark.parametrize(
    "dtype", ["uint8", "uint16", "int16", "int64", "float16", "float32", "float64"]
)
@pytest.mark.parametrize("channels", [(), (1,), (3,), (5,)])
def test_dtype_channels_and_range_are_kept(dtype, channels):
    grey = tl.samples.gravel().clip(70, 170)
    image = np.multiply.outer(grey, np.ones(channels)).astype(dtype)
    result, expected = (tl.straighten(x, corners=CORNERS) for x in (image, grey.astype(float)))
    assert (result.dtype, result.shape[2:]) == (image.dtype, channels)
    assert (result.min(), result.max()) == (image.min(), image.max())
    assert np.abs(result.T - expected.T).max() < 0.51


@pytest.mark.parametrize("codes", [[False, True], [3, 90, 2**62 + 1]])
def test_codes_are_only_copied(codes):
    labels = np.take(codes, tl.samples.gravel() // 20 % len(codes))
    result = tl.straighten(labels, corners=CORNERS)
    assert_same(np.unique(result), np.array(codes))


def test_colour_under_alpha_0_has_no_say():
    hidden, grey = disc(SHAPE, 60, 80, 35), photo("perspective")
    alpha = ~hidden * np.uint8(255)
    black, white = (np.dstack([np.where(hidden, np.uint8(v), grey), alpha]) for v in (0, 255))
    assert_same(tl.straighten(black), tl.straighten(white))


def slope_of_courses(wall):
    """In degrees: the direction of the plainest wave."""
    detail = (wall - wall.mean()) * np.outer(*map(np.hanning, wall.shape))
    spectrum = np.abs(np.fft.rfft2(detail, (2048, 4096)))
    spectrum[:20] = spectrum[-20:] = 0
    y, x = np.unravel_index(spectrum.argmax(), spectrum.shape)
    return np.degrees(np.arctan(np.fft.rfftfreq(4096)[x] / np.fft.fftfreq(2048)[y]))


def test_the_courses_of_a_wall_in_perspective_come_out_level():
    assert abs(slope_of_courses(tl.straighten(np.rot90(data.brick())))) < 0.25


@pytest.mark.parametrize(("degrees", "left"), [(2.5, 0), (-1.5, 0), (12, 12)])
def test_even_rows_are_levelled_unless_they_plainly_slope(degrees, left):
    y, x = np.indices((300, 400))
    across_rows = y * np.cos(np.radians(degrees)) + x * np.sin(np.radians(degrees))
    rows = 100 + 60 * np.sin(across_rows / 3) + np.random.default_rng(0).normal(0, 5, y.shape)
    assert slope_of_courses(tl.straighten(rows)) == pytest.approx(left, abs=0.25)
