"""The options that ask for measures, on both commands."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from inspect import signature
from pathlib import Path
from typing import Any, Self

import click

from .. import options
from .crop import Crop
from .legend import Legend, Naming, parse_names
from .pixel_size import PixelSize

_PAGES = ".html", ".htm"
_OPTIONS = (
    options.path(
        "--table",
        help="Write each class's share and size in each picture, as CSV. The 95 % interval is that "
        "of the column share, and not of share_of_labelled.",
    ),
    options.path("--objects", help="Write each object's size, shape and place, as CSV."),
    options.path("--summary", help="Write each class's mean share over the pictures, as CSV."),
    options.path("--report", help="Write one HTML page with the pictures, figures and settings."),
    options.path("--truth", help="Score against a labelled picture, or a folder of them."),
    click.option(
        "--pixel-size",
        metavar="LENGTH",
        help="Such as 5nm, or ZxYxX as in 2x0.5x0.5um. By default the file's own.",
    ),
    click.option(
        "--smallest",
        type=options.COUNT,
        default=0,
        metavar="PIXELS",
        help="Count no object of fewer pixels. Shares stay as they are.",
    ),
    options.flag("--split", help="Part particles that touch, in all classes but a matrix."),
    click.option(
        "--split-class",
        "split_classes",
        type=options.WHOLE,
        multiple=True,
        metavar="N",
        help="Part them in this class only, even if it looks like a matrix; may be repeated.",
    ),
    click.option(
        "--name",
        "names",
        multiple=True,
        metavar="CLASS=NAME",
        help="Name a class by its number or colour: 2=ferrite, '#ff0000=ferrite'; may be repeated.",
    ),
    click.option(
        "--crop",
        metavar="SIDE=WIDTH",
        help="Leave out a strip of each picture, such as a banner: bottom=64, or top=5%,left=10.",
    ),
)


@dataclass(frozen=True)
class Request:
    table: Path | None
    objects: Path | None
    summary: Path | None
    report: Path | None
    truth: Path | None
    pixel_size: PixelSize | None
    smallest: int
    split: bool | tuple[int, ...]
    """As ``measure`` takes it."""
    naming: Naming
    crop: Crop

    @classmethod
    def parse(
        cls,
        table: Path | None,
        objects: Path | None,
        summary: Path | None,
        report: Path | None,
        truth: Path | None,
        pixel_size: str | None,
        smallest: int,
        split: bool,
        split_classes: Sequence[int],
        names: Sequence[str],
        crop: str | None,
    ) -> Self:
        if report and report.suffix.lower() not in _PAGES:
            raise ValueError(
                f"--report is {report}, but a report is a web page; end its name with .html, and "
                "print it from a browser for a PDF"
            )
        if split_classes and min(split_classes) < 1:
            raise ValueError(f"--split-class is {min(split_classes)}; use a class's number, from 1")
        parted = tuple(sorted(set(split_classes))) or split
        size = None if pixel_size is None else PixelSize.parse(pixel_size)
        naming, strips = parse_names(names), Crop.parse(crop)
        return cls(table, objects, summary, report, truth, size, smallest, parted, naming, strips)

    @property
    def split_classes(self) -> tuple[int, ...]:
        return self.split if isinstance(self.split, tuple) else ()

    def require_classes(self, legend: Legend, classes: Sequence[int]) -> None:
        """Refuse an option that is for none of ``classes``."""
        legend.require(self.naming, classes)
        for label in self.split_classes:
            legend.require_class(label, classes, f"--split-class {label}")

    @property
    def outputs(self) -> list[Path]:
        return [path for path in (self.table, self.objects, self.summary, self.report) if path]

    @property
    def whole_only(self) -> dict[str, object]:
        """The options that need a whole picture in memory, true if they were given."""
        names = "objects", "summary", "report", "truth", "smallest", "crop"
        splitting = {"--split": self.split is True, "--split-class": self.split_classes}
        return {f"--{name}": getattr(self, name) for name in names} | splitting


def measuring_options(command: Callable[..., None]) -> Callable[..., None]:
    """Declare the options, and hand them to ``command`` as one ``request``."""

    @wraps(command)
    def with_request(**given: Any) -> None:
        own = {name: given.pop(name) for name in signature(Request.parse).parameters}
        command(request=Request.parse(**own), **given)

    declared: Callable[..., None] = with_request
    for option in reversed(_OPTIONS):
        declared = option(declared)
    return declared
