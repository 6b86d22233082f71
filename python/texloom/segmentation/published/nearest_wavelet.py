"""Gallagher's segmentation by the nearest patch of wavelet bands, from coarse to fine."""

from dataclasses import dataclass

import numpy as np

from ... import wavelet
from ..._options import flag, integer, number, settle
from ..._types import Array
from ...images.limits import require_memory
from ...images.regions import joined, marked_cells, reduced, stacked
from ..potts import BARRED, enlarged, near_boundary
from ..task import Prediction, Task
from .nearest_patch import NearestMethod, smoothed
from .patch_costs import Matcher

_YUV = np.array([[0.3, 0.6, 0.1], [-0.15, -0.3, 0.45], [0.4375, -0.375, -0.0625]], np.float32)


@dataclass(frozen=True, kw_only=True)
class NearestWavelet(NearestMethod):
    """Gallagher, sections 6.8 and 6.9: :class:`NearestPatch` from coarse wavelet levels to pixels.

    Parameters
    ----------
    window
        The side of the patches on the bands; on the pixels it is ``2 * window - 1``.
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
        pixels = np.einsum("yxc,kc->yxk", pixels, _YUV) if pixels.shape[2] == 3 else pixels
        whole = np.pad(
            pixels, [(0, -n % 2**self.levels) for n in pixels.shape[:2]] + [(0, 0)], "symmetric"
        )
        bands = wavelet.forward(whole[..., 0], self.levels).highpasses
        planes = [level.view(np.float32) for level in bands[::-1]]
        lows = [
            reduced(wavelet.forward(c, self.levels).lowpass, 2) for c in np.moveaxis(whole, -1, 0)
        ]
        planes[0] = joined([planes[0], stacked(lows + [0 * lows[0]] * (len(lows) % 2))])
        steps = [2**level for level in range(self.levels, 0, -1)]
        return [
            p[: -(-len(pixels) // s), : -(-pixels.shape[1] // s)]
            for p, s in zip(planes, steps, strict=True)
        ] + [pixels]

    def classify(self, task: Task) -> Prediction:
        require_memory(
            f"image of shape {task.image.shape}", 40 * (task.image.size + task.image[..., 0].size)
        )
        name, gamma = "wavelet" + "-refined" * self.refined, self.gamma if task.outliers else None
        examples = [
            (self._planes(p), c) for p, c in task.examples(self.window << self.levels, name)
        ]
        labels, meters = None, task.meter.split(*(4**depth for depth in range(self.levels + 1)))
        for depth, (image, meter) in enumerate(zip(self._planes(task.image), meters, strict=True)):
            step = 2 ** (self.levels - depth)
            extras = (self.lowpass,) * (image.shape[2] // 2 - 6)
            matcher = Matcher(self.window, extras) if step > 1 else Matcher(2 * self.window - 1)
            known = [(planes[depth], marked_cells(centres, step)) for planes, centres in examples]
            labels = None if labels is None else enlarged(labels, 2, image.shape)
            if labels is None or not self.refined:
                costs = matcher.costs(image, known, gamma, meter)
            else:
                costs = np.where(
                    labels[..., None] == np.arange(task.classes + task.outliers),
                    0,
                    np.float32(BARRED),
                )
                if (unsure := near_boundary(labels, self.neighbourhood // 2)).any():
                    costs[unsure] = matcher.costs(image, known, gamma, meter, unsure)[unsure]
            labels = smoothed(self, task.pinned(costs, step), labels)
        assert labels is not None
        return Prediction(labels, costs)
