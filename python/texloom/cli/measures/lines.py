"""Findings as printed lines, for the eye or as JSON."""

import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from .legend import Legend
from .tables import Record, Rows, by_label, class_rows

CAVEAT = "the 95 % intervals cover the sampling of the material, and not errors of labelling"
# Some tools give each object a label of its own, and a line of thousands helps nobody.
_MOST_SHOWN = 20
_MEAN_COLUMNS = "class", "name", "colour", "share", "share_low", "share_high"
_JSON_COLUMNS = *_MEAN_COLUMNS, "pixels", "size", "objects", "border"


def _is_known(value: object) -> bool:
    return value is not None and not (isinstance(value, float) and math.isnan(value))


def _plain(row: Mapping[str, Any], columns: Sequence[str]) -> dict[str, Any]:
    """JSON has no NaN."""
    return {name: row[name] if _is_known(row.get(name)) else None for name in columns}


def _listed(parts: Sequence[str]) -> str:
    more = [f"and {len(parts) - _MOST_SHOWN} more"] if len(parts) > _MOST_SHOWN else []
    return ", ".join([*parts[:_MOST_SHOWN], *more]) or "nothing labelled"


def _share(row: Mapping[str, Any]) -> str:
    text = f"{row['name']} {100 * row['share']:.1f} %"
    if not _is_known(row.get("share_low")):
        return text
    return f"{text} ({100 * row['share_low']:.1f} to {100 * row['share_high']:.1f})"


def _scores(record: Record) -> Rows:
    columns = "iou", "share", "true_share", "share_error"
    place = {} if record.time is None else {"time": record.time}
    rows = by_label(record.agreement).items()
    return [{"class": label} | place | _plain(row, columns) for label, row in rows]


def _print_scores(record: Record) -> None:
    parts = [
        f"{record.legend.name(row['class'])} IoU {row['iou']:.3f} and share "
        f"{100 * row['share_error']:+.1f} points"
        for row in _scores(record)
        if row["iou"] is not None
    ]
    if parts:
        print(f"{record.title} against the truth: {_listed(parts)}")


def _head(record: Record, shares: Mapping[int, float]) -> dict[str, Any]:
    series = {"series": record.series} if record.series else {}
    return {"image": str(record.image), "shares": shares} | series


def print_shares(records: Sequence[Record], as_json: bool) -> None:
    """The lines of ``segment`` for one file: one for each series, over all its times."""
    starts = [number for number, record in enumerate(records) if not record.time]
    for start, end in pairwise([*starts, len(records)]):
        _print_series(records[start:end], as_json)


def _print_series(records: Sequence[Record], as_json: bool) -> None:
    first, areas = records[0], sum((record.areas for record in records), Counter[int]())
    shares = {label: areas[label] / areas.total() for label in sorted(areas)}
    if as_json:
        scores = [row for record in records for row in _scores(record)]
        print(json.dumps(_head(first, shares) | ({"truth": scores} if scores else {})))
        return
    parts = (_share({"name": first.legend.name(n), "share": share}) for n, share in shares.items())
    title = f"{first.image} ({first.series})" if first.series else first.image
    print(f"{title}: {', '.join(parts)}")
    for record in records:
        _print_scores(record)


def print_measures(record: Record, as_json: bool) -> None:
    """The line of ``measure`` for one sample."""
    rows = [row for row in class_rows(record) if row["pixels"]]
    if as_json:
        line = _head(record, {row["class"]: row["share"] for row in rows})
        line |= {} if record.time is None else {"time": record.time}
        line |= _plain(record.common, ["unit", "dimensions"]) | {"pixels_left_out": record.left_out}
        line |= {"classes": [_plain(row, _JSON_COLUMNS) for row in rows]}
        print(json.dumps(line | ({"truth": _scores(record)} if record.agreement else {})))
        return
    parts = [
        _share(row) + (f" in {count} object{'s' * (count != 1)}" if row["class"] else "")
        for row in rows
        for count in [row["objects"]]
    ]
    print(f"{record.title}: {_listed(parts)}")
    _print_scores(record)


def mean_lines(means: Rows, as_json: bool) -> list[str]:
    """One for each time at which there are several pictures."""
    times: dict[int | None, Rows] = {}
    for row in means:
        times.setdefault(row["time"], []).append(row)
    lines = []
    for time, rows in times.items():
        if (count := max(row["pictures"] for row in rows)) < 2:
            continue
        if as_json:
            line = {"pictures": count, "mean": [_plain(row, _MEAN_COLUMNS) for row in rows]}
            lines.append(json.dumps(line | ({} if time is None else {"time": time})))
        else:
            when = "" if time is None else f" at time {time}"
            lines.append(f"mean of {count} pictures{when}: {_listed(list(map(_share, rows)))}")
    return lines


def accuracy_line(accuracy: Mapping[int, float], legend: Legend) -> str:
    parts = (
        f"{legend.described(label)} "
        + (f"{100 * value:.0f} %" if _is_known(value) else "too little painted to tell")
        for label, value in accuracy.items()
    )
    return f"accuracy on strokes that the model did not see: {', '.join(parts)}"
