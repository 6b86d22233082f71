"""The files of a command: reading its pictures, guarding its outputs, and going through a batch."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import click

from .._types import Array
from ..images.colour import Alpha
from ..images.files.access import require_writable
from ..images.files.metadata import Picture
from ..images.files.reader import read_picture
from .console import BAD_INPUT, describe, say

_made_folders: list[Path] = []


def read(path: Path, frame: int | None = None) -> Picture:
    picture = read_picture(path, frame=frame)
    if frame is None and picture.metadata.frames > 1:
        warnings.warn(
            f"{path} holds {picture.metadata.frames} slices or frames and only the first is used",
            stacklevel=1,
        )
    return picture


def read_all(paths: Sequence[Path]) -> list[Array] | None:
    return [read(path).pixels for path in paths] if paths else None


def declared_alpha(*pictures: Picture) -> Alpha:
    """What the files agree on about their last channel, as the library's ``alpha`` takes it."""
    said = {p.metadata.alpha for p in pictures if p.pixels.shape[2:] in ((2,), (4,))}
    if said == {True} or said == {False}:
        return bool(said.pop())
    return "auto"


def is_folder(output: str, many: bool) -> bool:
    """Whether ``output`` names a folder: it is one, or ends in a slash, or must hold ``many``."""
    if os.path.isdir(output) or output.endswith(("/", os.sep)):
        return True
    if many and (os.path.exists(output) or Path(output).suffix):
        raise ValueError(f"{output} is not a folder; several images need one, such as results/")
    return many


@contextmanager
def leaving_no_empty_folder() -> Iterator[None]:
    """Take away the folders that were made for outputs which were then not written."""
    try:
        yield
    finally:
        while _made_folders:
            with suppress(OSError):
                _made_folders.pop().rmdir()


def _make_folder_of(output: Path) -> None:
    for folder in reversed(output.parents):
        if not folder.exists():
            try:
                folder.mkdir()
            except OSError as error:
                raise ValueError(f"cannot make the folder of {output}: {error.strerror}") from None
            _made_folders.append(folder)


def guard(outputs: Iterable[Path | None], inputs: Iterable[Path | None], overwrite: bool) -> None:
    """Make the outputs' folders. Refuse what cannot be written, or would destroy another file."""
    sources, seen = [path for path in inputs if path and path.exists()], set()
    for output in filter(None, outputs):
        _make_folder_of(output)
        require_writable(output)
        if not overwrite and output.exists() and any(map(output.samefile, sources)):
            raise ValueError(f"{output} is also an input; pass --overwrite to replace it")
        if (real := os.path.realpath(output)) in seen:
            raise ValueError(f"two outputs are both named {output}; rename one")
        seen.add(real)


def for_each(paths: Sequence[Path], work: Callable[[Path], object]) -> None:
    """Do the ``work`` for every path. Bad ones are named, and the exit status is then 1."""
    failed = False
    for path in paths:
        try:
            work(path)
        except BAD_INPUT as error:
            if len(paths) == 1:
                raise
            cause = describe(error)
            say(cause if str(path) in cause else f"{path}: {cause}")
            failed = True
    if failed:
        raise click.exceptions.Exit(1)
