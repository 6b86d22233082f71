"""What a command finds in its pictures, gathered for the files that are written at its end."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ..._types import Array
from ...images.axes import Axes, Stack
from ..console import describe, say
from . import lines, tables
from .legend import Legend
from .request import Request
from .samples import Sample, space_of
from .tables import Record

if TYPE_CHECKING:
    from ...measures import Measures


class Findings:
    def __init__(
        self,
        request: Request,
        settings: Mapping[str, str],
        *,
        classes: Sequence[int] = (),
        accuracy: Mapping[int, float] | None = None,
        always_measure: bool = False,
    ) -> None:
        """``classes`` get a row even where they are absent. The report shows the other two."""
        self.records: list[Record] = []
        self._request, self._classes = request, classes
        self._measures = always_measure or bool(request.outputs)
        self._counts_suffice = not always_measure and request.outputs == [request.table]
        self._report = None
        if request.report:
            from ..report import Report

            self._report = Report({**settings, **_settings_of(request)}, dict(accuracy or {}))

    def add(
        self,
        image: Path,
        sample: Sample,
        legend: Legend,
        agreement: dict[str, Array] | None = None,
    ) -> Record:
        """All that is not masked in ``sample`` has a share. It is measured if an output needs it."""
        areas, request = sample.areas, self._request
        space, measures = Axes("YX"), None
        if self._measures:
            space = space_of(sample.axes, sample.labels.ndim == 3, request.pixel_size)
        if self._measures and areas:
            measures = self._measured(Stack(sample.labels, space), 0 in areas)
        left_out = sample.labels.size - areas.total()
        place = image, sample.series, sample.time
        record = Record(*place, legend, areas, left_out, space, measures, agreement)
        self.records.append(record)
        if self._report and measures:
            shown = {*self._classes, *areas, *tables.by_label(agreement)}
            self._report.add(
                record.title,
                sample.labels,
                measures,
                {label: legend.name(label) for label in shown},
                {label: legend.colour(label) for label in shown},
                picture=sample.picture,
                confidence=sample.confidence,
                agreement=agreement,
                time=sample.time,
            )
        return record

    def _measured(self, labels: Stack, background: bool) -> "Measures | None":
        """None if there is no room to measure, and a table of counts will do."""
        from ...measures import measure

        request = self._request
        try:
            with _naming_options():
                return measure(
                    labels, smallest=request.smallest, split=request.split, background=background
                )
        except (ValueError, MemoryError) as error:
            if not self._counts_suffice:
                raise
            warnings.warn(f"the table has only counts and sizes: {describe(error)}", stacklevel=1)
            return None

    @property
    def classes_found(self) -> list[int]:
        return sorted({label for record in self.records for label in record.areas})

    @contextmanager
    def written(self, *, print_mean: bool = False, as_json: bool = False) -> Iterator[None]:
        """Write what was found, however the batch ends. The mean is printed, or else said."""
        try:
            yield
        finally:
            if self.records:
                self._finish(print_mean, as_json)

    def _finish(self, print_mean: bool, as_json: bool) -> None:
        request, records = self._request, self.records
        means = tables.mean_rows(records) if any(record.measures for record in records) else []
        # A file that cannot be written does not cost the others.
        with ExitStack() as writing:
            if request.report and self._report:
                writing.callback(self._report.write, request.report)
            if request.objects:
                writing.callback(tables.write_objects, request.objects, records)
            if request.summary:
                writing.callback(tables.write_summary, request.summary, means)
            if request.table:
                writing.callback(tables.write_classes, request.table, records, self._classes)
        for line in lines.mean_lines(means, as_json and print_mean):
            (print if print_mean else say)(line)
        if means:
            say(lines.CAVEAT)


@contextmanager
def _naming_options() -> Iterator[None]:
    """Pass the library's warnings on, with the option that does what they advise."""
    from ...measures.particles import SPLIT_ADVICE

    with warnings.catch_warnings(record=True) as caught:
        yield
    for warning in caught:
        text = str(warning.message).replace(SPLIT_ADVICE, f"{SPLIT_ADVICE} with --split-class")
        warnings.warn(text, warning.category, stacklevel=1)


def _settings_of(request: Request) -> dict[str, str]:
    chosen = request.split_classes
    split = f"split in class {', '.join(map(str, chosen))}" if chosen else "split"
    settings = {
        "Pixel size": str(request.pixel_size or "as each file states it, or else in pixels"),
        "Cropped": str(request.crop),
        "Smallest object": f"{request.smallest} pixels" if request.smallest else "",
        "Touching objects": split if request.split else "counted as one",
        "Truth": str(request.truth or ""),
    }
    return {name: value for name, value in settings.items() if value}
