"""Gallagher's segmentation by the nearest patch of wavelet bands, from coarse to fine."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from ... import wavelet
from ..._options import flag, integer, number, settle
from ..._progress import Meter
from ..._types import Array, Costs, Labels, Mask
from ...images.bands import joined, stacked
from ...images.cells import box_means_in_any_range
from ...images.limits import require_memory
from ...images.regions import marked_cells
from ..potts import BARRED, enlarged, near_boundary
from ..task import Prediction, Task
from .nearest_patch import NearestMethod, smoothed
from .patch_costs import BANDS, Matcher, as_yuv

# Each level past the first makes the distances count this many times more against the prior. With
# less, ICM keeps a deep level's mistakes, even one class throughout; with more, labels speckle.
_GAIN_PER_LEVEL = 4
# The least such gain on the pixels. With less they move no boundary; with more they speckle.
_LEAST_PIXEL_GAIN = 4
# Each level past the first makes the low-pass image count this many times less. Four only undoes
# the transform's gain, and brightness still outweighs the bands, which hold ever less of a texture.
_LOWPASS_LOSS_PER_LEVEL = 8
# The most shifts of an example along each axis. Each pair of them costs a transform and a search.
_MOST_SHIFTS = 4


@dataclass(frozen=True, kw_only=True)
class NearestWavelet(NearestMethod):
    """Gallagher, sections 6.8 and 6.9: :class:`NearestPatch` from coarse wavelet levels to pixels.

    Parameters
    ----------
    window
        The odd side of the patches on the bands; on the pixels it is ``2 * window - 1``.
    levels
        The depth of the transform.
    lowpass
        The weight, phi, of the low-pass image at the coarsest level.
    refined
        Below the coarsest level, revisit only the sites near a boundary.
    smoothness, neighbourhood, gamma
        As for :class:`NearestPatch`.
    """

    window: int = 5
    levels: int = 1
    lowpass: float = 1.0
    refined: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        settle(
            self,
            levels=integer("levels", self.levels, 1, 5),
            lowpass=number("lowpass", self.lowpass, 0, 1000),
            refined=flag("refined", self.refined),
        )

    def _planes(self, pixels: Array) -> list[Array]:
        """Each level's values to match, the coarsest first and the pixels last."""
        pixels = as_yuv(pixels)
        height, width = pixels.shape[:2]
        margins = [(0, -n % 2**self.levels) for n in (height, width)]
        channels = np.moveaxis(np.pad(pixels, [*margins, (0, 0)], "symmetric"), -1, 0)
        pyramids = [wavelet.forward(channel, self.levels) for channel in channels]
        # Past the first level, an example has too few windows to match the phases as well.
        finest, *deeper = pyramids[0].highpasses
        moduli = [np.abs(bands).astype(np.complex64) for bands in deeper]
        planes = [bands.view(np.float32) for bands in (*moduli[::-1], finest)]
        lows = [box_means_in_any_range(pyramid.lowpass, 2) for pyramid in pyramids]
        if len(lows) % 2:  # The search takes planes in pairs, as complex numbers.
            lows.append(np.zeros_like(lows[0]))
        planes[0] = joined([planes[0], stacked(lows)])
        steps = [2**level for level in range(self.levels, 0, -1)]
        cropped = [
            level[: math.ceil(height / step), : math.ceil(width / step)]
            for level, step in zip(planes, steps, strict=True)
        ]
        return [*cropped, pixels]

    def _shifted(self, examples: list[tuple[Array, Mask]]) -> list[list[tuple[Array, Mask]]]:
        """The examples' coarsest level again, for each other shift against its grid."""
        step = 2**self.levels
        shifts = range(0, step, max(2, step // _MOST_SHIFTS))

        def moved(pixels: Array, centres: Mask, down: int, across: int) -> tuple[Array, Mask]:
            margins = (down, 0), (across, 0)
            planes = self._planes(np.pad(pixels, (*margins, (0, 0)), "symmetric"))
            return planes[0], marked_cells(np.pad(centres, margins), step)

        return [
            [moved(pixels, centres, down, across) for pixels, centres in examples]
            for down, across in itertools.product(shifts, shifts)
            if down or across
        ]

    def _costs(
        self,
        task: Task,
        image: Array,
        examples: list[tuple[Array, Mask]],
        shifted: list[list[tuple[Array, Mask]]],
        step: int,
        labels: Labels | None,
        meter: Meter,
    ) -> Costs:
        """The costs on the level whose sites are ``step`` pixels apart, given its first labels."""
        if step == 1:
            matcher = Matcher(2 * self.window - 1)
        else:
            lowpass_pairs = image.shape[2] // 2 - BANDS
            weight = self.lowpass / _LOWPASS_LOSS_PER_LEVEL ** (self.levels - 1)
            matcher = Matcher(self.window, (weight,) * lowpass_pairs)
        gamma = self.gamma if task.outliers else None
        least_gain = _LEAST_PIXEL_GAIN if step == 1 else 1
        gain = max(_GAIN_PER_LEVEL ** (self.levels - 1), least_gain)
        if labels is None or not self.refined:
            return matcher.costs(image, examples, gamma, meter, gain=gain, shifted=shifted)
        is_other = labels[..., None] != np.arange(task.classes + task.outliers)
        costs: Costs = is_other * np.float32(BARRED)
        unsure = near_boundary(labels, self.neighbourhood // 2)
        if unsure.any():
            costs[unsure] = matcher.costs(image, examples, gamma, meter, unsure, gain)[unsure]
        return costs

    def classify(self, task: Task) -> Prediction:
        require_memory(
            f"image of shape {task.image.shape}", 40 * (task.image.size + task.image[..., 0].size)
        )
        name = "wavelet-refined" if self.refined else "wavelet"
        pictures = task.examples(self.window << self.levels, name)
        examples = [(self._planes(pixels), centres) for pixels, centres in pictures]
        labels, meters = None, task.meter.split(*(4**depth for depth in range(self.levels + 1)))
        for depth, (image, meter) in enumerate(zip(self._planes(task.image), meters, strict=True)):
            step = 2 ** (self.levels - depth)
            known = [(planes[depth], marked_cells(centres, step)) for planes, centres in examples]
            labels = None if labels is None else enlarged(labels, 2, image.shape)
            shifted = self._shifted(pictures) if depth == 0 else []
            costs = self._costs(task, image, known, shifted, step, labels, meter)
            labels = smoothed(self, task.pinned(costs, step), labels)
        assert labels is not None
        return Prediction(labels, costs)
