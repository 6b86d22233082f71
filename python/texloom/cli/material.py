"""The maps of a material, read together and written together."""

import sys
from pathlib import Path

from .._types import Array, Shape
from ..images import imread, imwrite, read_profile
from ..images.files.writer import choose_format
from ..synthesis import SourceMap
from ..synthesis.atlas import Atlas
from ..synthesis.evening import should_even


class Material:
    """The pictures of a command, and where their arranged versions go."""

    def __init__(self, examples: list[Path], maps: list[Path] | None, output: Path) -> None:
        if maps and len(examples) > 1:
            raise ValueError("--map needs a single example; use `render` for the maps of several")
        self.inputs = [*examples, *(maps or ())]
        self.outputs = [output, *(output.with_name(f"{output.stem}_{m.name}") for m in maps or ())]
        self.examples = [imread(path) for path in examples]
        self.profiles = [read_profile(path) for path in (examples[0], *(maps or ()))]
        self.maps = [imread(path) for path in maps or ()]

    def check(self, shape: Shape, masks: list[Array] | None) -> None:
        """Refuse, before the search, whatever would fail after it."""
        first = Atlas.of(self.examples, masks)
        named = zip(self.maps, self.inputs[len(self.examples) :], strict=True)
        others = [Atlas.aligned(m, first.layout, first.allowed, str(path)) for m, path in named]
        for path, atlas in zip(self.outputs, [first, *others], strict=True):
            choose_format(path, (*shape, atlas.pixels.shape[2]), atlas.pixels.dtype)

    def evens(
        self, even: bool | None, masks: list[Array] | None = None, *, unaided: bool = True
    ) -> bool:
        """Settle ``--even``, and say so if the light will be evened."""
        if even is None:
            even = should_even("auto", Atlas.of(self.examples, masks), unaided=unaided)
        if even:
            print("texloom: evening out the lighting; --no-even keeps it.", file=sys.stderr)
        return even

    def write(self, source_map: SourceMap, arrangement: Path | None) -> None:
        images = [self.examples, *([m] for m in self.maps)]
        for path, image, profile in zip(self.outputs, images, self.profiles, strict=True):
            imwrite(path, source_map.render(image), profile=profile)
        if arrangement:
            source_map.save(arrangement)
