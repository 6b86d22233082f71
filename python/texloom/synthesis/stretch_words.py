"""A stretch in the words of the command and the napari plug-in."""

from .interface import Synthesized
from .source_map import SourceMap


def describe_stretch(result: SourceMap | Synthesized) -> str | None:
    """What was done to the example, such as "stretched to 110 % of its width"; None if nothing."""
    if not result.resampled:
        return None
    down, across = (round(100 * factor, 2) for factor in result.stretch)
    percents = {"width": across, "height": down}
    changes = [f"{value:g} % of its {side}" for side, value in percents.items() if value != 100]
    if changes:
        return f"stretched to {' and '.join(changes)}"
    return None if result.turned else "straightened"
