"""Numbers as they are printed."""

import math

_UNKNOWN = "\N{EN DASH}"


def rounded(value: float) -> str:
    """Three significant digits, or the whole number."""
    if not math.isfinite(value):
        return _UNKNOWN
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def percent(share: float) -> str:
    """To a tenth. A trace keeps two digits, so that it does not read as none."""
    if not math.isfinite(share):
        return _UNKNOWN
    return f"{100 * share:.2g}" if 0 < share < 0.01 else f"{100 * share:.1f}"


def interval(low: float, high: float) -> str:
    return f"{percent(low)} to {percent(high)}" if math.isfinite(low + high) else _UNKNOWN


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def unit_name(unit: str | None, power: int = 1) -> str:
    return (unit or "px").replace("um", "µm") + {1: "", 2: "²", 3: "³"}[power]


def round_steps(low: float, high: float, leading: tuple[int, ...] = (1, 2, 5)) -> list[float]:
    """The numbers from ``low`` to ``high`` that are one of ``leading`` times a power of ten."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    steps = (digit * 10.0**power for power in powers for digit in leading)
    return [step for step in steps if low <= step <= high]
