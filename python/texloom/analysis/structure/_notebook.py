"""A structure in a notebook: its lattice and its interaction map, beside the findings."""

from collections.abc import Iterator

import numpy as np

from ..._types import Array, Image, Labels
from ...images.files import notebook

# The longer side of each picture, in pixels: twice that of the largest interaction map.
_SIDE = 250
# The lattice is drawn this many of its longer period across. Fewer do not look like a lattice;
# more make the periods too short to read.
_PERIODS_ACROSS = 4.5
_MOST_OFFSETS = 4
_KINDS = ("no lattice", "one period (stripes or a frieze)", "a lattice of two periods")

_PAPER, _LINE, _BLACK = (244, 244, 244), (150, 150, 150), (0, 0, 0)
_PERIOD_COLOURS = ((230, 40, 100), (240, 150, 0))
_WEAKEST_CLUSTER, _STRONGEST_CLUSTER = (175, 210, 240), (5, 30, 100)


def _mixed(first: Array | tuple[int, ...], second: tuple[int, ...], share: Array) -> Image:
    """``(H, W, 3)`` uint8: the ``first`` colours, with an ``(H, W)`` share of the ``second``."""
    share = share.clip(0, 1)[..., None]
    return np.asarray(np.rint((1 - share) * first + share * second), np.uint8)


def _inked(canvas: Image, distances: Array, width: float, colour: tuple[int, ...]) -> Image:
    """``canvas`` with a smooth-edged mark, which lies at these ``distances`` from its pixels."""
    return _mixed(canvas, colour, width / 2 + 0.5 - distances)


def _lattice_picture(periods: Array) -> Image:
    """The lines that ``(k, 2)`` periods step across, and each period as a stroke from the centre."""
    points = np.moveaxis(np.indices((_SIDE, _SIDE)), 0, -1) - _SIDE // 2
    canvas = np.full((_SIDE, _SIDE, 3), _PAPER, np.uint8)
    # A position times a wave counts periods.
    for wave in np.linalg.pinv(periods).T:
        phase = (points * wave).sum(-1)
        canvas = _inked(canvas, np.abs(phase - np.rint(phase)) / np.hypot(*wave), 1, _LINE)
    for period, colour in zip(periods, _PERIOD_COLOURS, strict=False):
        along = ((points * period).sum(-1) / (period @ period)).clip(0, 1)
        from_stroke = np.linalg.norm(points - along[..., None] * period, axis=-1)
        canvas = _inked(canvas, from_stroke, 3, colour)
        canvas = _inked(canvas, np.linalg.norm(points - period, axis=-1), 9, colour)
    return _inked(canvas, np.linalg.norm(points, axis=-1), 6, _BLACK)


def _lattice_panel(periods: Array) -> notebook.Html:
    across = _PERIODS_ACROSS * np.hypot(*periods.T).max()
    pixels = _lattice_picture(periods * _SIDE / across)
    picture = notebook.picture(pixels, (_SIDE, _SIDE), "The lattice and its periods")
    return notebook.captioned(picture, f"The lattice, {across:.0f} pixels across.", _SIDE)


def _map_picture(energies: Array, clusters: Labels, threshold: float) -> Image:
    """Darker for more energy: in grey outside the clusters, and in blue within them."""
    levels = np.sqrt(np.maximum(energies, 0) / (max(energies.max(), threshold) or 1))
    # The centre holds 0, but a pixel depends on nothing more than on itself.
    levels.flat[levels.size // 2] = 1
    grey = _mixed(_PAPER, _LINE, levels)
    blue = _mixed(_WEAKEST_CLUSTER, _STRONGEST_CLUSTER, levels)
    return np.where(clusters[..., None] > 0, blue, grey)


def map_panel(energies: Array, clusters: Labels, threshold: float, scale: int) -> notebook.Html:
    """The interaction map, whose entries are ``scale`` pixels apart."""
    pixels, size = (
        _map_picture(energies, clusters, threshold),
        notebook.fitted(energies.shape, _SIDE),
    )
    down, across = (side // 2 * scale for side in energies.shape)
    caption = (
        f"The interaction map, for offsets up to ({down}, {across}). "
        "Darker is stronger, and the clusters are blue."
    )
    return notebook.captioned(notebook.picture(pixels, size, "The interaction map"), caption, _SIDE)


def _findings(periods: Array, confidence: float, offsets: Array) -> Iterator[list[str]]:
    # Adding 0 turns a rounded -0.0 into 0.0.
    for (dy, dx), colour in zip(periods.round(2) + 0, _PERIOD_COLOURS, strict=False):
        name = notebook.joined(notebook.swatch(colour), " period (dy, dx)")
        yield [name, f"({dy:.2f}, {dx:.2f})"]
    yield ["confidence", f"{confidence:.2f}"]
    yield ["characteristic offsets", f"{len(offsets):,}"]
    for place, (dy, dx) in enumerate(offsets[:_MOST_OFFSETS].tolist()):
        yield ["" if place else "the strongest (dy, dx)", f"({dy}, {dx})"]


def structure_view(periods: Array, confidence: float, offsets: Array, chart: notebook.Html) -> str:
    """HTML for ``(k, 2)`` periods and ``(n, 2)`` offsets, with the :func:`map_panel` as ``chart``."""
    pictures = [_lattice_panel(periods), chart] if len(periods) else [chart]
    findings = notebook.table(_findings(periods, confidence, offsets), "left")
    return str(notebook.view("Structure", _KINDS[len(periods)], [*pictures, findings]))
