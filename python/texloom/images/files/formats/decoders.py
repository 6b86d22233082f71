"""What all the decoders need."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

ORIENTATION = 274
"""The EXIF and TIFF tag."""

_LIBRARIES = ("PIL", "imagecodecs", "tifffile")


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
