"""The maps of a material, read together and written together."""

from collections.abc import Sequence
from pathlib import Path

from .._types import Array, Shape
from ..images.checks import as_mask
from ..images.files.writer import choose_format, write_picture
from ..synthesis import SourceMap
from ..synthesis.atlas import Atlas
from ..synthesis.evening import should_even
from ..synthesis.materials.roles import RoleOrAuto
from . import files
from .console import say
from .map_files import check_map_outputs, map_outputs, read_map, warn_of_loss
from .map_names import names_convention
from .map_roles import announce, decide, parse_overrides
from .photos import find_warp, warped, warped_map
from .preview import Relief, check_preview, write_preview
from .raking_light import RELIEF_ROLES


def require_aligned(picture: Array, name: str, example: Array, path: Path) -> None:
    if picture.shape[:2] != example.shape[:2]:
        raise ValueError(
            f"{name} has shape {picture.shape[:2]} but {path} has shape {example.shape[:2]}; "
            "give them the same height and width"
        )


def numbered(path: Path, count: int | None) -> list[Path]:
    """A name for each of ``count`` variations; ``path`` itself if there are none."""
    if count is None:
        return [path]
    return [path.with_name(f"{path.stem}_{n}{path.suffix}") for n in range(1, count + 1)]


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
        *,
        roles: Sequence[str],
        map_format: str | None,
        preview: Path | None,
        arrangement: Path | None,
        frame: int | None,
        variations: int | None = None,
    ) -> None:
        if maps and len(examples) > 1:
            raise ValueError("--map needs a single example; use `render` for the maps of several")
        self.inputs = [*examples, *maps]
        self._results = numbered(output, variations)
        self._beside = [map_outputs(result, maps, map_format) for result in self._results]
        self._arrangements = numbered(arrangement, variations) if arrangement else []
        self._preview, self._map_format = preview, map_format
        overrides = parse_overrides(roles, self.inputs)
        pictures = [files.read(path, frame) for path in examples]
        self.examples = [picture.pixels for picture in pictures]
        self.alpha = files.declared_alpha(*pictures)
        self._metadata = pictures[0].metadata.of_new_picture()
        shape = self.examples[0].shape[0], self.examples[0].shape[1]
        self._maps = [read_map(path, frame, overrides, examples[0], shape) for path in maps]
        # An example is often named for its subject, so its name counts only if that is beyond doubt.
        given = {overrides[path] for path in examples if path in overrides}
        if len(given) > 1:
            raise ValueError("--role gives the examples different roles; give them one")
        self.role: RoleOrAuto = "auto"
        self._accounts: list[str] = []
        if given or names_convention(examples[0]):
            self.role, account, _ = decide(examples[0], pictures[0], next(iter(given), None))
            self._accounts.append(account)

    @property
    def maps(self) -> list[Array]:
        return [each.pixels for each in self._maps]

    @property
    def outputs(self) -> list[Path | None]:
        """Every file that will be written."""
        beside = [path for paths in self._beside for path in paths]
        return [*self._results, *beside, *self._arrangements, self._preview]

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
            if guides:
                require_aligned(guides[i], "--guide", example, path)
            warp = find_warp(example, path, corners, self.alpha)
            if warp is None:
                continue
            self.examples[i] = warped(warp, example, self.role, self.alpha)
            self._maps = [warped_map(warp, each) for each in self._maps]
            if masks:
                masks[i] = warp.apply_to_mask(as_mask(masks[i], example.shape, "--source-mask"))
            if guides:
                guides[i] = warp.apply(guides[i])

    def check(self, shape: Shape, masks: list[Array] | None) -> Atlas:
        """Refuse, before the search, whatever would fail after it. Returns the stacked examples."""
        first = Atlas.of(self.examples, masks, alpha=self.alpha)
        for each in self._maps:
            Atlas.aligned(each.pixels, first.layout, first.allowed, str(each.path))
        choose_format(self._results[0], (*shape, first.pixels.shape[2]), first.pixels.dtype)
        check_map_outputs(self._maps, self._beside[0], shape)
        if self._preview:
            check_preview(self._preview, shape, first.pixels, len(self._results))
        announce([*self._accounts, *(each.account for each in self._maps)])
        warn_of_loss(self._maps, self._map_format)
        return first

    def write_result(self, result: Array, stretch: tuple[float, float]) -> None:
        """Write the only picture of a command that has no maps."""
        metadata = self._metadata.stretched(*stretch)
        write_picture(self._results[0], result, metadata)
        if self._preview:
            write_preview(self._preview, [result], metadata)

    def write(self, source_maps: Sequence[SourceMap]) -> None:
        """Write the example and each map in every arrangement, and then the preview."""
        stretch = source_maps[0].stretch
        metadata = self._metadata.stretched(*stretch)
        results, reliefs = [], []
        for source_map, path in zip(source_maps, self._results, strict=True):
            result = source_map.render(self.examples, role=self.role, alpha=self.alpha)
            write_picture(path, result, metadata)
            if self._preview:
                results.append(result)
        for number, each in enumerate(self._maps):
            tiles = []
            for source_map, beside in zip(source_maps, self._beside, strict=True):
                tile = source_map.render([each.pixels], role=each.asked, alpha=each.alpha)
                write_picture(
                    beside[number], tile, each.metadata.of_new_picture().stretched(*stretch)
                )
                if self._preview and each.role in RELIEF_ROLES:
                    tiles.append(tile)
            if tiles:
                reliefs.append(Relief(tiles, each.role))
        for source_map, path in zip(source_maps, self._arrangements, strict=False):
            source_map.save(path)
        if self._preview:
            write_preview(self._preview, results, metadata, reliefs)
