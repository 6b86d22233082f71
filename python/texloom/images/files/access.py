"""File access that loses nothing and fails in one line."""

import errno
import io
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from ..._types import FilePath

_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_LACKING = ("unsupported", "not supported", "cannot handle", "not implemented")
_makes_folders = ContextVar("makes_folders", default=False)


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


def _is_beyond_the_decoder(error: Exception) -> bool:
    """Whether a library says that it lacks a feature, which is no fault of the file's."""
    admits = any(words in str(error).lower() for words in _LACKING)
    return isinstance(error, NotImplementedError) or (admits and type(error) is not ValueError)


@contextmanager
def opened(path: FilePath) -> Iterator[BinaryIO]:
    """Open a file or a pipe, seekable."""
    path = as_path(path)
    try:
        file = open(path, "rb")  # noqa: SIM115
    except OSError as error:
        raise _refusal("read", path, error) from None
    with file:
        with decoding(path):
            seekable = file if file.seekable() else io.BytesIO(file.read())
        yield seekable


@contextmanager
def decoding(path: FilePath) -> Iterator[None]:
    """What a decoder raises within this becomes one line naming the file."""
    try:
        yield
    except Warning:  # One that the program has made an error.
        raise
    except Exception as error:
        cause = " ".join(str(error).split()) or type(error).__name__
        if _is_beyond_the_decoder(error):
            cause = f"texloom does not read its kind ({cause}); convert it to PNG, TIFF or EXR"
        elif type(error) is not ValueError:
            cause = f"the file is damaged or cut short ({cause})"
        raise ValueError(f"cannot read {as_path(path)}: {cause}") from error


@contextmanager
def reading(path: FilePath) -> Iterator[BinaryIO]:
    """Open a file or a pipe, and decode it within this."""
    with opened(path) as file, decoding(path):
        yield file


@contextmanager
def making_folders() -> Iterator[None]:
    """Within this, a missing folder is no refusal. It is made when a file is written into it.

    A folder made earlier would have to be removed after a failure, when another run may need it.
    """
    token = _makes_folders.set(True)
    try:
        yield
    finally:
        _makes_folders.reset(token)


def _nearest_existing(path: Path) -> Path:
    return next((place for place in (path, *path.parents) if os.path.lexists(place)), path)


def _is_too_long(folder: Path, name: str) -> bool:
    try:
        os.lstat(folder / name)
    except OSError as error:
        return error.errno == errno.ENAMETOOLONG
    return False


def require_writable(path: FilePath) -> None:
    """Refuse, before any work, a path that :func:`replacing` would fail on."""
    path = as_path(path)
    target = Path(os.path.realpath(path))
    folder = target.parent
    # A broken link may stand for a drive that is not mounted, so no folder is made through one.
    if _makes_folders.get() and os.path.isdir(_nearest_existing(Path(path))):
        folder = _nearest_existing(folder)
    if not os.path.isdir(folder):
        raise MissingFile(f"cannot write {path}: there is no folder {folder}")
    if any(_is_too_long(folder, name) for name in target.relative_to(folder).parts):
        raise UnusableFile(f"cannot write {path}: file name too long")
    # The path as given reaches a pipe, and its target what lies behind "missing/..".
    existing = next(filter(os.path.exists, (path, str(target))), None)
    if existing and not os.path.isfile(existing):
        raise UnusableFile(f"cannot write {path}: it is a folder or a device; name a file")
    if not os.access(folder, os.W_OK):
        raise UnusableFile(f"cannot write {path}: permission denied")
    # The rename would succeed, and for root so would the test of access.
    if existing and not (os.stat(existing).st_mode & _WRITABLE and os.access(existing, os.W_OK)):
        raise UnusableFile(f"cannot write {path}: it is read-only; name another file")


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """Write beside ``path`` and rename, so that a failure leaves the old file whole."""
    require_writable(path)
    target = os.path.realpath(path)
    partial = os.path.join(os.path.dirname(target), f".texloom-{os.urandom(6).hex()}.part")
    try:
        if _makes_folders.get():
            os.makedirs(os.path.dirname(target), exist_ok=True)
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
