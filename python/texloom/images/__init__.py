"""The one place that checks arrays, converts colour, and reads and writes files."""

from .reading import imread, read_profile
from .writing import imwrite

__all__ = ["imread", "imwrite", "read_profile"]
