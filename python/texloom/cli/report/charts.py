"""Charts as inline SVG."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from ..._types import Array
from .figures import round_steps, rounded
from .markup import Colour, hex_code, tag

_BAR_WIDTH = 160
# The histogram's frame, and the plot within it.
_WIDTH, _HEIGHT = 440, 200
_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 420, 10, 158
_MOST_TICKS = 8


def _line(x1: float, y1: float, x2: float, y2: float, kind: str) -> Element:
    return tag("path", d=f"M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}", class_=kind)


def _box(x: float, y: float, width: float, height: float, fill: str) -> Element:
    x, y, width, height = (round(float(value), 1) for value in (x, y, width, height))
    return tag("rect", x=x, y=y, width=width, height=height, fill=fill)


def _text(words: str, x: float, y: float, anchor: str = "middle") -> Element:
    return tag("text", words, x=f"{x:.1f}", y=f"{y:.1f}", text_anchor=anchor)


def share_bar(share: float, low: float, high: float, colour: Colour) -> Element:
    """A bar on a scale from none to all, with whiskers at the ends of the interval."""
    parts = [_box(0, 2, _BAR_WIDTH, 10, "#eceef1")]
    if math.isfinite(share):
        parts.append(_box(0, 2, share * _BAR_WIDTH, 10, hex_code(colour)))
    if math.isfinite(low + high):
        left, right = low * _BAR_WIDTH, high * _BAR_WIDTH
        parts += [_line(x, 2, x, 12, "whisker") for x in (left, right)]
        parts.append(_line(left, 7, right, 7, "whisker"))
    return tag("svg", *parts, viewBox=f"-1 0 {_BAR_WIDTH + 2} 14", class_="bar", aria_hidden="true")


def histogram(sizes: Array, colour: Colour, caption: str) -> Element:
    """Counts of ``sizes`` on a logarithmic axis, since grains span orders of magnitude."""
    # At least a factor of 4, so that the axis holds two round numbers.
    margin = max(1.1, math.sqrt(4 * sizes.min() / sizes.max()))
    low, high = float(sizes.min()) / margin, float(sizes.max()) * margin
    bins = int(np.clip(math.sqrt(len(sizes)), 8, 30))
    counts, _ = np.histogram(sizes, np.geomspace(low, high, bins + 1))
    step = int(round_steps(max(1, counts.max() / 4), 4 * counts.max())[0])
    top = step * math.ceil(counts.max() / step)
    rise, run = (_BOTTOM - _TOP) / top, (_RIGHT - _LEFT) / bins

    parts = []
    for count in range(0, top + 1, step):
        y = _BOTTOM - count * rise
        parts += [_line(_LEFT, y, _RIGHT, y, "grid"), _text(f"{count:,}", _LEFT - 6, y + 4, "end")]
    for place in np.flatnonzero(counts):
        height = counts[place] * rise
        bar = _box(_LEFT + place * run, _BOTTOM - height, run, height, hex_code(colour))
        bar.append(tag("title", f"{counts[place]:,}"))
        parts.append(bar)
    ticks = round_steps(low, high)
    for tick in ticks if len(ticks) <= _MOST_TICKS else round_steps(low, high, (1,)):
        x = _LEFT + (_RIGHT - _LEFT) * math.log(tick / low, high / low)
        parts += [_line(x, _BOTTOM, x, _BOTTOM + 4, "axis"), _text(rounded(tick), x, _BOTTOM + 17)]
    parts += [
        _line(_LEFT, _BOTTOM, _RIGHT, _BOTTOM, "axis"),
        _text(caption, (_LEFT + _RIGHT) / 2, _HEIGHT - 6),
        tag("g", _text("Objects", -(_TOP + _BOTTOM) / 2, 12), transform="rotate(-90)"),
    ]
    frame = f"0 0 {_WIDTH} {_HEIGHT}"
    return tag("svg", *parts, viewBox=frame, class_="histogram", role="img", aria_label=caption)
