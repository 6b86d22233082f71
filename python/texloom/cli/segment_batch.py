"""The pictures of one ``segment``: where their outputs go, and the files that are open."""

from collections.abc import Sequence
from pathlib import Path

from ..images.files.reader import PictureFile
from . import files
from .label_files import LabelFiles

_FIXED_SUFFIXES = {"boundaries": ".png", "probabilities": ".tif"}


class Batch:
    """The pictures of one command, each labelled in all its slices and written."""

    def __init__(
        self, images: Sequence[Path], outputs: dict[str, str | None], suffix: str | None
    ) -> None:
        self._outputs = {kind: name for kind, name in outputs.items() if name is not None}
        many = len(images) > 1
        self._in_folder = {
            kind for kind, name in self._outputs.items() if files.is_folder(name, many)
        }
        self._suffix = None if suffix is None else "." + suffix.lstrip(".")
        self._open: dict[Path, PictureFile] = {}

    def files_for(self, image: Path, *, stack: bool = False) -> LabelFiles:
        paths = {}
        for kind, name in self._outputs.items():
            suffix = _FIXED_SUFFIXES.get(kind) or self._suffix or (".tif" if stack else ".png")
            in_folder = kind in self._in_folder
            paths[kind] = Path(name, f"{image.stem}.{kind}{suffix}") if in_folder else Path(name)
        return LabelFiles(paths)

    def peek(self, image: Path) -> PictureFile:
        """It is kept open for :meth:`take`, since a pipe can be read only once."""
        if image not in self._open:
            self._open[image] = PictureFile(image)
        return self._open[image]

    def take(self, image: Path) -> PictureFile:
        """The caller closes it."""
        self.peek(image)
        return self._open.pop(image)

    def close(self) -> None:
        for file in self._open.values():
            file.close()
