"""Each map of a material is treated as what it stands for."""

import numpy as np
import pytest
from scipy import ndimage

import texloom as tl
from texloom.synthesis.calls.tileable import arrange_tile
from texloom.synthesis.materials.roles import infer_role

Y, X = np.indices((300, 300))


def noise(width, seed=0):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(400, 400)), width)
    return (field / field.std())[50:350, 50:350]


def u8(values):
    return np.rint(values).clip(0, 255).astype(np.uint8)


def normals_of(height, green=1, length=1):
    down, right = np.gradient(height)
    vectors = np.dstack([-right, green * down, np.ones_like(down)])
    return u8(127.5 + 127.5 * length * vectors / np.linalg.norm(vectors, axis=2, keepdims=True))


def lengths(normals):
    return np.linalg.norm(normals / 127.5 - 1, axis=2)


def sharpest_bend(height):
    return np.percentile(np.abs(ndimage.laplace(height.astype(float)))[2:-2, 2:-2], 99.5)


def step_at_edge(tile):
    tile = tile.astype(float)
    return np.abs(tile[:, 0] - tile[:, -1]).mean() / np.abs(np.diff(tile)).mean()


HEIGHT = np.rint(32768 + 6000 * noise(12)).astype(np.uint16)
METAL = u8(127.5 + 380 * noise(12, 1))
LIT = u8((130 + 20 * noise(1, 2)) * (0.6 + X / 400))
SHORT = np.minimum(0.9 + 0.08 * noise(2, 3), 1)[..., None]


@pytest.mark.parametrize(
    ("picture", "role"),
    [
        (LIT, "colour"),
        (tl.samples.gravel().astype(np.uint16) * 257, "colour"),
        (u8(np.array([135, 206, 235]) * (1 + 0.02 * noise(1))[..., None]), "colour"),
        (HEIGHT, "height"),
        (noise(6), "height"),
        (METAL, "data"),
        (u8(X // 100), "labels"),
        (normals_of(4 * noise(5), length=SHORT), "normal"),
        (normals_of(4 * noise(5) + 0.4 * X), "normal"),
        (normals_of(4 * noise(5), green=-1), "normal-directx"),
    ],
)
def test_the_pixels_tell_the_role(picture, role):
    assert infer_role(picture) == role


@pytest.mark.parametrize("picture", [HEIGHT, METAL, normals_of(4 * noise(5), length=SHORT)])
@pytest.mark.parametrize("even", ["auto", True])
def test_a_lone_map_is_grown_as_it_is_rendered(picture, even):
    options = {"shape": (350, 400), "tileable": True, "even": even}
    grown = tl.synthesize(picture, **options)
    assert np.array_equal(tl.arrange(picture, **options).render(picture), grown)


def test_data_keeps_its_values_where_colour_is_evened_and_toned():
    source_map = tl.arrange(LIT, (400, 400))
    assert source_map.evened

    def pure(picture):
        return np.isin(picture, (0, 255)).mean()

    assert pure(source_map.render(METAL)) > 0.9 * pure(METAL)
    assert pure(source_map.render(METAL, role="colour")) < 0.7 * pure(METAL)
    copied = source_map.render(LIT, blend=False)
    assert np.mean(source_map.render(LIT, role="data") == copied) > 0.7
    assert np.array_equal(source_map.render(LIT, role="labels"), copied)


def test_heights_have_no_creases_even_where_the_colour_chose_the_seams():
    assert sharpest_bend(tl.make_tileable(HEIGHT)) < 1.3 * sharpest_bend(HEIGHT)
    source_map = tl.arrange(LIT, (400, 400), tileable=True, even=False)
    ironed, plain = (
        sharpest_bend(np.tile(source_map.render(HEIGHT, role=role), (2, 2)))
        for role in ("auto", "colour")
    )
    assert ironed < 0.4 * plain


def test_grit_stays_as_the_colour_has_it():
    gravel = tl.samples.gravel().astype(np.uint16) * 257
    source_map = tl.arrange(gravel, (400, 400), tileable=True)
    height, colour = (source_map.render(gravel, role=role) for role in ("height", "colour"))
    assert np.abs(height.astype(float) - colour).max() < 0.05 * gravel.std()


def test_bricks_keep_their_steps_and_lose_the_creases_on_their_faces():
    bricks = (Y % 50 > 5) & ((X + Y // 50 * 45) % 90 > 5)
    relief = ndimage.gaussian_filter(bricks.astype(float), 0.8) + 0.05 * noise(10)
    source_map = tl.arrange(relief, (400, 400), even=False)
    height, colour = (source_map.render(relief, role=role) for role in ("height", "colour"))
    steps, faces = np.abs(np.diff(colour)) > 0.2, source_map.render(bricks)
    assert np.abs(np.diff(height) - np.diff(colour))[steps].max() < 0.02
    faces = ndimage.binary_erosion(faces, iterations=10)
    ironed, plain = (np.abs(ndimage.laplace(each))[faces] for each in (height, colour))
    assert np.percentile(ironed, 99) < 0.5 * np.percentile(plain, 99)


@pytest.mark.parametrize("tileable", [False, "x", True])
def test_a_window_of_heights_equals_that_part_of_the_whole(tileable):
    height = noise(8)
    source_map = tl.arrange(height, (500, 800), tileable=tileable)
    whole = source_map.render(height)
    for window in (np.s_[:9, :9], np.s_[300:400, 310:700], np.s_[490:, 780:]):
        assert np.array_equal(source_map.render(height, window=window), whole[window])


def test_a_tilt_leaves_no_bank_in_a_tile_and_a_level_map_keeps_its_middle():
    relief = noise(4)
    assert tl.make_tileable(relief + X / 10).std() < 1.2 * relief.std()
    assert np.array_equal(tl.make_tileable(relief)[100:200, 100:200], relief[100:200, 100:200])


def test_normals_come_out_with_unit_length():
    normals = normals_of(8 * noise(4), length=SHORT)
    assert np.abs(lengths(tl.make_tileable(normals)) - 1).max() < 0.01
    assert np.abs(lengths(tl.even_lighting(normals)) - 1).max() < 0.01


@pytest.mark.parametrize("green", [1, -1])
def test_straightening_turns_normals(green):
    height = 6 * noise(6)
    corners = [(20, 100), (100, 280), (280, 200), (200, 20)]
    turned = tl.straighten(normals_of(height, green, SHORT), corners=corners) / 127.5 - 1
    wanted = normals_of(tl.straighten(height, corners=corners), green) / 127.5 - 1
    assert np.abs(turned - wanted)[..., :2].mean() < 0.2 * np.abs(wanted)[..., :2].mean()


def test_reduced_maps_are_enlarged():
    half = HEIGHT.reshape(150, 2, 150, 2).mean((1, 3))
    source_map = tl.arrange(LIT, (400, 400), maps=[half], even=False)
    full = source_map.render(HEIGHT)
    assert np.abs(source_map.render(half) - full).mean() < 0.02 * HEIGHT.std()
    codes = np.random.default_rng(0).integers(0, 200, (38, 37)) * 7.0
    assert np.isin(source_map.render(codes, role="labels"), codes).all()
    hole = np.hypot(Y - 150, X - 150) < 10
    assert tl.inpaint(LIT, hole, maps=[half])[1].shape == LIT.shape
    with pytest.raises(ValueError, match="whole fraction"):
        source_map.render(HEIGHT[:200, :200])


def test_the_maps_of_a_plain_colour_are_tiled():
    plain = u8(180 + 2 * noise(0.3))
    alone, told = (
        arrange_tile(plain, 0, True, (), None, "auto", others=each) for each in ((), [HEIGHT])
    )
    assert step_at_edge(alone.render(HEIGHT)) > 5
    assert max(step_at_edge(told.render(HEIGHT)), step_at_edge(told.render(HEIGHT).T)) < 1.5


def test_one_paint_thinning_out_over_another_is_not_light():
    covered = (X - 150) / 110 + noise(1.5) < 0
    wall = np.where(covered[..., None], [170, 30, 15], [90, 205, 200]) + 4 * noise(1, 1)[..., None]
    assert not tl.arrange(u8(wall), (64, 64)).evened
    lamp = LIT[..., None] * np.dstack([0.8 + X / 750, np.ones(X.shape), 1.2 - X / 750])
    assert tl.arrange(u8(lamp), (64, 64)).evened


def test_a_role_that_cannot_be_is_refused():
    source_map = tl.arrange(LIT, (64, 64))
    with pytest.raises(ValueError, match="three channels"):
        source_map.render(LIT, role="normal")
    with pytest.raises(ValueError, match="role is 'bump'"):
        source_map.render(LIT, role="bump")
