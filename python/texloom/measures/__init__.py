"""Figures from labels: shares with their intervals, borders, objects, and agreement with a truth."""

from .api import measure
from .result import Measures

__all__ = ["Measures", "measure"]
