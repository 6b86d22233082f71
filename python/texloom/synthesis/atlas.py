"""All the examples of a job as one picture, so that a source is a single flat index."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._types import Array, Box, Shape
from ..images.checks import as_image, as_mask, listed, require_finite
from ..images.conversion import unified
from ..images.limits import require_size

# Examples start on multiples of this row, so that no wavelet cell straddles two. Saved source maps
# depend on it.
ALIGNMENT = 64


@dataclass(frozen=True)
class Layout:
    """Examples stacked from the top, flush left, with at least one unused row between two."""

    shapes: tuple[Shape, ...]

    @cached_property
    def boxes(self) -> list[Box]:
        boxes, top = [], 0
        for height, width in self.shapes:
            boxes.append((slice(top, top + height), slice(0, width)))
            top += (height // ALIGNMENT + 1) * ALIGNMENT
        return boxes

    @property
    def shape(self) -> Shape:
        return self.boxes[-1][0].stop, max(width for _, width in self.shapes)

    def stack(self, arrays: Sequence[Array]) -> Array:
        """One array from one for each example; zero where there is none."""
        if len(arrays) == 1:
            return arrays[0]
        shape = self.shape + arrays[0].shape[2:]
        require_size("the stack of examples", shape, arrays[0].itemsize)
        stacked = np.zeros(shape, arrays[0].dtype)
        for box, array in zip(self.boxes, arrays, strict=True):
            stacked[box] = array
        return stacked


def _allowed(source_mask: Any, images: list[Array]) -> list[Array]:
    masks = listed(source_mask, "source_mask") if source_mask is not None else []
    if masks and len(masks) != len(images):
        raise ValueError(
            f"source_mask has {len(masks)} masks for {len(images)} examples; "
            "give one for each, with None for an example that may be copied whole"
        )
    masks = masks or [(None, "")] * len(images)
    return [
        np.ones(image.shape[:2], bool) if mask is None else as_mask(mask, image.shape, name)
        for image, (mask, name) in zip(images, masks, strict=True)
    ]


@dataclass(frozen=True, eq=False)
class Atlas:
    layout: Layout
    pixels: Array
    """``(H, W, C)``, in the examples' dtype."""
    allowed: Array
    """``(H, W)``: true where a pixel may be copied."""
    channel_axis: bool = True
    """Whether results have three axes."""
    known: Array | None = None
    """Where the pixels may be compared, if that is more than where they may be copied."""

    @classmethod
    def of(cls, example: Any, source_mask: Any = None, name: str = "example") -> Self:
        """Check and stack what a user passed."""
        values = listed(example, name)
        names = [label for _, label in values]
        images = [as_image(value, label, finite=False) for value, label in values]
        masks = _allowed(source_mask, images)
        if not any(mask.any() for mask in masks):
            raise ValueError("source_mask allows nothing; make it non-zero where copying may occur")
        for image, label, mask in zip(images, names, masks, strict=True):
            require_finite(image, label, mask)
        layout = Layout(tuple((image.shape[0], image.shape[1]) for image in images))
        channel_axis = any(image.ndim == 3 for image in images)
        return cls(layout, layout.stack(unified(images, names)), layout.stack(masks), channel_axis)

    @classmethod
    def aligned(cls, value: Any, layout: Layout, allowed: Array, name: str) -> Self:
        """Check and stack more pictures of examples that are already laid out."""
        images = [as_image(item, label, finite=False) for item, label in listed(value, name)]
        if (shapes := tuple(image.shape[:2] for image in images)) != layout.shapes:
            raise ValueError(
                f"{name} has shape {', '.join(map(str, shapes))} but the example has shape "
                f"{', '.join(map(str, layout.shapes))}; give them the same height and width"
            )
        return cls.of(
            images if len(images) > 1 else images[0], [allowed[box] for box in layout.boxes], name
        )

    def result(self, pixels: Array) -> Array:
        """``(H, W, C)`` pixels in the channel layout that the examples came in."""
        return pixels if self.channel_axis else pixels[..., 0]

    def too_small(self, method: str, side: int, remedy: str) -> ValueError:
        """The refusal of a method that found no square of ``side`` to copy from."""
        sizes = ", ".join(map(str, self.layout.shapes))
        fits = any(min(shape) >= side for shape in self.layout.shapes)
        cause = "the masks leave no such square" if fits else f"the example has shape {sizes}"
        return ValueError(
            f"method {method!r} needs at least {side}x{side} pixels to copy from, but {cause}; "
            f"{remedy}, or use method='auto'"
        )
