"""What Segment leaves in the metadata of its layer, for Measure."""

from typing import NamedTuple

from .._types import Mask

KEY = "texloom classes"


class Classes(NamedTuple):
    names: dict[int, str]
    depth: int | None
    """The axis through which the slices were labelled as a volume."""
    outliers: Mask | None
    """Where label 0 stands for what fits no class, if that was looked for."""
