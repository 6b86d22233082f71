"""What a segmentation method must provide. Users call :func:`texloom.segment`, not these members.

A method is a frozen dataclass of its parameters, with an entry in a table of ``methods.py``.
"""

from abc import ABC, abstractmethod

from .._pickles import Portable
from .._progress import Meter
from .._types import Image
from .task import Prediction, Task


class SupervisedMethod(Portable, ABC):
    """Labels a picture with classes that are known from examples or scribbles."""

    @abstractmethod
    def classify(self, task: Task) -> Prediction:
        """Label ``task.image``. A method with no outlier class calls ``task.refuse_outliers``."""


class UnsupervisedMethod(Portable, ABC):
    """Finds the classes of a picture by itself."""

    @abstractmethod
    def discover(self, image: Image, classes: int | None, seed: int, meter: Meter) -> Prediction:
        """Label ``image``, which is ``(H, W, C)`` in the user's own dtype and range, without alpha.

        Give exactly ``classes`` classes if that is set, or raise ValueError. Labels may have gaps.
        """
