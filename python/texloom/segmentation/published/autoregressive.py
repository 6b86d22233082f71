"""Segmentation by the errors of a causal autoregressive model of each class."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..._options import integer, settle
from ..._pickles import Portable
from ..._waiting import interruptible
from ...images.colour import luminance
from ...images.regions import reduced, stacked
from ..potts import enlarged
from ..task import Task, Verdict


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

        task.refuse_outliers("autoregressive")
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
