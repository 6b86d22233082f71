"""Tables as files for spreadsheets."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ...images.files.access import replacing

Row = Mapping[str, object]

# The columns that hold what users wrote, or what their files say.
_FREE_TEXT = "image", "name", "series", "unit"
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@#']")
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
# Digits, with no letters but those of exponents, months and times; or a truth value.
_VALUE = re.compile(rf"(?=.*\d)(?:{_MONTH}|[ap]m?|[\W\detz])++|true|false", re.IGNORECASE)


def as_text(name: str) -> str:
    """``name``, after an apostrophe if a spreadsheet would take it for a formula, number or date."""
    return f"'{name}" if _FORMULA.match(name) or _VALUE.fullmatch(name) else name


def _cell(heading: str, value: object) -> object:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool):
        return int(value)
    return as_text(str(value)) if heading in _FREE_TEXT else value


def write_csv(path: Path, headings: Sequence[str], rows: Iterable[Row]) -> None:
    """What a row lacks, or has as None or NaN, is an empty cell. True and false are 1 and 0."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(headings)
    writer.writerows([_cell(heading, row.get(heading)) for heading in headings] for row in rows)
    with replacing(path) as file:
        # Excel reads UTF-8 only after a byte order mark.
        file.write(text.getvalue().encode("utf-8-sig", "backslashreplace"))
