"""File access that loses nothing and fails in one line."""

import io
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from ..._types import FilePath

_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def as_path(path: FilePath) -> str:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path is a {type(path).__name__}; use a string or a Path")
    return os.fsdecode(path)


class MissingFile(FileNotFoundError, ValueError):
    """Bad input like any other, and also what ``open`` would raise."""


class UnusableFile(OSError, ValueError):
    """A path that exists but cannot be read or written."""


def _refusal(action: str, path: str, error: OSError) -> OSError:
    kind = MissingFile if isinstance(error, FileNotFoundError) else UnusableFile
    cause = "it is a folder" if os.path.isdir(path) else (error.strerror or str(error)).lower()
    return kind(f"cannot {action} {path}: {cause}")


@contextmanager
def reading(path: FilePath) -> Iterator[BinaryIO]:
    """Open a file or a pipe, seekable. What a decoder raises becomes one line naming the file."""
    path = as_path(path)
    try:
        file = open(path, "rb")  # noqa: SIM115
    except OSError as error:
        raise _refusal("read", path, error) from None
    with file:
        try:
            yield file if file.seekable() else io.BytesIO(file.read())
        except Exception as error:
            cause = " ".join(str(error).split()) or type(error).__name__
            if type(error) is not ValueError:
                cause = f"the file is damaged or cut short ({cause})"
            raise ValueError(f"cannot read {path}: {cause}") from error


def require_writable(path: FilePath) -> None:
    """Refuse, before any work, a path that :func:`replacing` would fail on."""
    path = as_path(path)
    folder = os.path.dirname(os.path.realpath(path))
    if not os.path.isdir(folder):
        raise MissingFile(f"cannot write {path}: there is no folder {folder}")
    if os.path.exists(path) and not os.path.isfile(path):
        raise UnusableFile(f"cannot write {path}: it is a folder or a device; name a file")
    if not os.access(folder, os.W_OK):
        raise UnusableFile(f"cannot write {path}: permission denied")
    # The rename would succeed, and for root so would the test of access.
    if os.path.exists(path) and not (
        os.stat(path).st_mode & _WRITABLE and os.access(path, os.W_OK)
    ):
        raise UnusableFile(f"cannot write {path}: it is read-only; name another file")


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """Write beside ``path`` and rename, so that a failure leaves the old file whole."""
    require_writable(path)
    target = os.path.realpath(path)
    partial = os.path.join(os.path.dirname(target), f".texloom-{os.urandom(6).hex()}.part")
    try:
        old = os.stat(target) if os.path.exists(target) else None
        # Until it is whole, a file that replaces another is for its owner alone.
        mode = old.st_mode & 0o600 if old else 0o666
        with open(partial, "x+b", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if old:
            _copy_permissions(old, partial)
        os.replace(partial, target)
    except OSError as error:
        raise _refusal("write", as_path(path), error) from None
    finally:
        with suppress(OSError):
            os.unlink(partial)


def _copy_permissions(old: os.stat_result, path: str) -> None:
    mode = stat.S_IMODE(old.st_mode)
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(path, -1, old.st_gid)
            os.chown(path, old.st_uid, -1)
    if os.stat(path).st_gid != old.st_gid:
        mode &= ~stat.S_IRWXG  # Those rights were given to other people.
    with suppress(OSError):
        os.chmod(path, mode)
