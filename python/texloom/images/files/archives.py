"""Saved objects: ``.npz`` files with a kind and a format version, read without pickle."""

import os
import struct
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from ..._types import Array, FilePath
from ..limits import require_memory
from .access import reading, replacing

if TYPE_CHECKING:
    from zipfile import ZipFile

# The record that ends a zip, with its count of entries. A comment may follow it.
_END_SIGNATURE, _END_RECORD = b"PK\5\6", struct.Struct("<10xH10x")
_LONGEST_COMMENT = 2**16


def save(path: FilePath, kind: str, version: int, arrays: Mapping[str, Any]) -> None:
    import zipfile

    # numpy's own level of compression takes several times as long, and gains little on indices.
    options: dict[str, Any] = {"compression": zipfile.ZIP_DEFLATED, "compresslevel": 1}
    with replacing(path) as file, zipfile.ZipFile(file, "w", **options) as archive:
        for name, value in {"kind": kind, "version": version, **arrays}.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as entry:
                np.lib.format.write_array(entry, np.asarray(value), allow_pickle=False)


@contextmanager
def load(path: FilePath, kind: str, version: int) -> Iterator[dict[str, Array]]:
    """The arrays of a file of at most ``version``. Errors raised inside name the file."""
    import zipfile

    with reading(path) as file:
        if file.read(2) != b"PK":
            raise ValueError(f"it is not a saved {kind}")
        with zipfile.ZipFile(file) as archive:
            # A spoilt length in the directory hides the entries after it, and some are optional.
            if len(set(archive.namelist())) != _declared_count(file):
                raise ValueError("the file is damaged: some of its entries are lost")
            if "kind.npy" not in archive.namelist() or str(_entry(archive, "kind.npy")) != kind:
                raise ValueError(f"it is not a saved {kind}")
            found = _entry(archive, "version.npy").item()
            if not isinstance(found, int) or found < 1:
                raise ValueError(f"the file is damaged: its format version is {found!r}")
            if found > version:
                raise ValueError(
                    f"its format version is {found} and this release reads up to {version}; "
                    "upgrade texloom"
                )
            require_memory("it", sum(entry.file_size for entry in archive.infolist()))
            arrays = {}
            for name in archive.namelist():
                if name.endswith(".npy"):
                    arrays[name.removesuffix(".npy")] = _entry(archive, name)
                else:
                    # Opening compares the name with the entry's own, in case this one is spoilt.
                    archive.open(name).close()
        yield arrays


def _declared_count(file: BinaryIO) -> int:
    """The number of entries according to a zip's end record, which ``zipfile`` does not check."""
    size = file.seek(0, os.SEEK_END)
    file.seek(max(size - _END_RECORD.size - _LONGEST_COMMENT, 0))
    tail = file.read()
    last_start = len(tail) - _END_RECORD.size
    start = tail.rindex(_END_SIGNATURE, 0, last_start + len(_END_SIGNATURE))
    return int(_END_RECORD.unpack_from(tail, start)[0])


def _entry(archive: "ZipFile", name: str) -> Array:
    with archive.open(name) as entry:
        array = np.lib.format.read_array(entry, allow_pickle=False)
        # The checksum is tested only at the end, of which a spoilt header may stop numpy short.
        if entry.read(1):
            raise ValueError(f"the file is damaged: {name} is longer than its header says")
    return np.asarray(array)
