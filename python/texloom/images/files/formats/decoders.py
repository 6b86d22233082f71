"""What all the decoders need."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO, NamedTuple, Protocol

from ...._types import Array
from ..metadata import Metadata

ORIENTATION = 274
"""The EXIF and TIFF tag."""

START = 64
"""How many of a file's first bytes tell its format."""

_LIBRARIES = ("PIL", "imagecodecs", "tifffile")


class Decoded(NamedTuple):
    """A slice as it is stored, before it is turned upright."""

    pixels: Array
    orientation: object = None
    metadata: Metadata = Metadata()
    gaps: Array | None = None
    """``(H, W)``, true where the file holds no value."""


class Family(Protocol):
    """A module that reads one family of files."""

    def accepts(self, start: bytes) -> bool:
        """Whether a file whose first ``START`` bytes are these belongs to the family."""

    def read(self, file: BinaryIO, frame: int) -> Decoded:
        """One slice of a seekable file. Checks ``require_frame`` and ``require_size`` first."""


def require_frame(frame: int, frames: int) -> None:
    if frame >= frames:
        raise ValueError(f"frame is {frame} and the file holds {frames}; use 0 to {frames - 1}")


def caution(message: str) -> None:
    """A warning for the user, which :func:`quiet` lets through."""
    warnings.warn_explicit(message, UserWarning, __file__, 0, module="texloom")


@contextmanager
def quiet() -> Iterator[None]:
    """Decoders warn and log about flaws that they recover from; keep those off the terminal.

    ``catch_warnings`` would not do: two threads that overlap in it leave every warning ignored.
    """
    filters: Any = warnings.filters
    rule = ("ignore", None, Warning, re.compile("|".join([*_LIBRARIES, "texloom.images"])), 0)
    handler, loggers = logging.NullHandler(), [logging.getLogger(name) for name in _LIBRARIES]
    filters.insert(0, rule)
    for logger in loggers:
        logger.addHandler(handler)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeHandler(handler)
        with suppress(ValueError):
            filters.remove(rule)
