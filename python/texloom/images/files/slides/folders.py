"""Replacing a Zarr folder so that nothing is lost."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..access import UnusableFile, require_writable

_ZARR_MARKS = ("zarr.json", ".zgroup", ".zarray")


def is_zarr(path: Path) -> bool:
    return any(os.path.isfile(path / name) for name in _ZARR_MARKS)


def require_replaceable(path: Path) -> None:
    """Refuse, before any work, a path that holds something other than a Zarr."""
    if not os.path.exists(path):
        require_writable(path)
    elif not (is_zarr(path) or (path.is_dir() and not any(path.iterdir()))):
        raise UnusableFile(f"cannot write {path}: it exists and is no Zarr; name another folder")
    elif not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
        raise UnusableFile(f"cannot write {path}: it is read-only; name another folder")


@contextmanager
def scratch_beside(path: Path) -> Iterator[Path]:
    """A hidden folder on the same drive, which is removed afterwards."""
    folder = Path(os.path.realpath(path)).parent / f".texloom-{os.urandom(6).hex()}.part"
    try:
        folder.mkdir(parents=True)
        yield folder
    except OSError as error:
        raise UnusableFile(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def replacing_folder(path: Path) -> Iterator[Path]:
    """Write beside ``path`` and rename, so that a failure leaves the old folder whole."""
    require_replaceable(path)
    target = Path(os.path.realpath(path))
    with scratch_beside(path) as scratch:
        new, old = scratch / "new", scratch / "old"
        yield new
        # No rename replaces a folder that holds something, so the old one steps aside first.
        try:
            if target.exists():
                shutil.copymode(target, new)
                target.rename(old)
            new.rename(target)
        finally:
            if old.exists() and not target.exists():
                old.rename(target)
