"""What the report keeps of each picture."""

from dataclasses import dataclass
from typing import Any

from ...measures.result import Measures, Table
from .markup import Colour
from .thumbnails import Thumbnails

CHARTED = "label", "pixels", "diameter", "touches_edge"
"""The only columns of the objects that are kept."""


@dataclass(frozen=True)
class Entry:
    title: str
    shape: tuple[int, ...]
    measures: Measures
    names: dict[int, str]
    colours: dict[int, Colour]
    thumbnails: Thumbnails
    confidence: float | None
    """The mean over the labelled pixels."""
    agreement: Table | None
    time: int | None


def rows(table: Table) -> list[dict[str, Any]]:
    columns = (column.tolist() for column in table.values())
    return [dict(zip(table, row, strict=True)) for row in zip(*columns, strict=True)]
