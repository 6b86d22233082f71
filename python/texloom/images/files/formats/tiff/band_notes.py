"""GDAL's notes on a TIFF's bands: their scale, offset, unit and names."""

from typing import Any
from xml.etree import ElementTree

from ...metadata import BandNote, Metadata

TAG = 42112

# The roles of the notes that stay true of a result. Statistics, which have none, do not.
_MEASURES = ("scale", "offset", "unittype")
_NAME = "description"


def measures(page: Any) -> tuple[BandNote, ...] | None:
    return tuple(note for note in _notes(page) if note.role in _MEASURES) or None


def names(page: Any, channels: int) -> tuple[str, ...] | None:
    """From GDAL's notes, or from the description of an OME-TIFF that holds one picture."""
    named = {note.band: note.text for note in _notes(page) if note.role == _NAME}
    if not named and page.parent.is_ome:
        listed = _elements(page.parent.ome_metadata, "Channel")
        if len(listed) == channels:
            named = {band: each.get("Name", "") for band, each in enumerate(listed)}
    found = tuple(named.get(band, "") for band in range(channels))
    return found if any(found) else None


def text(metadata: Metadata) -> str | None:
    """The value of the tag, if there is anything to note."""
    named = enumerate(metadata.channel_names or ())
    notes = [*(metadata.measures or ()), *(BandNote(band, _NAME, name) for band, name in named)]
    root = ElementTree.Element("GDALMetadata")
    for band, role, value in notes:
        item = ElementTree.SubElement(root, "Item", name=role.upper(), sample=str(band), role=role)
        item.text = value
    return ElementTree.tostring(root, "unicode") if notes else None


def _notes(page: Any) -> list[BandNote]:
    return [
        BandNote(int(item.attrib["sample"]), item.get("role", ""), item.text)
        for item in _elements(page.tags.valueof(TAG), "Item")
        if item.get("sample", "").isdecimal() and item.text
    ]


def _elements(xml: object, name: str) -> list[ElementTree.Element]:
    """Malformed notes are no reason to refuse the pixels."""
    try:
        return (
            ElementTree.fromstring(xml).findall(f".//{{*}}{name}") if isinstance(xml, str) else []
        )
    except ElementTree.ParseError:
        return []
