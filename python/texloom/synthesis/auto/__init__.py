"""The default method: large patches, cut along the least error, in step with any pattern."""

from .method import Auto

__all__ = ["Auto"]
