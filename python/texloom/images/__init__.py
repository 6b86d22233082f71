"""The one place that checks arrays, converts colour, and reads and writes files."""

from typing import TYPE_CHECKING

from .._lazy import exports

__all__ = ["imread", "imwrite", "read_profile"]

if TYPE_CHECKING:
    from .files.reader import imread, read_profile
    from .files.writer import imwrite
else:
    __getattr__, __dir__ = exports(
        __name__, {".files.reader": ["imread", "read_profile"], ".files.writer": ["imwrite"]}
    )
