"""The shifts under which a picture matches itself: grids, courses and stripes are all cases of it."""

from .search import find_symmetries
from .torus import Symmetries

__all__ = ["Symmetries", "find_symmetries"]
