"""What a method is given."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from .._options import choice, flag
from .._progress import Meter
from .._types import Array, Image, Mask, Shape, Wrap
from ..images.limits import require_memory
from .atlas import Atlas
from .guides import Guides

Tileable: TypeAlias = bool | str | tuple[bool, bool]
Stretch: TypeAlias = bool | Literal["auto"]
Turns: TypeAlias = Literal["none", "halves", "quarters", "any"]
TURNS: tuple[Turns, ...] = ("none", "halves", "quarters", "any")


def as_wrap(value: object, name: str = "tileable") -> Wrap:
    if isinstance(value, str):
        return choice(name, value, ("x", "y")) == "y", value == "x"
    down, across = value if isinstance(value, tuple | list) and len(value) == 2 else (value, value)
    return flag(name, down), flag(name, across)


def as_stretch(value: object) -> bool:
    if isinstance(value, str):
        return bool(choice("stretch", value, ("auto",)))
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"stretch is {value!r}; use 'auto' or False")
    return bool(value)


def as_direction(value: object, shape: Shape) -> Array | None:
    """An angle for each pixel of ``shape``, NaN where it is free; None if it is free all over."""
    if value is None:
        return None
    angles = np.asanyarray(value)
    if angles.dtype.kind not in "fiu":
        raise TypeError(f"direction holds {angles.dtype}; use an angle in radians, or an array")
    if angles.ndim and angles.shape != shape:
        raise ValueError(
            f"direction has shape {angles.shape} but shape is {shape}; "
            "give one angle, or one for each pixel of the result"
        )
    if np.ma.is_masked(angles):
        angles = np.ma.filled(angles.astype(float), np.nan)
    if np.isinf(angles).any():
        raise ValueError("direction holds infinity; use NaN where the grain is free")
    return None if np.isnan(angles).all() else np.broadcast_to(angles, shape)


def with_maps(atlas: Atlas, maps: object) -> tuple[Atlas, tuple[Atlas, ...]]:
    """The atlas and a user's ``maps`` of it, all allowing only what none of them lacks."""
    if not isinstance(maps, list | tuple):
        raise TypeError(f"maps is a {type(maps).__name__}; use a list of images")
    aligned = []
    for number, value in enumerate(maps):
        name = f"maps[{number}]"
        aligned.append(Atlas.aligned(value, atlas.layout, atlas.allowed, name))
        atlas = atlas.avoiding(aligned[-1], name)
    return atlas, tuple(replace(each, allowed=atlas.allowed) for each in aligned)


@dataclass(frozen=True, eq=False)
class Job:
    """A checked request for a new picture."""

    atlas: Atlas
    shape: Shape
    seed: int
    meter: Meter
    wrap: Wrap = (False, False)
    guides: Guides | None = None
    maps: tuple[Atlas, ...] = ()
    """More pictures of the same surface, which join the match."""
    stretch: bool = True
    """Whether a pattern that would otherwise tear may be resampled."""
    turns: str = "none"
    """One of ``TURNS``."""
    direction: Array | None = None
    """The angle of the grain at each pixel of the result, or NaN."""

    @property
    def is_one_surface(self) -> bool:
        """Whether all that may be copied lies in one piece, so that a shift in it means something."""
        return sum(self.atlas.allowed[box].any() for box in self.atlas.layout.boxes) == 1

    def require_memory(self, result: float, example: float) -> None:
        """Raise, naming the larger need, unless so many bytes for each are available."""
        what = f"an example of shape {self.atlas.layout.shape}"
        require_memory(what if example > result else f"shape {self.shape}", result + example)

    def refuse(self, method: str, *options: str) -> None:
        """Raise if one of the named options, which ``method`` cannot honour, was given."""
        given = {
            "tileable": any(self.wrap),
            "guides": self.guides is not None,
            "turns": self.turns != "none",
            "direction": self.direction is not None,
            "maps": bool(self.maps),
            "a list of examples": len(self.atlas.layout.shapes) > 1,
        }
        for option in options:
            if given[option]:
                raise ValueError(f"method {method!r} cannot honour {option}; leave it out")


class Picture(NamedTuple):
    """A picture to repair, or one of its maps."""

    atlas: Atlas
    only_copy: bool
    """True for a picture of a few codes or colours, which must not be mixed."""


@dataclass(frozen=True, eq=False)
class Repair:
    """A checked request to fill a hole. The atlas's first example is its surroundings."""

    pictures: tuple[Picture, ...]
    """The picture and then each of its maps. They have one layout, and allow the same pixels."""
    hole: Mask
    """True where nothing is known, with the shape of the atlas's first example."""
    wanted: Mask
    """The part of the hole that must be filled now."""
    has_donors: bool
    """Whether the fill comes from something other than the surroundings."""
    seed: int
    meter: Meter
    sketch: Image | None = None
    """A rough picture of what is wanted, with the shape and dtype of the surroundings."""

    @property
    def atlas(self) -> Atlas:
        """The picture itself, which decides where the fill comes from."""
        return self.pictures[0].atlas
