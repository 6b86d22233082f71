"""The one place that checks arrays, converts colour, and reads and writes files."""

from .files.reader import imread, read_profile
from .files.writer import imwrite

__all__ = ["imread", "imwrite", "read_profile"]
