import io
import struct

import imagecodecs
import numpy as np
import pytest
from PIL import Image

import texloom as tl
from texloom.images.files.formats._png_chunks import SIGNATURE, chunks, write_chunk

from ..helpers import assert_same

KEEP, CLEAR, RESTORE = range(3)


def animation(path, frames, still=None):
    """Each frame is its pixels, its top and left, its disposal, and whether it blends."""

    def body(pixels, wanted):
        found = chunks(bytes(imagecodecs.png_encode(pixels)))
        return b"".join(chunk[8:-4] for name, chunk in found if name == wanted)

    with path.open("wb") as file:
        file.write(SIGNATURE)
        write_chunk(file, b"IHDR", body(frames[0][0] if still is None else still, b"IHDR"))
        write_chunk(file, b"acTL", struct.pack(">II", len(frames), 0))
        if still is not None:
            write_chunk(file, b"IDAT", body(still, b"IDAT"))
        numbers = (number.to_bytes(4) for number in range(2 * len(frames)))
        for index, (pixels, top, left, disposal, blends) in enumerate(frames):
            place = struct.pack(">4I", pixels.shape[1], pixels.shape[0], left, top)
            write_chunk(
                file, b"fcTL", next(numbers) + place + bytes([0, 1, 0, 9, disposal, blends])
            )
            if index == 0 and still is None:
                write_chunk(file, b"IDAT", body(pixels, b"IDAT"))
            else:
                write_chunk(file, b"fdAT", next(numbers) + body(pixels, b"IDAT"))
        write_chunk(file, b"IEND", b"")
    return path


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("channels", [[0, 1, 2, 3], [0, 3]])
def test_frames_blend_as_layers_do(tmp_path, rng, dtype, channels):
    below, above = rng.integers(256, size=(2, 20, 30, 4), dtype=np.uint8)
    below[:5, :, 3], below[5:10, :, 3] = 255, 0
    expected = np.array(Image.alpha_composite(Image.fromarray(below), Image.fromarray(above)))
    scale = dtype(np.iinfo(dtype).max // 255)
    frames = [(layer.take(channels, axis=2) * scale, 0, 0, KEEP, True) for layer in (below, above)]
    shown = tl.imread(animation(tmp_path / "a.png", frames), frame=1)
    assert shown.dtype == dtype
    assert (shown[:5, :, -1] == 255 * scale).all()
    np.testing.assert_allclose(shown / scale, expected[..., channels], atol=1)


@pytest.mark.parametrize(("disposal", "left_behind"), [(KEEP, 100), (CLEAR, 0), (RESTORE, 200)])
@pytest.mark.parametrize("separate_still", [False, True])
def test_a_frame_is_disposed_of_as_it_asks(tmp_path, disposal, left_behind, separate_still):
    first = np.full((8, 9, 4), 200, np.uint8)
    frames = [
        (first, 0, 0, KEEP, False),
        (first[:2, :3] // 2, 1, 4, disposal, False),
        (first[:1, :1] // 4, 7, 8, CLEAR, False),
    ]
    path = animation(tmp_path / "a.png", frames, first // 8 if separate_still else None)
    expected = first.copy()
    expected[1:3, 4:7], expected[7, 8] = left_behind, 50
    assert_same(tl.imread(path, frame=2 + separate_still), expected)
    with pytest.raises(ValueError, match=f"holds {3 + separate_still}"):
        tl.imread(path, frame=4)


@pytest.mark.parametrize("mode", ["1", "L", "LA", "P", "RGB", "RGBA"])
def test_what_pillow_animates_comes_back(tmp_path, rgb, mode):
    first = Image.fromarray(rgb).convert(mode)
    second = first.copy()
    second.paste(first.crop((0, 0, 20, 10)), (30, 40))
    first.save(tmp_path / "a.png", save_all=True, append_images=[second])
    expected = np.array(second.convert({"1": "L", "P": "RGB"}.get(mode, mode)))
    assert_same(tl.imread(tmp_path / "a.png", frame=1), expected)


@pytest.mark.parametrize("damage", ["outside", "no control", "no data", "half the data"])
def test_a_damaged_frame_is_refused(tmp_path, rgb, damage):
    frames = [(rgb, 0, 0, KEEP, False), (rgb, int(damage == "outside"), 0, KEEP, False)]
    path = animation(tmp_path / "a.png", frames)
    *start, control, data, end = ((name, bytes(c[8:-4])) for name, c in chunks(path.read_bytes()))
    last = {
        "outside": [control, data],
        "no control": [data],
        "no data": [control],
        "half the data": [control, (b"fdAT", data[1][: len(data[1]) // 2])],
    }
    file = io.BytesIO()
    for name, body in [*start, *last[damage], end]:
        write_chunk(file, name, body)
    path.write_bytes(SIGNATURE + file.getvalue())
    with pytest.raises(ValueError, match="damaged"):
        tl.imread(path, frame=1)
