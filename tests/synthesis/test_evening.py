import pickle

import numpy as np
import pytest

import texloom as tl
from texloom.cli import main

from ..helpers import assert_same, on_every_machine
from ..photos import scenes
from ..photos.scenes import SIDE_LIGHT, X, as_bytes, cloth, lit, lit_gravel, noise, unevenness

SHAPE = (256, 256)
gravel, grass = tl.samples.gravel(), tl.samples.grass()


def evens(example, **options):
    return tl.arrange(example, (32, 32), **options).evened


def test_a_lit_photo_grows_and_tiles_without_blotches():
    photo = lit(cloth(), SIDE_LIGHT)
    assert unevenness(tl.synthesize(photo, (512, 512))) < 0.05
    assert unevenness(tl.synthesize(photo, (512, 512), even=False)) > 0.2
    assert unevenness(tl.make_tileable(photo)) < 0.05
    assert_same(tl.make_tileable(photo, even=False)[96:160, 96:160], photo[96:160, 96:160])


@pytest.mark.parametrize("name", ["gravel", "grass", "brick"])
def test_auto_tells_light_from_texture(name):
    texture = getattr(tl.samples, name)()
    assert not evens(texture)
    assert evens(lit(texture, SIDE_LIGHT))
    assert evens(lit(texture, scenes.VIGNETTE))
    assert not evens(lit(texture, np.where(X < -0.1, 0.5, 1)))
    assert not evens(lit(texture, np.ceil(2 * X + 4.01) / 6))


def test_clouds_ramps_and_normals_are_not_light():
    assert not any(evens(as_bytes(128 + 35 * noise(16, seed) + 3 * noise(0))) for seed in range(6))
    assert not evens(as_bytes(140 + 100 * X))
    assert not evens(as_bytes(30 + 20 * X) * 4)
    assert not evens(scenes.normal_map(X))


@pytest.mark.parametrize(
    ("example", "options"),
    [
        (lit_gravel(), {"method": "wavelet"}),
        (lit_gravel(), {"guides": (noise(9) > 0, noise(9, 1) > 0)}),
        (lit_gravel() / 255, {}),
        (lit_gravel().astype(np.int16), {}),
    ],
)
def test_auto_holds_back_where_true_does_not(example, options):
    assert not tl.arrange(example, SHAPE, **options).evened
    result = tl.synthesize(example, SHAPE, even=True, **options)
    assert_same(tl.arrange(example, SHAPE, even=True, **options).render(example), result)
    assert unevenness(result) < 0.7 * unevenness(example)


def test_a_bad_choice_is_refused():
    with pytest.raises(ValueError, match="even is 'yes'; use 'auto', True or False"):
        tl.synthesize(gravel, SHAPE, even="yes")
    with pytest.raises(TypeError, match="even is None"):
        tl.make_tileable(gravel, even=None)


def test_the_map_remembers_and_renders_the_same_in_every_way(tmp_path):
    photo = scenes.flash_photo()
    whole = on_every_machine(lambda: tl.synthesize(photo, SHAPE))
    made = tl.arrange(photo, SHAPE)
    made.save(tmp_path / "map.npz")
    for source_map in (
        made,
        tl.SourceMap.load(tmp_path / "map.npz"),
        pickle.loads(pickle.dumps(made)),
    ):
        assert source_map.evened
        assert_same(source_map.render(photo), whole)
        assert_same(source_map.render(photo, window=np.s_[31:99, 200:]), whole[31:99, 200:])
    _, y, x = np.moveaxis(made.coordinates(), -1, 0)
    assert_same(made.render(photo, blend=False), photo[y, x])
    assert unevenness(made.render(10 + noise(1) + 5 * X)) < 0.05


@pytest.mark.parametrize("ruined", ["highlight", "shadow"])
def test_what_light_has_ruined_is_not_copied(ruined):
    if ruined == "highlight":
        photo, spot = scenes.flash_photo(), scenes.GLARE > 0.6
    else:
        light = np.clip(1.1 - 0.3 * (X + scenes.Y).clip(0) ** 2 - 0.1 * X, 0.02, None)
        photo, spot = lit(cloth(), light), light < 0.15
    source_map = tl.arrange(photo, (768, 768))
    assert source_map.evened
    assert not source_map.render(spot, blend=False).any()


def test_white_paper_is_not_burnt():
    page = as_bytes(300 - 280 / (1 + np.exp(4 - 4 * noise(2))))
    used = tl.arrange(page, (1024, 1024), even=True).coordinates()[..., 1:] // 32
    assert len(np.unique(used[..., 0] * 8 + used[..., 1])) == 64


def test_masked_pixels_have_no_say():
    photo, mask = lit_gravel(), np.hypot(X - 0.5, scenes.Y) > 0.3
    result = tl.synthesize(photo, SHAPE, source_mask=mask)
    assert_same(tl.synthesize(photo * mask, SHAPE, source_mask=mask), result)
    assert not evens(gravel * (X < 0.3), source_mask=X < 0.3)


def test_several_examples_come_to_one_level():
    photos = [lit(cloth(), SIDE_LIGHT), lit(cloth(1), 0.5 * scenes.VIGNETTE)[:200]]
    source_map = tl.arrange(photos, (512, 512))
    result, second = source_map.render(photos), source_map.coordinates()[..., 0] == 1
    np.testing.assert_allclose(result[second].mean(0), result[~second].mean(0), rtol=0.03)


@pytest.mark.parametrize("command", ["synthesize", "tile"])
@pytest.mark.parametrize(
    ("photo", "flags", "even"),
    [
        (lit_gravel(), [], True),
        (lit_gravel(), ["--no-even"], False),
        (grass, [], False),
        (grass, ["--even"], True),
    ],
)
def test_commands_say_when_they_even(command, photo, flags, even, tmp_path, capsys):
    tl.imwrite(tmp_path / "in.png", photo)
    with pytest.raises(SystemExit, match="0"):
        main([command, str(tmp_path / "in.png"), "-o", str(tmp_path / "out.png"), *flags])
    assert capsys.readouterr().err.count("evening out the lighting") == even
    expected = (
        tl.make_tileable(photo, even=even)
        if command == "tile"
        else tl.synthesize(photo, (512, 512), even=even)
    )
    assert_same(tl.imread(tmp_path / "out.png"), expected)
