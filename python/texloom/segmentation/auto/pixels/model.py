"""The fitted model of pixels, and the costs that it gives to a picture or a volume."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...._progress import Meter
from ...._threads import side_by_side
from ...._types import Array, Box, Image, Planes
from ....images.cells import box_means, cells_of
from ....images.regions import box_shape, relative
from ..descriptors import Describer
from . import depth, forest
from .features import grey_of, pixel_features
from .marks import windows
from .smoothing import smoothed

# Added to each share of the votes, so that a few trees cannot bar a class.
_DOUBT = 0.05


def _cost_table(trees: int) -> Array:
    return np.asarray(-np.log(np.arange(256) / trees + _DOUBT), np.float32)


def costs_of(counts: Array, trees: int = forest.TREES) -> Planes:
    """``(K, ...)`` from the ``(..., K)`` votes of so many ``trees``."""
    return np.asarray(_cost_table(trees).take(np.moveaxis(counts, -1, 0)))


class PixelModel(NamedTuple):
    trees: Array
    smoothing: Array
    """The weights of the costs as they are, and at each level of smoothing."""
    large_regions: float
    """From 0 to 1: how surely the strokes were drawn on large regions."""

    def votes(self, describer: Describer, image: Image, classes: int, meter: Meter) -> Array:
        """``(H, W, classes)``. Only the windows in hand have their features worked out."""
        result = np.empty((*image.shape[:2], classes), np.uint8)

        def fill(boxes: tuple[Box, Box]) -> None:
            tile, window = boxes
            grids = pixel_features(describer, image[window])
            corner = tile[0].start - window[0].start, tile[1].start - window[1].start
            counts = forest.votes(self.trees, grids, box_shape(tile), classes, 1, corner)
            result[tile] = counts[:, :, 0]

        side_by_side(result.size, fill, windows(image.shape), meter)
        return result

    def smooth(
        self,
        describer: Describer,
        image: Image,
        votes: Array,
        use: Callable[[Box, Planes], None],
    ) -> None:
        """Hand each tile, with the smoothed costs of its ``votes``, to ``use``, side by side."""
        table = _cost_table(len(self.trees))

        def work(boxes: tuple[Box, Box]) -> None:
            tile, window = boxes
            grey = grey_of(describer, image[window])
            costs = smoothed(votes[window], table, grey, self.smoothing)
            use(tile, costs[:, *relative(tile, window[0].start, window[1].start)])

        side_by_side(votes.size, work, windows(image.shape))

    def costs(self, describer: Describer, image: Image, votes: Array, cell: int = 1) -> Planes:
        """``(classes, h, w)``: the smoothed costs of a picture's ``votes``, as means over cells."""
        result = np.empty((votes.shape[2], *(-(-n // cell) for n in image.shape[:2])), np.float32)

        def fill(tile: Box, costs: Planes) -> None:
            means = box_means(costs, cell, partial=True) if cell > 1 else costs
            result[:, *cells_of(tile, cell)] = means

        self.smooth(describer, image, votes, fill)
        return result

    def volume_costs(
        self, describer: Describer, volume: Array, thickness: float, classes: int, meter: Meter
    ) -> Array:
        """``(classes, D, H, W)``, smoothed through depth too, for a ``(D, H, W, C)`` volume."""
        result = np.empty((classes, *volume.shape[:3]), np.float32)

        def fill(z: int) -> None:
            image = depth.with_depth(describer, volume, z, thickness)
            votes = self.votes(describer, image, classes, Meter(None))
            result[:, z] = self.costs(describer, image, votes)

        side_by_side(result.size, fill, range(len(volume)), meter)
        for costs in result:
            depth.smooth(costs, thickness)
        return result
