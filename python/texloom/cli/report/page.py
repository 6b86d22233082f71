"""The report as a whole: it gathers pictures, and writes the page."""

from dataclasses import dataclass, field, replace
from importlib.resources import files
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

import numpy as np

from ..._types import Array
from ...images.files.access import replacing
from ...measures.result import Measures, Table
from . import sections
from .entry import CHARTED, Entry
from .figures import counted
from .markup import Colour, tag
from .thumbnails import thumbnails

# The browser itself then refuses scripts, and anything from outside the file.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


@dataclass(eq=False)
class Report:
    settings: dict[str, str]
    """What a methods section should state, by name."""
    accuracy: dict[int, float]
    """Of each class, on strokes that the model did not see."""
    _entries: list[Entry] = field(default_factory=list)

    def add(
        self,
        title: str,
        labels: Array,
        measures: Measures,
        names: dict[int, str],
        colours: dict[int, Colour],
        picture: Array | None = None,
        confidence: Array | None = None,
        agreement: Table | None = None,
        time: int | None = None,
    ) -> None:
        """Keep thumbnails and tables of one picture or volume.

        ``labels`` are YX or ZYX, and may be masked. ``confidence``, from 0 to 1, has the same axes,
        and so has ``picture``, with perhaps channels after them. Shares are averaged only over
        pictures of the same ``time``.
        """
        classes = measures.classes["label"].tolist()
        drawn = {label: colours.get(label, sections.GREY) for label in classes}
        entry = Entry(
            title,
            labels.shape,
            replace(measures, objects={column: measures.objects[column] for column in CHARTED}),
            names,
            colours,
            thumbnails(labels, drawn, measures.spacing, picture, confidence),
            None if confidence is None else _mean_confidence(confidence, labels, classes),
            agreement,
            time,
        )
        self._entries.append(entry)

    def write(self, path: Path) -> None:
        """Write nothing if no picture was added."""
        if not self._entries:
            return
        text = "<!DOCTYPE html>\n" + tostring(self._page(), "unicode", method="html")
        with replacing(path) as file:
            file.write(text.encode("utf-8", "backslashreplace"))

    def _page(self) -> Element:
        entries = self._entries
        subject = entries[0].title if len(entries) == 1 else counted(len(entries), "picture")
        title = f"Measures of {subject}"
        contents = {
            "Shares": sections.shares(entries),
            "Checks": sections.checks(entries, self.accuracy),
            "Sizes": sections.sizes(entries),
            "Pictures": sections.pictures(entries),
            "Methods": sections.methods(self.settings),
        }
        shown = {name: parts for name, parts in contents.items() if parts}
        head = tag(
            "head",
            tag("meta", charset="utf-8"),
            tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
            tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
            tag("title", title),
            tag("style", files(__package__).joinpath("style.css").read_text("utf-8")),
        )
        body = tag(
            "body",
            tag("h1", title),
            tag("nav", *(tag("a", name, href=f"#{name.lower()}") for name in shown)),
            *(tag("section", tag("h2", name), *shown[name], id=name.lower()) for name in shown),
        )
        return tag("html", head, body, lang="en")


def _mean_confidence(confidence: Array, labels: Array, classes: list[int]) -> float | None:
    measured = np.isin(np.ma.getdata(labels), classes) & ~np.ma.getmaskarray(labels)
    if not measured.any():
        return None
    return float(np.mean(np.ma.getdata(confidence), where=measured, dtype=np.float64))
