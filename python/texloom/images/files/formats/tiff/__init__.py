"""TIFF of any depth and channels, read by its axes and tags."""

from .reader import Contents, accepts, read
from .writer import write, write_stack

__all__ = ["Contents", "accepts", "read", "write", "write_stack"]
