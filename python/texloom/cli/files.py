"""The files of a command: reading its pictures, guarding its outputs, and going through a batch."""

import os
import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import click

from .._types import Array
from ..images.colour import Alpha
from ..images.files.access import require_writable
from ..images.files.metadata import Picture
from ..images.files.reader import read_picture
from ..images.files.slides import folders
from .console import BAD_INPUT, describe, say

_PICTURE = re.compile(
    r"\.(png|tiff?|jpe?g|bmp|gif|webp|npy|p[gpb]m|tga|exr|jp2|jxl|avif|zarr)", re.IGNORECASE
)


def is_zarr(path: Path) -> bool:
    return path.suffix.lower() == ".zarr" or (os.path.isdir(path) and folders.is_zarr(path))


def pictures_in(paths: Iterable[Path]) -> list[Path]:
    """``paths``, with each folder replaced by the pictures in it, in the order of their names."""
    pictures = []
    for path in paths:
        if is_zarr(path) or not os.path.isdir(path):
            pictures.append(path)
            continue
        visible = (each for each in path.iterdir() if not each.name.startswith("."))
        found = sorted(each for each in visible if _PICTURE.fullmatch(each.suffix))
        if not found:
            raise ValueError(f"{path} is a folder without pictures; name the files")
        pictures += found
    return pictures


def read(path: Path, frame: int | None = None) -> Picture:
    picture = read_picture(path, frame=frame)
    if frame is None:
        warn_of_other_frames(path, picture.metadata.frames)
    return picture


def warn_of_other_frames(path: Path, frames: int) -> None:
    if frames > 1:
        warnings.warn(
            f"{path} holds {frames} slices or frames and only the first is used", stacklevel=1
        )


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


def _identity(path: Path) -> tuple[int, int] | None:
    """What all the names of one file share; None if there is no such file."""
    try:
        status = os.stat(os.path.realpath(path))
    except OSError:
        return None
    return status.st_dev, status.st_ino


def is_same(one: Path, other: Path) -> bool:
    """Whether these are names of one file that exists."""
    return _identity(one) is not None and _identity(one) == _identity(other)


class Guard:
    """Refuses outputs that would destroy another file. It looks at each input only once."""

    def __init__(self, inputs: Iterable[Path | None], overwrite: bool) -> None:
        self._kept = set() if overwrite else {_identity(path) for path in inputs if path} - {None}

    def check(self, outputs: Iterable[Path | None]) -> None:
        seen = set()
        for output in filter(None, outputs):
            if _identity(output) in self._kept:
                raise ValueError(f"{output} is also an input; pass --overwrite to replace it")
            if (real := os.path.realpath(output)) in seen:
                raise ValueError(f"two outputs are both named {output}; rename one")
            seen.add(real)


def require_all_writable(outputs: Iterable[Path | None]) -> None:
    for output in filter(None, outputs):
        require_writable(output)


def first_writable(batch: Iterable[Iterable[Path]]) -> int:
    """The first picture whose outputs can all be written. A batch is refused only if none is."""
    refusals = []
    for number, outputs in enumerate(batch):
        try:
            require_all_writable(outputs)
            return number
        except OSError as refusal:
            refusals.append(refusal)
    raise refusals[0]


def guard(outputs: Sequence[Path | None], inputs: Iterable[Path | None], overwrite: bool) -> None:
    """Refuse what cannot be written, or would destroy another file."""
    require_all_writable(outputs)
    Guard(inputs, overwrite).check(outputs)


def for_each(paths: Sequence[Path], work: Callable[[Path], object]) -> None:
    """Do the ``work`` for every path. Bad ones are named, and the exit status is then 1."""
    failed, closed_pipe = False, None
    for path in paths:
        try:
            work(path)
        except BrokenPipeError as error:  # No fault of the picture's: nobody reads what is printed.
            closed_pipe = error
        except BAD_INPUT as error:
            if len(paths) == 1:
                raise
            cause = describe(error)
            say(cause if str(path) in cause else f"{path}: {cause}")
            failed = True
    if closed_pipe:
        raise closed_pipe  # click then exits with 1, in silence.
    if failed:
        raise click.exceptions.Exit(1)
