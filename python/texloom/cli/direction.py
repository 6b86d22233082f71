"""The value of --direction: one angle, a flow map, or a picture of drawn lines."""

import math
from pathlib import Path

from .._types import Array, Shape
from . import files
from .console import say


def direction_file(text: str | None) -> Path | None:
    """The picture that ``text`` names; None if it is a number."""
    if text is None:
        return None
    try:
        float(text)
    except ValueError:
        return Path(text)
    return None


def read_direction(text: str, shape: Shape) -> Array | float:
    """Radians, for the whole result or for each of its pixels."""
    path = direction_file(text)
    if path is None:
        if not math.isfinite(float(text)):
            raise ValueError(f"--direction is {text!r}; use an angle in degrees, or a picture")
        return math.radians(float(text))
    from ..synthesis.direction_fields import from_flow_map, from_lines, is_flow_map

    pixels = files.read(path).pixels
    is_flow = is_flow_map(pixels)
    angles = from_flow_map(pixels, shape) if is_flow else from_lines(pixels, shape)
    say(f"taking {path} as {'a flow map' if is_flow else 'drawn lines'}.")
    return angles
