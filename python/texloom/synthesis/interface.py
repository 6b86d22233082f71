"""What the public calls ask of a method. Users choose methods, and do not call these."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

from .._pickles import Portable
from .._types import Image, Mask
from ..images.checks import as_window
from .job import Job, Repair
from .pieces import Piece, by_groups
from .rendering.arrangement import Arrangement
from .rendering.renderer import render


class Synthesized(NamedTuple):
    """A new picture, and what ``SourceMap`` would say under the same names."""

    pixels: Image
    stretch: tuple[float, float] = (1.0, 1.0)
    resampled: bool = False
    turned: bool = False


class SynthesisMethod(Portable, ABC):
    """A way to grow a new picture."""

    @abstractmethod
    def arrange(self, job: Job) -> Arrangement:
        """Decide where each pixel of the result comes from."""

    def synthesize(self, job: Job) -> Synthesized:
        """The picture itself. A method that copies nothing makes it in its own way."""
        search, rendering = job.meter.split(9, 1)
        arrangement = self.arrange(replace(job, meter=search))
        pixels = render(arrangement, job.atlas, as_window(None, job.shape), True, rendering)
        return Synthesized(pixels, arrangement.stretch, arrangement.resamples, arrangement.turned)

    def complete_guides(self, guides: Any, job: Job) -> Any:
        """The user's ``guides`` for a job that has none yet, with any that the method makes."""
        return guides


class InpaintingMethod(Portable, ABC):
    """A way to fill holes."""

    follows_sketch: ClassVar[bool] = True
    takes_all_donors: ClassVar[bool] = False
    """Whether each piece is given all the donors, and not a part that suits its size."""

    def pieces(self, hole: Mask) -> Iterator[Piece]:
        """Cut ``hole`` into the pieces that are filled one after another."""
        return by_groups(hole)

    @abstractmethod
    def repair(self, repair: Repair) -> list[Image]:
        """For each picture, the ``(H, W, C)`` surroundings with the wanted pixels filled."""
