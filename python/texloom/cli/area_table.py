"""The area of each class in each picture, as a file for spreadsheets."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from ..images.files.access import replacing

_HEADINGS = "image", "class", "name", "pixels", "share", "share_of_labelled", "series", "time"
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@#']")
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
# Digits, with no letters but those of exponents, months and times; or a truth value.
_VALUE = re.compile(rf"(?=.*\d)(?:{_MONTH}|[ap]m?|[\W\detz])++|true|false", re.IGNORECASE)


def as_text(name: str) -> str:
    """``name``, after an apostrophe if a spreadsheet would take it for a formula, number or date."""
    return f"'{name}" if _FORMULA.match(name) or _VALUE.fullmatch(name) else name


@dataclass(eq=False)
class AreaTable:
    classes: tuple[int, ...]
    """Those that get a row even where they are absent."""
    names: dict[int, str]
    _rows: list[tuple[object, ...]] = field(default_factory=list)

    def add(
        self, image: Path, areas: Counter[int], series: str = "", time: int | None = None
    ) -> None:
        """``series`` names a sample in a file of several, and ``time`` counts from 0."""
        place = as_text(series), "" if time is None else time
        labelled = areas.total() - areas[0]
        for label in sorted({*self.classes, *areas}):
            name, area = self.names.get(label, f"class {label}"), areas[label]
            shares = area / areas.total(), area / labelled if label and labelled else ""
            self._rows.append((as_text(str(image)), label, as_text(name), area, *shares, *place))

    def write(self, path: Path) -> None:
        """Write nothing if no picture was labelled."""
        if not self._rows:
            return
        text = io.StringIO()
        csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows([_HEADINGS, *self._rows])
        with replacing(path) as file:
            # Excel reads UTF-8 only after a byte order mark.
            file.write(text.getvalue().encode("utf-8-sig", "backslashreplace"))
