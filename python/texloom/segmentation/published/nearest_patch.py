"""Gallagher's segmentation by the nearest patch of pixels."""

from dataclasses import dataclass

from ..._options import integer, number, settle
from ..._types import Costs, Labels
from ..interface import SupervisedMethod
from ..potts import icm, potts_weights
from ..task import Prediction, Task
from .patch_costs import Matcher, as_yuv


@dataclass(frozen=True, kw_only=True)
class NearestMethod(SupervisedMethod):
    """The parameters that the nearest-patch methods share."""

    window: int = 9
    smoothness: float = 1.0
    neighbourhood: int = 5
    gamma: float = 2.0

    def __post_init__(self) -> None:
        settle(
            self,
            window=integer("window", self.window, 1, 63, odd=True),
            smoothness=number("smoothness", self.smoothness, 0, 1000),
            neighbourhood=integer("neighbourhood", self.neighbourhood, 3, 5, odd=True),
            gamma=number("gamma", self.gamma, 0, 100),
        )


def smoothed(method: NearestMethod, costs: Costs, labels: Labels | None = None) -> Labels:
    """ICM under the method's Potts prior, from ``labels`` or the cheapest ones."""
    return icm(costs, method.smoothness * potts_weights(method.neighbourhood), labels)


@dataclass(frozen=True, kw_only=True)
class NearestPatch(NearestMethod):
    """C. Gallagher, "Example Based Image Processing" (2006), sections 6.6 and 6.7.

    A pixel's cost for a class is the distance from its window to the nearest in that example. The
    cheapest labels are then smoothed by ICM under a Potts prior.

    Parameters
    ----------
    window
        The odd side of the patches.
    smoothness
        The weight, alpha, of the prior that neighbours share a label. With 0, each pixel takes its
        cheapest class.
    neighbourhood
        The side, 3 or 5, of the square of neighbours that the prior counts. Each weighs one over
        its distance.
    gamma
        With ``outliers=True``, how many deviations from every class make an outlier.
    """

    def classify(self, task: Task) -> Prediction:
        examples = [(as_yuv(p), centres) for p, centres in task.examples(self.window, "patch")]
        gamma = self.gamma if task.outliers else None
        costs = Matcher(self.window).costs(as_yuv(task.image), examples, gamma, task.meter)
        costs = task.pinned(costs)
        return Prediction(smoothed(self, costs), costs)
