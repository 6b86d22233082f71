"""Segmentation by the errors of a causal autoregressive model of each class."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._options import integer, settle
from ..._threads import interruptible
from ..._types import Array, Image, Mask
from ...images.bands import stacked
from ...images.cells import box_means_in_any_range
from ...images.colour import luminance
from ..interface import SupervisedMethod
from ..potts import enlarged
from ..task import Prediction, Task

# About the most windows that a model is fitted to. More cost time and hardly change it.
_MOST_WINDOWS = 2**15
# Keeps the fit and the costs finite on a flat picture.
_TINY = 1e-6


@dataclass(frozen=True, kw_only=True)
class Autoregressive(SupervisedMethod):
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

    def classify(self, task: Task) -> Prediction:
        from scipy import ndimage

        task.refuse_outliers("autoregressive")
        grey = luminance(task.image)
        to_whole_blocks = [(0, -n % self.block) for n in grey.shape]
        block_errors = []
        for done, (pixels, centres) in enumerate(task.examples(self.window, "autoregressive")):
            task.meter(done, task.classes)
            kernel, mean = _error_filter(luminance(pixels), centres, self.window)
            filtered = partial(ndimage.correlate, grey - np.float32(mean), kernel, mode="mirror")
            errors = np.abs(interruptible(grey.size, filtered))
            block_errors.append(
                box_means_in_any_range(np.pad(errors, to_whole_blocks, "symmetric"), self.block)
            )
        costs = stacked(block_errors)
        # The scale changes no label; it frees the confidence from the picture's contrast.
        usual_error = costs.min(-1).mean() + _TINY
        costs = task.pinned(costs * (self.block / usual_error), self.block)
        return Prediction(enlarged(costs.argmin(-1), self.block, grey.shape), costs, self.block)


def _error_filter(grey: Image, centres: Mask, window: int) -> tuple[Array, float]:
    """The least-squares model of the windows at ``centres``: a square kernel, and the mean grey.

    Correlated with a picture less that mean, the kernel gives each pixel less its prediction.
    """
    windows = sliding_window_view(np.pad(grey, window // 2, "reflect"), (window, window))
    y, x = np.nonzero(centres)
    stride = len(y) // _MOST_WINDOWS + 1
    samples = windows[y[::stride], x[::stride]].reshape(-1, window**2).astype(float)
    centre = window**2 // 2
    mean = samples[:, centre].mean()
    past, present = samples[:, :centre] - mean, samples[:, centre] - mean
    coefficients = np.linalg.solve(past.T @ past + _TINY * np.eye(centre), past.T @ present)
    taps = np.concatenate([-coefficients, [1], np.zeros(centre)])
    return taps.reshape(window, window), mean
