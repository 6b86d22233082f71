"""Mignotte's non-parametric multiscale segmentation."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._options import integer, number, settle
from ..._progress import Meter
from ..._threads import interruptible
from ..._types import Array, Costs, Image, Labels, Mask
from ...images.limits import require_memory
from ...images.regions import marked_cells
from ..interface import SupervisedMethod
from ..potts import BARRED, enlarged, icm, near_boundary
from ..task import Prediction, Swatch, Task
from .patch_costs import Matcher, nearest_distances, relative_costs

# Each sweep searches the examples anew. Fewer leave a boundary short of its place; more cost time.
_MOST_SWEEPS = 8
# Keeps the costs finite on a flat picture.
_TINY = 1e-6


def _halved(pixels: Array) -> Array:
    from scipy import ndimage

    return interruptible(pixels.size, lambda: ndimage.gaussian_filter(pixels, (1, 1, 0)))[::2, ::2]


class _Example(NamedTuple):
    """The windows of one class, at one level of the pyramid."""

    pixels: Image
    labels: Labels
    """Classes from 0. What is unmarked counts as this class."""
    centres: Mask

    def halved(self) -> "_Example":
        return _Example(_halved(self.pixels), self.labels[::2, ::2], marked_cells(self.centres, 2))

    def shows_a_boundary(self, window: int) -> bool:
        return bool(near_boundary(self.labels, window // 2)[self.centres].any())


def _examples(task: Task, side: int) -> list[_Example]:
    # The marks travel as a last channel, so that they are cropped and stacked with the pixels.
    swatches = [Swatch(np.dstack([pixels, marks]), marks) for pixels, marks, _ in task.swatches]
    examples = []
    for k, (planes, centres) in enumerate(
        replace(task, swatches=swatches).examples(side, "mignotte")
    ):
        marks = planes[..., -1]
        labels = np.where(marks > 0, marks - 1, k).astype(np.uint8)
        examples.append(_Example(planes[..., :-1], labels, centres))
    return examples


def _first_labels(costs: Costs, coarser: Labels | None) -> Labels:
    """The labels of the level above, or at the top the cheapest ones."""
    if coarser is None:
        return np.asarray(costs.argmin(-1), np.uint8)
    return enlarged(coarser, 2, costs.shape)


@dataclass(frozen=True, kw_only=True)
class Mignotte(SupervisedMethod):
    """M. Mignotte's non-parametric multiscale model, as Gallagher gives it in section 6.5.

    Windows of pixels and of labels are both matched against the examples, from the top of a
    Gaussian pyramid down. The distance between label windows is the share of their labels that
    differ. A labelled picture thus teaches the shapes of its boundaries, which swatches cannot.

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
        pyramid = [(task.image, _examples(task, self.window << self.levels))]
        for _ in range(self.levels):
            image, examples = pyramid[0]
            pyramid.insert(0, (_halved(image), [example.halved() for example in examples]))
        # Against a window of one class, each neighbour of another class costs the same.
        weights = np.full((self.window, self.window), self.smoothness / self.window**2)
        meters = task.meter.split(*(16**depth for depth in range(len(pyramid))))
        labels = None
        for depth, ((image, examples), meter) in enumerate(zip(pyramid, meters, strict=True)):
            step = 2 ** (self.levels - depth)
            has_boundaries = any(example.shows_a_boundary(self.window) for example in examples)
            sweeps = _MOST_SWEEPS if has_boundaries and self.smoothness > 0 else 0
            first_meter, *sweep_meters = meter.split(*[1] * (1 + sweeps))
            windows = [(example.pixels, example.centres) for example in examples]
            matcher = Matcher(self.window)
            distances = matcher.class_distances(image, windows, first_meter)
            greatest = max(float(distances.max()), _TINY)
            costs = task.pinned(distances / greatest, step)
            labels = _first_labels(costs, labels)
            if not sweeps:
                labels = icm(costs, weights, labels)
            for sweep_meter in sweep_meters:
                costs = self._joint_costs(image, labels, examples, greatest, sweep_meter)
                previous, labels = labels, task.pinned(costs, step).argmin(-1).astype(np.uint8)
                if np.array_equal(labels, previous):
                    break
        assert labels is not None
        return Prediction(labels, relative_costs(distances))

    def _joint_costs(
        self, image: Image, labels: Labels, examples: list[_Example], greatest: float, meter: Meter
    ) -> Costs:
        """Equation 6.8, ``(H, W, K)``: one window must match both the pixels and the labels.

        ``greatest`` is the pixels' distance that counts as 1. A site far from every boundary is
        barred from changing.
        """
        classes = np.arange(len(examples))
        mismatch_cost = self.smoothness / self.window**2

        def with_labels(pixels: Image, own: Labels) -> Array:
            # With a plane for each class, a label that differs does so in two planes.
            planes = (own[..., None] == classes) * np.float32((mismatch_cost / 2) ** 0.5)
            return np.dstack([pixels / np.float32(greatest**0.5), planes])

        is_other = labels[..., None] != classes
        costs: Costs = is_other * np.float32(BARRED)
        unsure = near_boundary(labels, self.window // 2)
        if not unsure.any():
            return costs
        require_memory(f"image of shape {image.shape}", 16 * (image.size + costs.size))
        ours = with_labels(image, labels)
        meters = meter.split(*(example.centres.size for example in examples))
        for k, example in enumerate(examples):
            theirs = with_labels(example.pixels, example.labels)
            found = nearest_distances(
                ours, theirs, example.centres, self.window, wanted=unsure, meter=meters[k]
            )
            # The site itself would take class k, so its present label is no mismatch.
            costs[unsure, k] = (found - mismatch_cost * is_other[..., k])[unsure]
        return costs
