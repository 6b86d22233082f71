"""The maps of a material, read together and written together."""

from collections.abc import Sequence
from pathlib import Path

from .._types import Array, Shape
from ..images.checks import as_mask
from ..images.files.writer import choose_format, write_picture
from ..synthesis import SourceMap
from ..synthesis.atlas import Atlas
from ..synthesis.evening import should_even
from . import files
from .console import say
from .photos import find_warp, warped
from .preview import check_preview, write_preview


def require_aligned(picture: Array, name: str, example: Array, path: Path) -> None:
    if picture.shape[:2] != example.shape[:2]:
        raise ValueError(
            f"{name} has shape {picture.shape[:2]} but {path} has shape {example.shape[:2]}; "
            "give them the same height and width"
        )


def map_outputs(output: Path, maps: Sequence[Path]) -> list[Path]:
    """Where the maps of ``output`` are written: beside it, as OUTPUT_MAP."""
    return [output.with_name(f"{output.stem}_{path.name}") for path in maps]


def settle_even(even: bool | None, atlas: Atlas, *, unaided: bool = True) -> bool:
    """Settle ``--even``, and say so if the light will be evened."""
    even = should_even("auto" if even is None else even, atlas, unaided=unaided)
    if even:
        say("evening out the lighting; --no-even keeps it.")
    return even


class Material:
    """The pictures of a command, and where their arranged versions go."""

    def __init__(
        self,
        examples: Sequence[Path],
        maps: Sequence[Path],
        output: Path,
        preview: Path | None,
        frame: int | None,
    ) -> None:
        if maps and len(examples) > 1:
            raise ValueError("--map needs a single example; use `render` for the maps of several")
        self.inputs = [*examples, *maps]
        self.outputs = [output, *map_outputs(output, maps)]
        self.preview = preview
        pictures = [files.read(path, frame) for path in examples]
        map_pictures = [files.read(path, frame) for path in maps]
        self.examples = [picture.pixels for picture in pictures]
        self.maps = [picture.pixels for picture in map_pictures]
        self.alpha = files.declared_alpha(*pictures)
        self._map_alphas = [files.declared_alpha(picture) for picture in map_pictures]
        self._metadata = [p.metadata.of_new_picture() for p in (pictures[0], *map_pictures)]

    def straighten(
        self,
        corners: str | None,
        masks: list[Array] | None = None,
        guides: list[Array] | None = None,
    ) -> None:
        """Warp each example, and with it its maps and its entries in ``masks`` and ``guides``."""
        count = len(self.examples)
        if corners is not None and count > 1:
            raise ValueError("--corners needs a single example; run `prepare` on each one first")
        for option, pictures in (("--source-mask", masks), ("--guide", guides)):
            if pictures and len(pictures) != count:
                raise ValueError(
                    f"{option} is given {len(pictures)} times; give it once for each example"
                )
        for i, (example, path) in enumerate(zip(self.examples, self.inputs, strict=False)):
            maps = list(zip(self.maps, self.inputs[count:], strict=True))
            for picture, name in maps:
                require_aligned(picture, str(name), example, path)
            if guides:
                require_aligned(guides[i], "--guide", example, path)
            warp = find_warp(example, path, corners, self.alpha)
            if warp is None:
                continue
            self.examples[i] = warped(warp, example, path, self.alpha)
            self.maps = [
                warped(warp, picture, name, alpha)
                for (picture, name), alpha in zip(maps, self._map_alphas, strict=True)
            ]
            if masks:
                masks[i] = warp.apply_to_mask(as_mask(masks[i], example.shape, "--source-mask"))
            if guides:
                guides[i] = warp.apply(guides[i])

    def check(self, shape: Shape, masks: list[Array] | None) -> Atlas:
        """Refuse, before the search, whatever would fail after it. Returns the stacked examples."""
        first = Atlas.of(self.examples, masks, alpha=self.alpha)
        named = zip(self.maps, self.inputs[len(self.examples) :], strict=True)
        others = [Atlas.aligned(m, first.layout, first.allowed, str(path)) for m, path in named]
        for path, atlas in zip(self.outputs, [first, *others], strict=True):
            choose_format(path, (*shape, atlas.pixels.shape[2]), atlas.pixels.dtype)
        if self.preview:
            check_preview(self.preview, shape, first.pixels)
        return first

    def write_result(self, result: Array, stretch: tuple[float, float]) -> None:
        metadata = self._metadata[0].stretched(*stretch)
        write_picture(self.outputs[0], result, metadata)
        if self.preview:
            write_preview(self.preview, result, metadata)

    def write(self, source_map: SourceMap, arrangement: Path | None) -> None:
        self.write_result(source_map.render(self.examples, alpha=self.alpha), source_map.stretch)
        for number, (image, alpha) in enumerate(zip(self.maps, self._map_alphas, strict=True), 1):
            rendered = source_map.render([image], alpha=alpha)
            metadata = self._metadata[number].stretched(*source_map.stretch)
            write_picture(self.outputs[number], rendered, metadata)
        if arrangement:
            source_map.save(arrangement)
