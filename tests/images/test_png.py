"""The PNG writer, against zlib, Pillow and libpng."""

import struct
import zlib

import imagecodecs
import numpy as np
import pytest
from PIL import Image

import texloom as tl
from texloom.images.files.formats import _png_rows


@pytest.fixture
def written(tmp_path):
    def write(pixels):
        tl.imwrite(tmp_path / "a.png", pixels)
        return (tmp_path / "a.png").read_bytes()

    return write


def inflated(data):
    """The filtered rows of a file whose chunks and stream all have the right checksums."""
    position, stream = 8, b""
    while position < len(data):
        length, name = struct.unpack_from(">I4s", data, position)
        end = position + 8 + length
        assert zlib.crc32(data[position + 4 : end]).to_bytes(4) == data[end : end + 4]
        if name == b"IDAT":
            stream += data[position + 8 : end]
        position = end + 4
    return zlib.decompress(stream)


@pytest.mark.parametrize("kind", _png_rows._Filter)
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_every_filter_is_undone_across_bands(written, monkeypatch, dtype, channels, kind):
    choose = _png_rows._choose
    monkeypatch.setattr(_png_rows, "_choose", lambda pixels: (kind, choose(pixels)[1]))
    monkeypatch.setattr(_png_rows, "_BAND", 300)
    for shape in [(1, 1), (1, 700), (700, 1), (41, 23)]:
        pixels = np.random.default_rng(0).integers(2**16, size=(*shape, channels)).astype(dtype)
        data = written(pixels)
        rows = inflated(data)
        assert (len(rows), rows[0]) == (pixels.nbytes + shape[0], kind)
        assert np.array_equal(imagecodecs.png_decode(data).reshape(pixels.shape), pixels)


def pictures():
    y, x = np.mgrid[:768, :768]
    grey = tl.samples.gravel()
    photo = np.dstack([grey, tl.samples.grass(), grey.T])
    smooth = np.array(Image.fromarray(photo).resize((768, 768), Image.Resampling.BICUBIC))
    rng = np.random.default_rng(0)
    return {
        "grey": grey,
        "photo": photo,
        "enlarged": smooth,
        "grey as RGB": np.dstack([grey] * 3),
        "few colours": rng.integers(256, size=(256, 3), dtype=np.uint8)[grey],
        "alpha": np.dstack([smooth, (x // 3).astype(np.uint8)]),
        "flat": np.full((768, 768, 3), (9, 80, 200), np.uint8),
        "labels": ((y // 70 + (x + y // 2) // 90) % 5).astype(np.uint8),
        "heights": (3e4 + 2e4 * np.sin(x / 90) * np.cos(y / 70)).astype(np.uint16),
        "16-bit photo": smooth * np.uint16(257),
    }


def test_a_file_is_at_most_a_quarter_larger_than_libpngs(written):
    """libpng's rows are deflated here, since builds of imagecodecs differ in how they deflate."""
    for name, pixels in pictures().items():
        data = written(pixels)
        assert np.array_equal(imagecodecs.png_decode(data), pixels), name
        rows = inflated(imagecodecs.png_encode(pixels, level=2))
        assert len(data) <= 1.25 * len(zlib.compress(rows, 2)), name


def test_the_bytes_do_not_depend_on_the_threads(written, monkeypatch, tmp_path):
    pixels, files = pictures()["alpha"], set()
    for threads in "1", "2", "7":
        monkeypatch.setenv("TEXLOOM_THREADS", threads)
        files.add(written(pixels))
    assert len(files) == 1
    with Image.open(tmp_path / "a.png") as picture:
        assert np.array_equal(picture, pixels)


@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
def test_a_failure_in_one_band_reaches_the_caller(written, monkeypatch, tmp_path, error):
    filtered = _png_rows._filtered

    def failing(pixels, rows, kind):
        if rows.stop == len(pixels):
            raise error
        return filtered(pixels, rows, kind)

    monkeypatch.setenv("TEXLOOM_THREADS", "3")
    monkeypatch.setattr(_png_rows, "_filtered", failing)
    with pytest.raises(error):
        written(pictures()["alpha"])
    assert not list(tmp_path.iterdir())
