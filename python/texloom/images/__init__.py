"""The one place that checks arrays, converts colour, and reads and writes files."""

from .profiles import read_profile
from .reading import imread
from .writing import imwrite

__all__ = ["imread", "imwrite", "read_profile"]
