"""Three 256x256 grey textures to try things on.

They are crops of pictures that scikit-image distributes, all under the CC0 licence: brick is
Bricks25 and gravel is Gravel04, from CC0Textures (now ambientCG); grass is Grass 01 by linolafett.
"""

from pathlib import Path

from .._types import Array
from ..images import imread

__all__ = ["brick", "grass", "gravel"]

FOLDER = Path(__file__).parent


def brick() -> Array:
    """A brick wall, as ``(256, 256)`` uint8."""
    return imread(FOLDER / "brick.png")


def grass() -> Array:
    """Grass, as ``(256, 256)`` uint8."""
    return imread(FOLDER / "grass.png")


def gravel() -> Array:
    """Gravel, as ``(256, 256)`` uint8."""
    return imread(FOLDER / "gravel.png")
