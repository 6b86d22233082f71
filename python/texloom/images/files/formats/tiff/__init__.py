"""TIFF of any depth and channels, read by its axes and tags."""

from .reader import accepts, read, read_frames
from .writer import write, write_stack

__all__ = ["accepts", "read", "read_frames", "write", "write_stack"]
