"""Saved objects: ``.npz`` files with a kind and a format version, read without pickle."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..._types import Array, FilePath
from ..limits import require_memory
from .access import reading, replacing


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
    with reading(path) as file:
        if file.read(2) != b"PK":
            raise ValueError(f"it is not a saved {kind}")
        file.seek(0)
        with np.load(file, allow_pickle=False) as archive:
            if str(archive.get("kind")) != kind:
                raise ValueError(f"it is not a saved {kind}")
            if (found := int(archive["version"])) > version:
                raise ValueError(
                    f"its format version is {found} and this release reads up to {version}; "
                    "upgrade texloom"
                )
            require_memory("it", sum(entry.file_size for entry in archive.zip.infolist()))
            arrays = dict(archive)
        yield arrays
