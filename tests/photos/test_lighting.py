import numpy as np
import pytest

import texloom as tl

from ..helpers import assert_same, on_every_machine
from .scenes import SIDE_LIGHT, VIGNETTE, X, Y, as_bytes, cloth, lit, noise, normal_map, unevenness

CAST = np.dstack([SIDE_LIGHT, VIGNETTE, SIDE_LIGHT[:, ::-1]])
SOFT_SHADOW = 1 - 0.5 * np.exp(-((X - Y / 2) ** 2) / 0.2)


@pytest.mark.parametrize("light", [SIDE_LIGHT, VIGNETTE, CAST, SOFT_SHADOW])
def test_light_is_removed_and_the_mean_colour_kept(light):
    photo = lit(cloth(), light)
    even = on_every_machine(lambda: tl.even_lighting(photo))
    assert unevenness(even) < 0.05
    assert unevenness(even, np.std) < 0.2
    np.testing.assert_allclose(even.mean((0, 1)), photo.mean((0, 1)), rtol=0.02)
    assert np.corrcoef(even[..., 0].ravel(), cloth()[..., 0].ravel())[0, 1] > 0.98


def test_contrast_lost_to_a_sheen_is_restored():
    sheen = (0.3 + 0.3 * X)[..., None]
    assert (
        unevenness(tl.even_lighting(as_bytes(cloth() * (1 - sheen) + 255 * sheen)), np.std) < 0.25
    )


@pytest.mark.parametrize("name", ["gravel", "grass", "brick"])
def test_an_evenly_lit_texture_keeps_its_own_variation(name):
    texture = getattr(tl.samples, name)()
    assert (tl.even_lighting(texture) - texture.astype(float)).std() < 0.2 * texture.std()


@pytest.mark.parametrize("dtype", ["u2", "u4", "f2", "f4", "f8"])
def test_a_photo_of_any_depth_is_evened(dtype):
    scale = 1 / 255 if dtype[0] == "f" else np.iinfo(dtype).max / 255
    even = tl.even_lighting((lit(cloth(), SIDE_LIGHT) * scale).astype(dtype))
    assert even.dtype == dtype
    assert unevenness(even) < 0.05
    assert unevenness(even, np.std) < 0.2


@pytest.mark.parametrize(("dtype", "base"), [("u2", 9000), ("i2", 0), ("f4", 9000), ("f8", -50)])
def test_a_height_map_loses_its_slope_and_keeps_its_relief(dtype, base):
    relief = 300 * noise(1)
    even = tl.even_lighting((base + relief + 5000 * X).astype(dtype))
    assert (even - relief).std() < 0.15 * relief.std()


def test_normals_lose_their_tilt_and_keep_unit_length():
    vectors = tl.even_lighting(normal_map(0.4 * X)) / 127.5 - 1
    assert np.abs(np.linalg.norm(vectors, axis=-1) - 1).max() < 0.01
    assert abs(vectors[:, :64, 0].mean() - vectors[:, -64:, 0].mean()) < 0.03


def test_alpha_is_kept_and_hidden_colour_has_no_say():
    alpha = as_bytes(np.where(np.hypot(X, Y) < 0.4, 0, 200 + 50 * X))
    photo = np.dstack([lit(cloth(), SIDE_LIGHT), alpha])
    other = np.where(alpha[..., None] == 0, np.uint8([255, 0, 255, 0]), photo)
    even = tl.even_lighting(photo, alpha=True)
    assert_same(even[..., 3], alpha)
    assert_same(even[alpha == 0], photo[alpha == 0])
    assert_same(even[alpha > 0], tl.even_lighting(other, alpha=True)[alpha > 0])
    assert unevenness(even[:64, :, :3]) < 0.1


@pytest.mark.parametrize("codes", [noise(3) < X, as_bytes(3 + 2 * X + noise(3) / 2) * 30])
def test_a_picture_of_a_few_codes_is_untouched(codes):
    assert_same(tl.even_lighting(codes), codes)


@pytest.mark.parametrize("shape", [(1, 1), (1, 300), (300, 2, 3), (5, 7, 5), (40, 40, 1)])
def test_any_shape_is_kept(shape):
    image = np.random.default_rng(0).random(shape) * 1e300
    even = tl.even_lighting(image)
    assert even.shape == shape
    assert np.isfinite(even).all()
