"""The files of a material's other maps: reading them, and where their results go."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from .._types import Array, Shape
from ..images.colour import Alpha
from ..images.files.metadata import Metadata
from ..images.files.writer import choose_format
from ..synthesis.materials.roles import Role, RoleOrAuto
from ..synthesis.materials.sizes import enlarged, is_reduction
from . import files
from .console import say
from .map_roles import decide

_LOSSY = (".jpg", ".jpeg")


@dataclass(frozen=True, eq=False)
class Map:
    path: Path
    pixels: Array
    """At the size of the picture that it goes with."""
    metadata: Metadata
    alpha: Alpha
    role: Role
    asked: RoleOrAuto
    """As in a ``Decision``."""
    enlargement: int
    account: str
    """What was decided about it, for the user."""


def map_outputs(output: Path, maps: Sequence[Path], map_format: str | None) -> list[Path]:
    """Where the maps of ``output`` are written: beside it, as OUTPUT_MAP."""
    if map_format and not maps:
        raise ValueError("--map-format needs --map; the extension of --output sets its own format")
    names = [f"{path.stem}.{map_format}" if map_format else path.name for path in maps]
    return [output.with_name(f"{output.stem}_{name}") for name in names]


def read_map(
    path: Path, frame: int | None, overrides: Mapping[Path, Role], main: Path, shape: Shape
) -> Map:
    """A map of the picture ``main``, which has that ``shape``."""
    picture = files.read(path, frame)
    pixels, metadata = picture
    alpha = files.declared_alpha(picture)
    role, account, asked = decide(path, picture, overrides.get(path))
    height, width = pixels.shape[:2]
    ratio = round(shape[0] / height)
    if (height, width) != shape and not is_reduction((height, width), shape):
        raise ValueError(
            f"{path} has shape {(height, width)} but {main} has shape {shape}; "
            "give it the same height and width, or a whole fraction of both, such as half"
        )
    if ratio > 1:
        pixels = enlarged(pixels, shape, str(path), alpha, only_copy=role == "labels")
        metadata = metadata.stretched(ratio, ratio)
        account += f", enlarged {ratio} times"
    return Map(path, pixels, metadata, alpha, role, asked, ratio, account)


def check_map_outputs(maps: Sequence[Map], outputs: Sequence[Path], shape: Shape) -> None:
    for each, output in zip(maps, outputs, strict=True):
        try:
            choose_format(output, (*shape, *each.pixels.shape[2:]), each.pixels.dtype)
        except ValueError as refusal:
            raise ValueError(f"{refusal} (--map-format sets the maps' format)") from None


def warn_of_loss(maps: Sequence[Map], map_format: str | None) -> None:
    """Name the maps that keep a lossy format, unless it was chosen."""
    lossy = [str(each.path) for each in maps if each.path.suffix.lower() in _LOSSY]
    if lossy and not map_format:
        say(f"JPEG will compress {', '.join(lossy)} again; --map-format png loses nothing.")
