import json
import os
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image, ImageCms

import texloom as tl
from benches.quality.cases import periodic
from benches.quality.scores import lattice_error
from texloom.cli import main

from ..helpers import assert_same, collage, disc


def test_synthesize_equals_the_library(run, rgb):
    assert run("synthesize photo.png -o out.png --size 100x70 --seed 4") == (0, "", "")
    assert_same(tl.imread("out.png"), tl.synthesize(rgb, (70, 100), seed=4))
    run("synthesize photo.png -o out.png -m wavelet --set levels=2 --set lowpass=true")
    expected = tl.synthesize(rgb, (128, 144), method=tl.Wavelet(levels=2, lowpass=True))
    assert_same(tl.imread("out.png"), expected)


def test_inpaint_takes_the_hole_from_a_file_or_from_alpha(run, rgb):
    hole = disc(rgb.shape, 30, 30, 7)
    tl.imwrite("mask.png", hole)
    assert run("inpaint photo.png --mask mask.png -o out.png")[0] == 0
    assert_same(tl.imread("out.png"), tl.inpaint(rgb, hole))
    tl.imwrite("erased.png", np.dstack([rgb, ~hole * np.uint8(255)]))
    assert run("inpaint erased.png -o out.png")[0] == 0
    assert (tl.imread("out.png")[..., 3] == 255).all()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("synthesize gone.png -o out.png", "gone.png: no such file"),
        ("synthesize photo.png", "--output"),
        ("synthesize photo.png -o out.png --size big", "WIDTHxHEIGHT"),
        ("synthesize photo.png -o out.png --size 0x5", "WIDTHxHEIGHT"),
        ("synthesize photo.png -o out.tif --size 999999x999999", "past the limit"),
        ("synthesize photo.png -o out.png --method best", "efros-leung"),
        ("synthesize photo.png -o out.png -m wavelet --set size=3", "levels"),
        ("synthesize photo.png -o out.png --seed x", "--seed"),
        ("synthesize photo.png -o photo.png/out.png", "no folder"),
        ("synthesize photo.png -o ./photo.png", "--overwrite"),
        ("inpaint photo.png -o out.png", "--mask"),
        ("paint", "paint"),
    ],
)
def test_errors_are_one_line_and_leave_nothing(run, rgb, line, message):
    status, out, err = run(line)
    assert status in (1, 2)
    assert (out, err.count("\n")) == ("", 1)
    assert message in err
    assert os.listdir() == ["photo.png"]
    assert_same(tl.imread("photo.png"), rgb)


def test_a_format_that_cannot_hold_the_result_is_refused_before_the_work(run, rgb, monkeypatch):
    monkeypatch.setattr("texloom.cli.synthesis.grow", None)
    tl.imwrite("deep.png", rgb * np.uint16(257))
    assert "use .png" in run("synthesize deep.png -o out.jpg")[2]


def test_overwrite_replaces_the_input(run):
    assert run("synthesize photo.png -o photo.png --overwrite --size 50")[0] == 0
    assert tl.imread("photo.png").shape == (50, 50, 3)


def test_help_and_version(run):
    assert "wavelet-refined" in "".join(run("synthesize --help")[1].split())
    assert run("--version")[1] == f"texloom {tl.__version__}\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.usefixtures("run")
def test_a_terminal_shows_progress():
    reader, terminal = os.openpty()
    command = [sys.executable, "-m", "texloom", "synthesize", "photo.png", "-o", "out.png"]
    subprocess.run(command, stderr=terminal, check=True, env=os.environ | {"TERM": "xterm"})
    assert b"Synthesising" in os.read(reader, 4096)
    os.close(reader)
    os.close(terminal)


def test_analyze_prints_and_plots(run):
    periods = [(12.5, 0), (0, 20)]
    tl.imwrite("cloth.tif", periodic(np.random.default_rng(0), periods, (128, 128)))
    findings = json.loads(run("analyze cloth.tif --json")[1])
    assert lattice_error(np.array(findings["lattice"]), periods) < 0.1
    assert "kind: lattice" in run("analyze cloth.tif --plot figure.png")[1]
    figure = tl.imread("figure.png").astype(int)
    assert np.mean(figure[..., 0] - figure[..., 1] > 100) > 0.005
    assert "kind: stochastic\n" in run("analyze photo.png --plot figure.svg")[1]


def test_a_material_is_arranged_saved_and_rendered_later(run, rgb, grey):
    height = grey * np.uint16(257)
    tl.imwrite("height.png", height)
    line = "synthesize photo.png -o big.png --map height.png --match-maps --tileable --size 90x80"
    assert run(f"{line} --save-arrangement wall.npz")[0] == 0
    source_map = tl.arrange(rgb, (80, 90), tileable=True, maps=[height])
    assert_same(tl.imread("big.png"), source_map.render(rgb))
    assert_same(tl.imread("big_height.png"), source_map.render(height, role="height"))
    assert run("render wall.npz height.png -o part.tif --window 30x20+5+50")[0] == 0
    assert_same(tl.imread("part.tif"), source_map.render(height, role="height")[50:70, 5:35])
    assert "within 90x80" in run("render wall.npz height.png -o part.tif --window 30x40+5+50")[2]


def test_a_map_of_another_size_is_refused_before_anything_is_written(run, grey):
    tl.imwrite("small.png", grey[1:])
    assert (
        "small.png has shape (63, 72)" in run("synthesize photo.png -o out.png --map small.png")[2]
    )
    assert not os.path.exists("out.png")


def test_tile_and_guides(run, rgb, grey):
    assert run("tile photo.png -o tile.png --axis x")[0] == 0
    assert_same(tl.imread("tile.png"), tl.make_tileable(rgb, axes="x"))
    tl.imwrite("from.png", grey)
    tl.imwrite("to.png", grey.T)
    assert run("synthesize photo.png -o out.png --guide from.png --target-guide to.png")[0] == 0
    assert_same(tl.imread("out.png"), tl.synthesize(rgb, (72, 64), guides=(grey, grey.T)))


def test_segment_with_examples_scribbles_and_many_files(run):
    image, truth, examples = collage((96, 150))
    for name, picture in zip(["scene", "sand", "rain", "waves"], [image, *examples], strict=True):
        tl.imwrite(f"{name}.png", picture)
    line = (
        "segment scene.png --example sand.png --example rain.png --example waves.png -o labels.png"
    )
    assert (
        "scene.png: sand 3"
        in run(f"{line} --overlay over.png --confidence sure.png --save-segmenter s.npz")[1]
    )
    with Image.open("labels.png") as labels:
        assert labels.mode == "P"
        assert np.mean(np.array(labels) == truth) > 0.97
        strokes = labels.copy()
    assert (tl.imread("over.png").shape, tl.imread("sure.png").shape) == ((96, 150, 3), (96, 150))

    strokes.paste(0, (0, 10, 150, 96))
    strokes.save("strokes.png")
    os.mkdir("out")
    for source in ("--scribbles strokes.png", "--segmenter s.npz"):
        lines = run(f"segment scene.png rain.png {source} -o out --json")[1].splitlines()
        assert json.loads(lines[1]) == {"image": "rain.png", "shares": {"2": 1.0}}
    assert sorted(os.listdir("out")) == ["rain.labels.png", "scene.labels.png"]
    assert "not a folder" in run("segment scene.png rain.png --segmenter s.npz -o x.png")[2]


def test_unaided_segmentation_and_composite(run):
    tl.imwrite("scene.png", collage((96, 150))[0])
    assert run("segment scene.png -o labels.png --classes 3")[1].count("class") == 3
    assert run("segment scene.png -o other.png -m cliques --set threshold=0.5")[1].endswith(
        "class 1 100.0 %\n"
    )
    assert run("synthesize scene.png -o big.png -m composite --guide labels.png --size 200")[0] == 0
    assert tl.imread("big.png").shape == (200, 200)


def test_the_relaxed_window_reaches_each_command(run, rgb):
    findings = json.loads(run("affine photo.png --block 16 --no-refine --window relaxed --json")[1])
    assert findings["snr"] == tl.fit_affine(rgb, 16, refine=False, window="relaxed").snr
    assert findings["snr"] != tl.fit_affine(rgb, 16, refine=False).snr
    assert run("spectra photo.png -o s.png --block 16 --window relaxed")[0] == 0
    assert run("segment photo.png -o labels.png -m mft --set window=relaxed")[0] == 0


def test_affine_spectra_and_boundary_plots(run, rgb):
    findings = json.loads(
        run("affine photo.png -o again.png --block 16 --no-refine --json --plot w.png")[1]
    )
    model = tl.fit_affine(rgb, 16, refine=False)
    assert findings["snr"] == model.snr
    assert_same(tl.imread("again.png"), model.reconstruct())
    assert run("spectra photo.png -o s.png --block 16")[0] == 0
    assert run("segment photo.png -o labels.png -m mft --plot b.png")[0] == 0
    assert all(tl.imread(f"{name}.png").std() > 20 for name in "wsb")


@pytest.mark.parametrize(
    ("source", "target"), [("png", "jpg"), ("jpg", "tif"), ("tif", "webp"), ("webp", "png")]
)
def test_the_colour_profile_is_kept(run, rgb, source, target):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    Image.fromarray(rgb).save(f"in.{source}", icc_profile=profile)
    tl.imwrite("hole.png", disc(rgb.shape, 30, 30, 4))
    for command in ("synthesize", "tile", "inpaint --mask hole.png"):
        assert run(f"{command} in.{source} -o out.{target}")[0] == 0
        with Image.open(f"out.{target}") as written:
            assert written.info["icc_profile"] == profile


@pytest.mark.parametrize(
    "line",
    [
        "synthesize X -o O",
        "synthesize good.png --map X -o O",
        "synthesize good.png --source-mask X -o O",
        "synthesize good.png --target-guide X -o O",
        "tile X -o O",
        "inpaint X --mask good.png -o O",
        "inpaint good.png --mask X -o O",
        "inpaint good.png --mask good.png --example X -o O",
        "render saved.npz X -o O",
        "render X good.png -o O",
        "segment X -o O",
        "segment good.png --example X -o O",
        "segment good.png --scribbles X -o O",
        "segment good.png --segmenter X -o O",
        "analyze X --plot O",
        "affine X -o O",
        "affine good.png --prototype X -o O",
        "spectra X -o O",
    ],
)
def test_every_input_is_named_when_bad_and_never_replaced(
    line, tmp_path, monkeypatch, capsys, grey
):
    def refusal(given, output):
        with pytest.raises(SystemExit, match="1"):
            main([{"X": given, "O": output}.get(word, word) for word in line.split()])
        (message,) = capsys.readouterr().err.splitlines()
        return message

    monkeypatch.chdir(tmp_path)
    for name in ("good.png", "mine.png"):
        tl.imwrite(name, grey)
    tl.arrange(grey, (9, 9)).save("saved.npz")
    (tmp_path / "cut.png").write_bytes((tmp_path / "good.png").read_bytes()[:900])
    (tmp_path / "text.png").write_text("hello")
    (tmp_path / "folder").mkdir()
    for bad in ("cut.png", "text.png", "missing.png", "folder"):
        assert bad in refusal(bad, "new.png")
    assert not (tmp_path / "new.png").exists()
    assert "--overwrite" in refusal("mine.png", "mine.png")
    assert_same(tl.imread("mine.png"), grey)


def test_render_refuses_too_many_or_too_few_pictures_for_their_number(run, rgb):
    for examples, pictures in ((1, 2), (2, 1)):
        tl.arrange([rgb] * examples, (40, 40)).save("saved.npz")
        status, _, errors = run(f"render saved.npz {'photo.png ' * pictures} -o out.png")
        assert (status, "number of pictures" in errors, f"is {pictures}" in errors) == (
            1,
            True,
            True,
        )
