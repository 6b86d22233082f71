"""What a method is given."""

from dataclasses import dataclass
from typing import Any

from .._progress import Meter
from .._types import Array, Shape
from .atlas import Atlas


@dataclass(frozen=True, eq=False)
class Job:
    """A checked request for a new picture."""

    atlas: Atlas
    shape: Shape
    seed: int
    meter: Meter
    wrap: tuple[bool, bool] = (False, False)
    guides: Any = None

    def refuse(self, method: str, *options: str) -> None:
        """Raise if one of the named options, which ``method`` cannot honour, was given."""
        given = {
            "tileable": any(self.wrap),
            "guides": self.guides is not None,
            "a list of examples": len(self.atlas.layout.shapes) > 1,
        }
        for option in options:
            if given[option]:
                raise ValueError(f"method {method!r} cannot honour {option}; leave it out")


@dataclass(frozen=True, eq=False)
class Repair:
    """A checked request to fill a hole. The atlas's first example is its surroundings."""

    atlas: Atlas
    hole: Array
    """True where to fill, with the shape of the atlas's first example."""
    seed: int
    meter: Meter
