"""``--crop``: strips along the edges that are left out, such as an instrument's banner."""

import re
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..._types import Mask, Shape
from ...images.checks import as_mask

_SIDES = "top", "bottom", "left", "right"
_STRIP = re.compile(rf"\s*({'|'.join(_SIDES)})\s*=\s*(\d{{1,9}}|\d{{1,3}}(?:\.\d+)?%)(?:px)?\s*")


@dataclass(frozen=True)
class Crop:
    strips: dict[str, str]
    """The width along each side that has one: pixels, or a percentage with its sign."""

    @classmethod
    def parse(cls, text: str | None) -> Self:
        matches = [] if text is None else [_STRIP.fullmatch(p) for p in text.lower().split(",")]
        strips = {match[1]: match[2] for match in matches if match}
        if len(strips) < len(matches):
            raise ValueError(
                f"--crop is {text!r}; name each of {', '.join(_SIDES)} at most once, with pixels "
                "or a percentage, as in bottom=64,left=5%"
            )
        return cls(strips)

    def __bool__(self) -> bool:
        return bool(self.strips)

    def __str__(self) -> str:
        return ",".join(f"{side}={width}" for side, width in self.strips.items())

    def _pixels(self, side: str, length: int) -> int:
        width = self.strips.get(side, "0")
        return round(length * float(width[:-1]) / 100) if width.endswith("%") else int(width)

    def kept(self, shape: Shape, mask: Any = None) -> Mask | None:
        """Where a slice counts: within the strips and the picture ``mask``. None is everywhere."""
        inside = None if mask is None else as_mask(mask, shape, "mask")
        if not self:
            return inside
        height, width = shape
        top, bottom = self._pixels("top", height), height - self._pixels("bottom", height)
        left, right = self._pixels("left", width), width - self._pixels("right", width)
        if top >= bottom or left >= right:
            raise ValueError(f"--crop {self} leaves nothing of {width}x{height} pixels; crop less")
        kept = np.zeros(shape, bool)
        kept[top:bottom, left:right] = True
        return kept if inside is None else kept & inside
