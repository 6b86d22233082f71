"""The default method: large patches, cut along the least error, in phase with the lattice."""

from .method import Auto

__all__ = ["Auto"]
