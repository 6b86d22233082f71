"""A SourceMap as the entries of a file or a pickle. docs/architecture.md lists them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._options import integer
from .._types import Array, FilePath, Mask, Shape
from ..images.checks import as_shape, clean
from ..images.files import archives
from ..images.limits import require_size
from ..images.regions import corners
from ..images.warp import Warp
from .layout import ALIGNMENT, Layout, Section
from .rendering.arrangement import Arrangement, Rim
from .rendering.bands import cropped
from .rendering.cells import Cells
from .views import View, allowed_in

_KIND, _VERSION = "SourceMap", 3

_WIDEST_FEATHER = 64
_LARGEST_TONE_CELL = 2**15 - 1
# No picture has a pixel so far from its corner.
_FARTHEST_NODE = 2.0**40
_DAMAGED = "the file is damaged: its arrays do not fit together"


class Contents(NamedTuple):
    """The fields of a SourceMap."""

    layout: Layout
    allowed: Mask
    arrangement: Arrangement
    evened_over: Mask | None = None
    judges_alpha: bool = False


def save(path: FilePath, contents: Contents) -> None:
    archives.save(path, _KIND, _VERSION, entries_of(contents))


def load(path: FilePath) -> Contents:
    with archives.load(path, _KIND, _VERSION) as entries:
        contents = _contents(entries)
        if not _is_sound(contents):
            raise ValueError(_DAMAGED)
        return contents


def unpickled(state: Mapping[str, Any]) -> Contents:
    if "_layers" not in state:
        return _contents(state)
    # A pickle of release 0.1 holds that release's fields.
    shape, layers, feather, wrap = (
        state[name] for name in ("shape", "_layers", "_feather", "_wrap")
    )
    layout = Layout.in_a_column(*state["_layout"].shapes)
    return Contents(
        layout, state["_allowed"], Arrangement(shape, layers, feather, wrap, infers_roles=False)
    )


def entries_of(contents: Contents) -> dict[str, Array]:
    arrangement = contents.arrangement
    layers, views = arrangement.layers, arrangement.views
    view_rows = [(view.example, *view.warp.shape, view.warp.step, *view.wrap) for view in views]
    entries = {
        "shape": arrangement.shape,
        "example_shapes": contents.layout.shapes,
        "sections": contents.layout.sections,
        "allowed": contents.allowed,
        "feather": arrangement.feather,
        "tone_cell": arrangement.tone_cell,
        "copies_codes": arrangement.copies_codes,
        "infers_roles": arrangement.infers_roles,
        "judges_alpha": contents.judges_alpha,
        "wrap": arrangement.wrap,
        "stretch": np.array(arrangement.stretch, float),
        "sides": [layer.side for layer in layers],
        **{f"index{i}": layer.sources for i, layer in enumerate(layers)},
        "views": np.array(view_rows, np.int64).reshape(-1, 6),
        **{f"nodes{i}": view.warp.nodes for i, view in enumerate(views)},
    }
    if arrangement.rim is not None:
        entries["rim_index"], entries["rim_depth"] = arrangement.rim
    if contents.evened_over is not None:
        entries["evened_over"] = contents.evened_over
    return {name: np.asarray(value) for name, value in entries.items()}


def _contents(entries: Mapping[str, Array]) -> Contents:
    shapes = tuple(as_shape(shape) for shape in entries["example_shapes"].tolist())
    layout = Layout.in_a_column(*shapes)
    if "sections" in entries:
        layout = Layout(shapes, tuple(Section(*row) for row in entries["sections"].tolist()))
    allowed = clean(entries["allowed"])
    return Contents(
        layout,
        allowed,
        _arrangement(entries, len(shapes)),
        _evened_over(entries, allowed),
        bool(entries.get("judges_alpha", False)),
    )


def _arrangement(entries: Mapping[str, Array], examples: int) -> Arrangement:
    sides = entries["sides"].tolist()
    widest_feather, largest_cell = (_WIDEST_FEATHER, _LARGEST_TONE_CELL) if sides == [1] else (0, 0)
    tone_cell = np.asarray(entries.get("tone_cell", 0)).item()
    down, across = map(bool, entries["wrap"])
    view_rows = entries["views"].tolist() if "views" in entries else []
    return Arrangement(
        shape=as_shape(entries["shape"].tolist()),
        layers=tuple(Cells(side, clean(entries[f"index{i}"])) for i, side in enumerate(sides)),
        feather=integer("feather", entries["feather"].item(), 0, widest_feather),
        wrap=(down, across),
        tone_cell=integer("tone_cell", tone_cell, 0, largest_cell),
        copies_codes=bool(entries.get("copies_codes", False)),
        views=tuple(_view(row, entries[f"nodes{i}"], examples) for i, row in enumerate(view_rows)),
        stretch=_stretch(entries),
        rim=_rim(entries),
        infers_roles=bool(entries.get("infers_roles", False)),
    )


def _rim(entries: Mapping[str, Array]) -> Rim | None:
    if "rim_index" not in entries:
        return None
    sources = clean(entries["rim_index"])
    return Rim(sources, integer("rim_depth", entries["rim_depth"].item(), 1, sources.size))


def _view(row: list[int], nodes: Array, examples: int) -> View:
    example, height, width, step, wraps_down, wraps_across = row
    if any(type(number) is not int for number in row):
        raise ValueError(_DAMAGED)
    if not 0 <= example < examples or min(height, width, step) < 1:
        raise ValueError(_DAMAGED)
    counts = [(length - 1) // step + 2 for length in (height, width)]
    if nodes.dtype.kind != "f" or nodes.shape != (*counts, 2):
        raise ValueError(_DAMAGED)
    nodes = clean(nodes, np.float64)
    if not (np.abs(nodes) < _FARTHEST_NODE).all():
        raise ValueError(_DAMAGED)
    require_size("a view of the example", (height, width), 1)
    return View(example, Warp((height, width), nodes, step), (bool(wraps_down), bool(wraps_across)))


def _stretch(entries: Mapping[str, Array]) -> tuple[float, float]:
    factors = entries.get("stretch", np.ones(2))
    if factors.shape != (2,) or not (np.isfinite(factors) & (factors > 0)).all():
        raise ValueError(_DAMAGED)
    return float(factors[0]), float(factors[1])


def _evened_over(entries: Mapping[str, Array], allowed: Mask) -> Mask | None:
    """The entry of that name, which only an evened map has."""
    if (mask := entries.get("evened_over")) is None:
        return None
    if mask.shape != allowed.shape or mask.dtype != bool or (allowed > mask).any():
        raise ValueError(_DAMAGED)
    return clean(mask)


def _is_sound(contents: Contents) -> bool:
    layout, allowed, arrangement = contents.layout, contents.allowed, contents.arrangement
    if layout not in (Layout.in_a_column(*layout.shapes), Layout.packed(*layout.shapes)):
        return False
    if allowed.shape != layout.shape or allowed.dtype != bool:
        return False
    if arrangement.views:
        allowed = allowed_in(arrangement.views, layout, allowed)
    if (rim := arrangement.rim) is not None:
        first = replace(arrangement, layers=(Cells(1, rim.sources),))
        if not _sources_fit(allowed, first):
            return False
    return _sources_fit(allowed, arrangement)


def _sources_fit(allowed: Mask, arrangement: Arrangement) -> bool:
    """Whether the layers cover the output and every source lies among the allowed pixels."""
    coarsest, (height, width) = arrangement.layers[0].side, allowed.shape
    if type(coarsest) is not int or coarsest < 1 or ALIGNMENT % coarsest:
        return False
    for level, (side, sources) in enumerate(arrangement.layers):
        if side != coarsest >> level or (level and side < 2):
            return False
        expected = tuple(-(-length // coarsest) << level for length in arrangement.shape)
        if sources.dtype != np.uint32 or sources.shape != expected:
            return False
        valid = _cell_corners(cropped(allowed, coarsest), side, (height, width)).ravel()
        if sources.max() >= len(valid) or not valid[sources].all():
            return False
    return True


def _cell_corners(allowed: Mask, side: int, shape: Shape) -> Mask:
    """In an atlas of ``shape``, the top left pixel of each wholly allowed cell of ``side``."""
    fits = corners(allowed, side, side)
    result = np.zeros(shape, bool)
    result[: len(fits) : side, : fits.shape[1] : side] = fits[::side, ::side]
    return result
