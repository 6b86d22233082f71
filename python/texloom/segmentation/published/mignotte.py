"""Mignotte's non-parametric multiscale segmentation."""

from dataclasses import dataclass

import numpy as np

from ..._options import integer, number, settle
from ..._types import Array
from ..._waiting import interruptible
from ...images.regions import marked_cells
from ..interface import SupervisedMethod
from ..potts import enlarged, icm
from ..task import Prediction, Task
from .patch_costs import Matcher


def _halved(pixels: Array) -> Array:
    from scipy import ndimage

    return interruptible(pixels.size, lambda: ndimage.gaussian_filter(pixels, (1, 1, 0)))[::2, ::2]


@dataclass(frozen=True, kw_only=True)
class Mignotte(SupervisedMethod):
    """M. Mignotte's non-parametric multiscale model, as Gallagher gives it in section 6.5.

    Windows of pixels and of labels are both matched against the examples, from the top of a
    Gaussian pyramid down. An example's labels are all one class, so the distance between label
    windows is the share of the window that has another.

    Parameters
    ----------
    window
        The odd side of both kinds of window.
    levels
        Levels of the pyramid above the pixels.
    smoothness
        The weight, alpha, of the labels' distance. Both distances run from 0 to 1.
    """

    window: int = 9
    levels: int = 1
    smoothness: float = 1.0

    def __post_init__(self) -> None:
        settle(
            self,
            window=integer("window", self.window, 3, 31, odd=True),
            levels=integer("levels", self.levels, 0, 5),
            smoothness=number("smoothness", self.smoothness, 0, 1000),
        )

    def classify(self, task: Task) -> Prediction:
        task.refuse_outliers("mignotte")
        stages = [(task.image, task.examples(self.window << self.levels, "mignotte"))]
        for _ in range(self.levels):
            image, examples = stages[0]
            stages.insert(
                0, (_halved(image), [(_halved(p), marked_cells(c, 2)) for p, c in examples])
            )
        weights = np.full((self.window, self.window), self.smoothness / self.window**2)
        labels, meters = None, task.meter.split(*(16**depth for depth in range(len(stages))))
        for depth, ((image, examples), meter) in enumerate(zip(stages, meters, strict=True)):
            costs = Matcher(self.window).costs(image, examples, None, meter)
            scaled = task.pinned(costs / max(costs.max(), 1e-6), 2 ** (self.levels - depth))
            labels = icm(
                scaled, weights, None if labels is None else enlarged(labels, 2, image.shape)
            )
        assert labels is not None
        return Prediction(labels, costs)
