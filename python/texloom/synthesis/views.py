"""Views of an example: as it is, or turned, zoomed or bent.

They are entries of an atlas of their own, so that the kernels go on seeing plain offsets.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._types import Mask, Shape, Wrap
from ..images.colour import meaningful
from ..photos.straightening.warp import Warp
from .atlas import Atlas
from .layout import Layout


@dataclass(frozen=True, eq=False)
class View:
    example: int
    """The number of the example that it shows."""
    warp: Warp
    """Its shape, and where its pixels lie in the example."""
    wrap: Wrap = (False, False)
    """The axes on which the example tiles, so that a filter reads on round its edge."""

    @classmethod
    def resized(cls, example: int, example_shape: Shape, shape: Shape, wrap: Wrap) -> Self:
        """The whole example at another size."""
        scale = np.divide(example_shape, shape)
        return cls(example, Warp.of(shape, lambda sites: (sites + 0.5) * scale - 0.5), wrap)


def _shown(view: View, allowed: Mask) -> Mask:
    """The pixels of a view whose nearest in the example exists and is ``allowed``."""
    bordered = replace(view.warp, nodes=view.warp.nodes + 1)
    return bordered.nearest(np.pad(allowed, 1)[..., None])[..., 0]


def viewed(atlas: Atlas, views: tuple[View, ...], *, only_copy: bool) -> Atlas:
    """The atlas of the ``views``; ``atlas`` itself if there are none."""
    if not views:
        return atlas
    layout = Layout.packed(*(view.warp.shape for view in views))
    pixels = atlas.pixels if only_copy else meaningful(atlas.pixels, atlas.allowed, atlas.alpha)
    pictures, masks = atlas.layout.unstack(pixels), atlas.layout.unstack(atlas.allowed)
    read = Warp.nearest if only_copy else Warp.cubic
    pixels = layout.stack([read(view.warp, pictures[view.example]) for view in views])
    allowed = layout.stack([_shown(view, masks[view.example]) for view in views])
    return Atlas(layout, pixels, allowed, atlas.channel_axis, alpha=atlas.alpha)
