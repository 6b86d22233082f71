"""What Segment learns from: a saved segmenter, and the latest strokes on each picture."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from .. import Segmenter, train_segmenter
from .._types import Progress
from ..segmentation.parts import parts_with, read_part, strokes_of
from .pictures import Painted, Picture, same_paint, same_picture


class Source(NamedTuple):
    """A picture to label, and the layer of strokes on it."""

    picture: Picture
    strokes: Picture | None = None
    layers: frozenset[object] = frozenset()
    """The ids of the picture's layer and of the strokes'."""


class Annotation(NamedTuple):
    """A picture with its strokes, as they were when it was learnt from."""

    source: Source
    painted: Painted

    def is_like(self, other: "Annotation") -> bool:
        is_same = same_picture(self.source.picture, other.source.picture)
        return is_same and same_paint(self.painted, other.painted)


@dataclass(frozen=True, eq=False)
class Model:
    """A segmenter, and what it was made from."""

    segmenter: Segmenter
    annotations: tuple[Annotation, ...] = ()
    """The latest comes first."""
    loaded: "Model | None" = None
    """What the annotations were added to."""
    file: str = ""
    """The name of the file, if this is just what the file holds."""

    @property
    def origin(self) -> str:
        names = [annotation.source.picture.name for annotation in self.annotations]
        return self.file or ", ".join([*names, self.loaded.file] if self.loaded else names)

    def painted_on(self, source: Source) -> Painted:
        own = (each.painted for each in self.annotations if each.source.layers & source.layers)
        return next(own, {})


def updated(
    known: Model | None, source: Source, exposure: bool, progress: Progress
) -> Model | None:
    """``known`` with these strokes in place of any earlier ones there. None if nothing is left."""
    if source.strokes is None:
        return known
    earlier = known.annotations if known else ()
    loaded = known and (known if known.file else known.loaded)
    annotation = Annotation(source, source.strokes.painted(progress))
    others = tuple(each for each in earlier if not each.source.layers & source.layers)
    replaced = [each for each in earlier if each.source.layers & source.layers]
    if len(replaced) == bool(annotation.painted) and all(map(annotation.is_like, replaced)):
        return known
    annotations = (annotation, *others) if annotation.painted else others
    if not annotations:
        return loaded
    try:
        return Model(_learnt(annotations, loaded, exposure, progress), annotations, loaded)
    except ValueError as error:
        if not (others or loaded):
            raise
        raise ValueError(f"{error}. Press Forget to learn from these strokes alone") from error


def _learnt(
    annotations: tuple[Annotation, ...], loaded: Model | None, exposure: bool, progress: Progress
) -> Segmenter:
    images: list[Any] = []
    strokes = []
    for (picture, _, _), painted in annotations:
        for part in parts_with(picture, list(painted)):
            images.append(read_part(picture, part))
            strokes.append(strokes_of(part, painted))
    alpha = annotations[0].source.picture.alpha
    if loaded:
        return loaded.segmenter.learn(
            images, strokes, exposure=exposure, alpha=alpha, progress=progress
        )
    return train_segmenter(image=images, scribbles=strokes, alpha=alpha, progress=progress)


def saving(
    source: Source,
    known: Model | None,
    detail: int,
    exposure: bool,
    names: dict[int, str],
    path: Path,
    progress: Progress,
) -> Iterator[Path]:
    model = updated(known, source, exposure, progress)
    if model is None:
        raise ValueError("there is nothing to save; paint some strokes first")
    segmenter = model.segmenter
    used = {label: name for label, name in names.items() if label in segmenter.classes}
    replace(segmenter, detail=detail or segmenter.detail, names=used).save(path)
    yield path


def loading(path: Path, _progress: Progress) -> Iterator[Model]:
    yield Model(Segmenter.load(path), file=path.name)
