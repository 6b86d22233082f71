"""What is learnt of an example before a plan is chosen."""

from dataclasses import dataclass
from typing import Self

from ..._types import Box, Planes
from ...analysis.structure.symmetries import Symmetries, find_symmetries
from ...images.regions import bounds
from ..job import Job
from .planes import appearance


@dataclass(frozen=True, eq=False)
class Study:
    planes: Planes
    """Of the atlas's appearance."""
    box: Box
    """Round all that may be copied."""
    symmetries: Symmetries | None
    """Of that box, if it shows a pattern that the job is free to follow."""

    @classmethod
    def of(cls, job: Job) -> Self:
        allowed = job.atlas.allowed
        planes, box = appearance([job.atlas, *job.maps], allowed), bounds(allowed)
        if job.guides or not job.is_one_surface:
            return cls(planes, box, None)
        return cls(planes, box, find_symmetries(planes[:, *box], allowed[box]))
