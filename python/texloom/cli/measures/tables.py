"""The rows of ``--table``, ``--objects`` and ``--summary``."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..._types import Array
from ...images.axes import Axes
from ...images.files.csv_files import write_csv
from .legend import Legend, as_hex

if TYPE_CHECKING:
    from ...measures import Measures

Rows = list[dict[str, Any]]

_RELEASED = "image", "class", "name", "pixels", "share", "share_of_labelled", "series", "time"
_MEASURED = "share_low", "share_high", "size", "unit", "dimensions", "objects", "border"
_SCORED = "iou", "true_share", "share_error"
_SUMMARY = "class", "name", "colour", "time", "pictures", "share", "share_low", "share_high"


@dataclass(frozen=True, eq=False)
class Record:
    """What was found in one sample."""

    image: Path
    series: str
    time: int | None
    legend: Legend
    areas: Counter[int]
    left_out: int
    """The number of pixels that are in no share: masked, cropped, missing or unlabelled."""
    space: Axes
    measures: "Measures | None" = None
    """None if the pixels were only counted."""
    agreement: Mapping[str, Array] | None = None

    @property
    def title(self) -> str:
        place = [self.series] * bool(self.series) + [f"time {self.time}"] * (self.time is not None)
        return f"{self.image} ({', '.join(place)})" if place else str(self.image)

    @property
    def common(self) -> dict[str, Any]:
        """The cells that all its rows share."""
        unit = self.space.unit or ("" if self.space.spacing else "px")
        place = {"image": self.image, "series": self.series, "time": self.time}
        return place | {"unit": unit, "dimensions": len(self.space.dims)}


def by_label(table: Mapping[str, Array] | None) -> dict[int, dict[str, Any]]:
    return {row["label"]: row for row in _rows(table or {})}


def _rows(table: Mapping[str, Array]) -> Iterator[dict[str, Any]]:
    for values in zip(*(column.tolist() for column in table.values()), strict=True):
        yield dict(zip(table, values, strict=True))


def _identity(label: int, legend: Legend) -> dict[str, Any]:
    return {"class": label, "name": legend.name(label), "colour": as_hex(legend.colour(label))}


def class_rows(record: Record, classes: Sequence[int] = ()) -> Rows:
    """``classes`` get a row even where they are absent. The interval is that of ``share``."""
    areas, rows = record.areas, []
    measured = by_label(record.measures.classes if record.measures else None)
    scored = by_label(record.agreement)
    total, labelled = areas.total(), areas.total() - areas[0]
    for label in sorted({*classes, *areas, *scored}):
        area = areas[label]
        counted = {
            "pixels": area,
            "share": area / total if total else None,
            "share_of_labelled": area / labelled if label and labelled else None,
            "size": area * math.prod(record.space.spacing or ()),
            "pixels_left_out": record.left_out,
        }
        absent = {"objects": 0, "border": 0.0} if record.measures else {}
        score = {name: scored[label][name] for name in _SCORED} if label in scored else {}
        own = measured.get(label, absent) | score | counted
        rows.append(own | record.common | _identity(label, record.legend))
    return rows


def mean_rows(records: Sequence[Record]) -> Rows:
    """For each time by itself, since the times of one series are no independent samples."""
    from ...measures.summary import mean_shares

    times: dict[int | None, list[Measures]] = {}
    legends: dict[int, Legend] = {}
    for record in records:
        if record.measures:
            times.setdefault(record.time, []).append(record.measures)
            legends = dict.fromkeys(record.areas, record.legend) | legends
    return [
        row | {"time": time} | _identity(label, legends.get(label, records[0].legend))
        for time, all_measures in times.items()
        for label, row in by_label(mean_shares(all_measures)).items()
    ]


def write_classes(path: Path, records: Sequence[Record], classes: Sequence[int]) -> None:
    scored = _SCORED if any(record.agreement for record in records) else ()
    headings = *_RELEASED, *_MEASURED, "colour", "pixels_left_out", "coarse_grain", *scored
    write_csv(path, headings, (row for record in records for row in class_rows(record, classes)))


def write_objects(path: Path, records: Sequence[Record]) -> None:
    tables = [(record, record.measures.objects) for record in records if record.measures]
    # A volume has all the columns of a picture, and some more.
    columns = max((list(table) for _, table in tables), key=len, default=[])
    own = [name for name in columns if name != "label"]
    rows = (
        row | common | {"name": record.legend.name(row["label"])}
        for record, table in tables
        for common in [record.common]
        for row in _rows(table)
    )
    write_csv(path, ["image", "series", "time", "label", "name", *own, "unit", "dimensions"], rows)


def write_summary(path: Path, means: Rows) -> None:
    write_csv(path, _SUMMARY, means)
