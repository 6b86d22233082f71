"""The sections of the page. One that has nothing to show is empty."""

import math
import platform
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from ..._core import VERSION
from ...measures.result import Table
from ...measures.summary import mean_shares
from .charts import histogram, share_bar
from .entry import CHARTED, Entry, rows
from .figures import counted, interval, percent, round_steps, rounded, unit_name
from .markup import Colour, Content, definitions, head, hex_code, line, note, table, tag

GREY: Colour = (150, 150, 150)
_SHARE_HEADINGS = "Share (%)", "95 % interval", ""
_TRUTH_HEADINGS = "Class", "IoU", "Share (%)", "True share (%)", "Error (points)"
# An object of fewer pixels has no shape to speak of.
_SPECK = 5
# Tools that give each object a label of its own make thousands, which nobody would read.
_MOST_LISTED = 64
_LIBRARIES = "numpy", "scipy", "scikit-image"


def _colour(label: int, entries: Sequence[Entry]) -> Colour:
    return next((entry.colours[label] for entry in entries if label in entry.colours), GREY)


def _class(label: int, entries: Sequence[Entry]) -> Element:
    """A swatch, and every name that the pictures give to ``label``."""
    names = dict.fromkeys(entry.names[label] for entry in entries if label in entry.names)
    swatch = tag("i", style=f"background:{hex_code(_colour(label, entries))}")
    name = tag("bdi", " / ".join(names) or f"class {label}")
    return tag("span", swatch, name, class_="class", title=f"label {label}")


def _share_cells(row: dict[str, Any], entries: Sequence[Entry]) -> list[Content]:
    label, share, low, high = (row[key] for key in ("label", "share", "share_low", "share_high"))
    bar = share_bar(share, low, high, _colour(label, entries))
    return [_class(label, entries), tag("b", percent(share)), interval(low, high), bar]


def _listed(classes: Table) -> tuple[list[dict[str, Any]], list[Element]]:
    """The rows of the largest classes, and a note if there are more."""
    count = len(classes["label"])
    kept = np.sort(np.argsort(-classes["share"], kind="stable")[:_MOST_LISTED])
    listed = rows({name: column[kept] for name, column in classes.items()})
    remark = note(f"These are the {len(kept)} largest of {count:,} labels; --table has them all.")
    return listed, [remark] if count > len(kept) else []


def _coarse_grain(entries: Sequence[Entry]) -> list[Element]:
    """A warning, if any of the pictures is too small for the grain of a class."""
    tables = (entry.measures.classes for entry in entries)
    coarse = [classes["label"][classes["coarse_grain"]].tolist() for classes in tables]
    labels = sorted({label for own in coarse for label in own})
    if not labels:
        return []
    count = sum(map(bool, coarse))
    subject = f"{count:,} of the {len(entries):,} pictures" if len(entries) > 1 else "The picture"
    named = [part for label in labels[:_MOST_LISTED] for part in (", ", _class(label, entries))]
    warning = tag(
        "p",
        f"{subject} {'is' if count == 1 else 'are'} too small for the grain of ",
        *named[1:],
        " and more" * (len(labels) > _MOST_LISTED),
        ". Such a picture's share says little of the material, and its interval is itself"
        " uncertain; measure a wider field, or more pictures.",
        class_="caveat",
    )
    return [warning]


def _mean(entries: Sequence[Entry]) -> list[Element]:
    """Of pictures that were taken at one time."""
    if len(entries) == 1:
        found, lead = entries[0].measures.classes, "The share of each class in the measured pixels."
    else:
        found = mean_shares([entry.measures for entry in entries])
        lead = f"The mean over {len(entries):,} pictures, each of which counts equally."
    when = [] if entries[0].time is None else [tag("h3", f"Time {entries[0].time}")]
    listed, remarks = _listed(found)
    cells = (_share_cells(row, entries) for row in listed)
    figures = table(["Class", *_SHARE_HEADINGS], cells)
    return [*when, tag("p", lead), figures, *remarks, *_coarse_grain(entries)]


def shares(entries: Sequence[Entry]) -> list[Element]:
    # The times of one field are no independent samples, so each has its own mean.
    times: dict[int | None, list[Entry]] = {}
    for entry in entries:
        times.setdefault(entry.time, []).append(entry)
    caveat = tag(
        "p",
        tag("b", "The interval covers sampling, and not errors of labelling."),
        " It tells how far the material's share may lie from the share in what was pictured, if"
        " that was chosen at random. Wrong labels shift the share and its interval alike, so look"
        " through the overlays.",
        class_="caveat",
    )
    return [*(part for group in times.values() for part in _mean(group)), caveat]


def checks(entries: Sequence[Entry], accuracy: dict[int, float]) -> list[Element]:
    return _held_out(entries, accuracy) + _against_truth(entries)


def _held_out(entries: Sequence[Entry], accuracy: dict[int, float]) -> list[Element]:
    if not accuracy:
        return []
    cells: list[list[Content]] = [
        [_class(label, entries), "too little painted" if math.isnan(right) else percent(right)]
        for label, right in sorted(accuracy.items())
    ]
    return [
        tag("h3", "On strokes that the model did not see"),
        table(["Class", "Labelled as painted (%)"], cells),
        note("Strokes tend to lie in clear places, so a whole picture is usually less accurate."),
    ]


def _against_truth(entries: Sequence[Entry]) -> list[Element]:
    groups = []
    for entry in entries:
        if entry.agreement:
            title = tag("th", entry.title, colspan=len(_TRUTH_HEADINGS), scope="rowgroup")
            scores = (line(_scores(row, entry)) for row in rows(entry.agreement))
            groups.append(tag("tbody", tag("tr", title), *scores))
    if not groups:
        return []
    return [
        tag("h3", "Against the truth"),
        tag("table", head(_TRUTH_HEADINGS), *groups),
        note("IoU is intersection over union. Only the pixels that the truth labels count here."),
    ]


def _scores(row: dict[str, Any], entry: Entry) -> list[Content]:
    return [
        _class(row["label"], [entry]),
        f"{row['iou']:.3f}",
        percent(row["share"]),
        percent(row["true_share"]),
        f"{100 * row['share_error']:+z.1f}",
    ]


def sizes(entries: Sequence[Entry]) -> list[Element]:
    # Sizes in different units, or those of discs and of balls, cannot share an axis.
    groups: dict[tuple[str, int], list[Entry]] = {}
    for entry in entries:
        groups.setdefault((unit_name(entry.measures.unit), len(entry.shape)), []).append(entry)
    charts = [chart for key in sorted(groups) for chart in _distributions(groups[key], *key)]
    if not charts:
        return []
    has_times = any(entry.time for entry in entries)
    return [
        tag("p", f"The objects of all pictures{' and times' if has_times else ''} together."),
        tag("div", *charts, class_="charts"),
        note(
            "Objects cut by the edge or the mask are left out, since their size is unknown. Large"
            " objects are cut more often, so they are under-represented. The equivalent diameter"
            " is that of the disc or ball of the same size."
        ),
    ]


def _distributions(entries: Sequence[Entry], unit: str, axes: int) -> Iterator[Element]:
    """A chart for each class, or one for all if the labels number objects."""
    objects = {c: np.concatenate([e.measures.objects[c] for e in entries]) for c in CHARTED}
    labels = np.unique(objects["label"]).tolist()
    if len(labels) > _MOST_LISTED:
        yield _distribution("All labels", GREY, objects, unit, axes)
        return
    for label in labels:
        own = {name: column[objects["label"] == label] for name, column in objects.items()}
        yield _distribution(_class(label, entries), _colour(label, entries), own, unit, axes)


def _distribution(title: Content, colour: Colour, objects: Table, unit: str, axes: int) -> Element:
    is_cut = objects["touches_edge"]
    whole = objects["diameter"][~is_cut]
    facts = f"{counted(len(whole), 'whole object')}; {is_cut.sum():,} cut and left out."
    chart = []
    if len(whole):
        lower, median, upper = map(rounded, np.percentile(whole, [25, 50, 75]))
        facts += f" Median {median} {unit}, quartiles {lower} and {upper}."
        if np.median(objects["pixels"][~is_cut]) < _SPECK:
            facts += f" Most are specks of under {_SPECK} pixels; --smallest leaves those out."
        caption = f"Equivalent diameter{' in 3D' if axes == 3 else ''} ({unit}, logarithmic)"
        chart = [histogram(whole, colour, caption)]
    return tag("figure", tag("h3", title), *chart, tag("figcaption", facts))


def pictures(entries: Sequence[Entry]) -> list[Element]:
    ordered = sorted(entries, key=lambda e: math.inf if e.confidence is None else e.confidence)
    lead = "Striped pixels are in no share."
    if len(entries) > 1 and ordered[0].confidence is not None:
        lead = f"The least certain pictures come first: more strokes help most there. {lead}"
    return [tag("p", lead), *map(_picture, ordered)]


def _picture(entry: Entry) -> Element:
    unit, axes = entry.measures.unit, len(entry.shape)
    headings = [
        "Class",
        *_SHARE_HEADINGS,
        f"{'Volume' if axes == 3 else 'Area'} ({unit_name(unit, axes)})",
        "Objects",
        f"{'Surface' if axes == 3 else 'Border'} ({unit_name(unit, axes - 1)})",
    ]
    listed, remarks = _listed(entry.measures.classes)
    cells = (
        [*_share_cells(row, [entry]), *(rounded(row[key]) for key in ("size", "objects", "border"))]
        for row in listed
    )
    views = (_view(entry, caption) for caption in entry.thumbnails.views)
    return tag(
        "article",
        tag("h3", entry.title),
        note(" · ".join(_facts(entry))),
        tag("div", *views, class_="views"),
        table(headings, cells),
        *remarks,
        *_coarse_grain([entry]),
    )


def _facts(entry: Entry) -> list[str]:
    times, measures = " \N{MULTIPLICATION SIGN} ", entry.measures
    kind = "voxels" if len(entry.shape) == 3 else "pixels"
    facts = [f"{times.join(map(str, entry.shape[::-1]))} {kind}"]
    if measures.unit:
        sides = times.join(f"{side:.4g}" for side in measures.spacing[::-1])
        facts[0] += f" of {sides} {unit_name(measures.unit)}"
    if entry.thumbnails.plane is not None:
        facts.append(f"slice {entry.thumbnails.plane + 1} of {entry.shape[0]} is shown")
    if entry.confidence is not None:
        facts.append(f"mean confidence {percent(entry.confidence)} %")
    return facts


def _view(entry: Entry, caption: str) -> Element:
    width = entry.thumbnails.width
    length = round_steps(width / 20, width / 4)[-1]
    scale = tag(
        "span",
        f"{rounded(length)} {unit_name(entry.measures.unit)}",
        class_="scale",
        style=f"width:{100 * length / width:.2f}%",
    )
    image = tag("img", src=entry.thumbnails.views[caption], alt=f"{caption} of {entry.title}")
    shape = f"--aspect:{width / entry.thumbnails.height:.3f}"
    return tag("figure", image, tag("figcaption", caption, scale), style=shape)


def methods(settings: dict[str, str]) -> list[Element]:
    versions = [f"{name} {version(name)}" for name in _LIBRARIES]
    software = ", ".join([f"texloom {VERSION}", *versions, f"Python {platform.python_version()}"])
    text = (
        "A class's share is its fraction of the measured pixels. The 95 % interval of one picture's"
        " share is estimated from the class's spatial autocovariance in that picture. The interval"
        " of the mean is Student's, from the spread between the pictures, and no narrower than"
        " their own intervals allow; it takes them to be independent samples of one material."
        " Objects are connected through sides and corners. Borders and surfaces are those between"
        " classes, corrected for the pixel grid by Crofton's formula."
    )
    return [tag("p", text), definitions(settings | {"Software": software})]
