"""The two methods that Gallagher compares against."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..._options import integer, number, settle
from ..._pickles import Portable
from ..._types import Array
from ..._waiting import interruptible
from ...images.colour import luminance
from ...images.regions import marked_cells, reduced, stacked
from ..potts import enlarged, icm
from ..task import Task, Verdict
from .patch_costs import Matcher


def _refuse_outliers(task: Task, method: str) -> None:
    if task.outliers:
        raise ValueError(f"method {method!r} cannot honour outliers; leave it out, or use 'auto'")


def _halved(pixels: Array) -> Array:
    from scipy import ndimage

    return interruptible(pixels.size, lambda: ndimage.gaussian_filter(pixels, (1, 1, 0)))[::2, ::2]


@dataclass(frozen=True, kw_only=True)
class Mignotte(Portable):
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

    def _classify(self, task: Task) -> Verdict:
        _refuse_outliers(task, "mignotte")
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
        return Verdict(labels, costs)


@dataclass(frozen=True, kw_only=True)
class Autoregressive(Portable):
    """The causal autoregressive model of Gallagher's section 6.4, on luminance.

    Each class predicts a pixel from those before it in a window. Each block takes the class whose
    absolute errors sum least.

    Parameters
    ----------
    window
        The odd side of the window, of which the part before the centre is used.
    block
        The side of the blocks.
    """

    window: int = 9
    block: int = 9

    def __post_init__(self) -> None:
        settle(
            self,
            window=integer("window", self.window, 3, 31, odd=True),
            block=integer("block", self.block, 1, 256),
        )

    def _classify(self, task: Task) -> Verdict:
        from scipy import ndimage

        _refuse_outliers(task, "autoregressive")
        grey, before, costs = luminance(task.image), self.window**2 // 2, []
        padding = [(0, -n % self.block) for n in grey.shape]
        for done, (pixels, centres) in enumerate(task.examples(self.window, "autoregressive")):
            task.meter(done, task.classes)
            padded = np.pad(luminance(pixels), self.window // 2, "reflect")
            y, x = (axis[:: np.count_nonzero(centres) // 2**15 + 1] for axis in np.nonzero(centres))
            windows = np.lib.stride_tricks.sliding_window_view(padded, (self.window, self.window))
            samples = windows[y, x].reshape(len(y), -1).astype(float)
            mean = samples[:, before].mean()
            past, now = samples[:, :before] - mean, samples[:, before] - mean
            taps = np.zeros(self.window**2)
            taps[:before] = -np.linalg.solve(past.T @ past + 1e-6 * np.eye(before), past.T @ now)
            taps[before] = 1
            kernel, values = taps.reshape(self.window, -1), grey - np.float32(mean)
            predict = partial(ndimage.correlate, values, kernel, mode="mirror")
            errors = np.abs(interruptible(grey.size, predict))
            costs.append(reduced(np.pad(errors, padding, "symmetric"), self.block))
        every = stacked(costs)
        every = task.pinned(every * (self.block / (every.min(-1).mean() + 1e-6)), self.block)
        return Verdict(enlarged(every.argmin(-1), self.block, grey.shape), every, self.block)
