"""The margins by which ``--extend`` widens a canvas."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from .._types import Array, Shape
from ..images.checks import is_masked
from ..images.files.georeferencing import moved
from ..images.files.metadata import Metadata
from ..images.limits import require_size
from ..images.missing import masked_like
from .console import say


class Margins(NamedTuple):
    left: int = 0
    top: int = 0
    right: int = 0
    bottom: int = 0

    @classmethod
    def parse(cls, text: str, shape: Shape) -> Self:
        """One margin, four, or the size of a canvas with a picture of ``shape`` in its middle."""
        if size := re.fullmatch(r"\s*(\d{1,12})\s*[xX\u00d7]\s*(\d{1,12})\s*", text):
            across, down = int(size[1]) - shape[1], int(size[2]) - shape[0]
            if min(across, down) < 0:
                raise ValueError(
                    f"--extend is {text} but the picture is {shape[1]}x{shape[0]}; "
                    "use a size that holds it"
                )
            return cls(across // 2, down // 2, across - across // 2, down - down // 2)
        words = [word.strip() for word in text.split(",")]
        if len(words) not in (1, 4) or not all(re.fullmatch(r"\d{1,12}", w) for w in words):
            raise ValueError(
                f"--extend is {text!r}; use a number of pixels, WIDTHxHEIGHT, "
                "or LEFT,TOP,RIGHT,BOTTOM"
            )
        return cls(*map(int, words * (4 // len(words))))

    def around(self, shape: Shape) -> Shape:
        """The shape of the canvas."""
        return self.top + shape[0] + self.bottom, self.left + shape[1] + self.right

    def padded(self, pixels: Array, value: bool = False) -> Array:
        """A picture or a mask on the canvas. What was missing stays so."""
        if not any(self):
            return pixels
        shape = (*self.around((pixels.shape[0], pixels.shape[1])), *pixels.shape[2:])
        require_size("the canvas of --extend", shape, pixels.itemsize)
        widths = [(self.top, self.bottom), (self.left, self.right), (0, 0)][: pixels.ndim]
        result = np.pad(np.asarray(pixels), widths, constant_values=value)
        if not is_masked(pixels):
            return result
        return masked_like(pixels, result, np.pad(np.ma.getmaskarray(pixels), widths))

    def described(self, metadata: Metadata, path: Path) -> Metadata:
        """What the file at ``path`` says, made true of the canvas."""
        metadata = metadata.extended(self.top, self.left)
        if not any(self) or metadata.georeferencing is None:
            return metadata
        tags = moved(metadata.georeferencing, self.top, self.left)
        if tags is None:
            say(f"The georeferencing of {path} is malformed, and is dropped.")
        return replace(metadata, georeferencing=tags)
