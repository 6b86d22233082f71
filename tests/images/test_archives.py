"""Damage to a saved file is refused, or changes nothing."""

import zipfile
from pathlib import Path

import numpy as np
import pytest

from texloom.images.files import archives

FIXTURES = Path(__file__).parents[1] / "fixtures"


def read(path, kind):
    with archives.load(path, kind, 2) as arrays:
        return {name: (a.dtype, a.shape, a.tobytes()) for name, a in arrays.items()}


def assert_refused_or_harmless(source, kind, bits, folder):
    whole, data, path = read(source, kind), source.read_bytes(), folder / "spoilt.npz"
    path.write_bytes(data)
    with path.open("r+b", buffering=0) as file:
        for place, bit in (divmod(each, 8) for each in bits):
            file.seek(place)
            file.write(bytes([data[place] ^ 1 << bit]))
            try:
                found = read(path, kind)
            except ValueError:
                found = whole
            assert found == whole, (place, bit)
            file.seek(place)
            file.write(data[place : place + 1])


def test_any_wrong_bit_in_a_new_file(tmp_path):
    path = tmp_path / "saved.npz"
    archives.save(path, "Thing", 2, {"index0": [1, 2], "index1": [3, 4]})
    assert_refused_or_harmless(path, "Thing", range(8 * path.stat().st_size), tmp_path)


@pytest.mark.parametrize(
    ("name", "kind"), [("source_map_1", "SourceMap"), ("segmenter_2_scribbles", "Segmenter")]
)
def test_a_wrong_bit_in_the_directory_of_a_released_file(tmp_path, name, kind):
    path = FIXTURES / f"{name}.npz"
    data = path.read_bytes()
    bits = range(8 * data.index(b"PK\1\2"), 8 * len(data), 7)
    assert_refused_or_harmless(path, kind, bits, tmp_path)


def test_a_header_that_stops_short_of_the_checksum_is_refused(tmp_path):
    path = tmp_path / "saved.npz"
    np.savez(path, kind="Thing", version=2, values=np.arange(30_000))
    path.write_bytes(path.read_bytes().replace(b"(30000,)", b"(10000,)"))
    with pytest.raises(ValueError, match="damaged"):
        read(path, "Thing")


def test_a_comment_and_a_note_added_by_a_zip_program_do_no_harm(tmp_path):
    path = tmp_path / "saved.npz"
    archives.save(path, "Thing", 2, {"values": [1, 2]})
    whole = read(path, "Thing")
    with zipfile.ZipFile(path, "a") as archive:
        archive.comment = b"for the floor"
        archive.writestr("note.txt", "gravel")
    assert read(path, "Thing") == whole
