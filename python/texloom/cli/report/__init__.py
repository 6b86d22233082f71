"""The page that ``--report`` writes: one HTML file, which loads nothing and runs no script."""

from .page import Report

__all__ = ["Report"]
