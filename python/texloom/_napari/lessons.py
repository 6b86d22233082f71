"""What Segment has been taught: a saved segmenter, and the latest strokes on each picture."""

from dataclasses import dataclass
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


class Lesson(NamedTuple):
    source: Source
    painted: Painted

    def is_like(self, other: "Lesson") -> bool:
        is_same = same_picture(self.source.picture, other.source.picture)
        return is_same and same_paint(self.painted, other.painted)


@dataclass(frozen=True, eq=False)
class Model:
    """A segmenter, and what it was made from."""

    segmenter: Segmenter
    lessons: tuple[Lesson, ...] = ()
    """The latest comes first."""
    loaded: "Model | None" = None
    """What the lessons were added to."""
    file: str = ""
    """The name of the file, if this is just what the file holds."""

    @property
    def origin(self) -> str:
        names = [lesson.source.picture.name for lesson in self.lessons]
        return self.file or ", ".join([*names, self.loaded.file] if self.loaded else names)

    def painted_on(self, source: Source) -> Painted:
        own = (each.painted for each in self.lessons if each.source.layers & source.layers)
        return next(own, {})


def taught(known: Model | None, source: Source, progress: Progress) -> Model | None:
    """``known`` with these strokes in place of any earlier ones there. None if nothing is left."""
    if source.strokes is None:
        return known
    earlier = known.lessons if known else ()
    loaded = known and (known if known.file else known.loaded)
    lesson = Lesson(source, source.strokes.painted(progress))
    others = tuple(each for each in earlier if not each.source.layers & source.layers)
    replaced = [each for each in earlier if each.source.layers & source.layers]
    if len(replaced) == bool(lesson.painted) and all(map(lesson.is_like, replaced)):
        return known
    lessons = (lesson, *others) if lesson.painted else others
    if not lessons:
        return loaded
    try:
        return Model(_learnt(lessons, loaded, progress), lessons, loaded)
    except ValueError as error:
        if not (others or loaded):
            raise
        raise ValueError(f"{error}. Press Forget to learn from these strokes alone") from error


def _learnt(lessons: tuple[Lesson, ...], loaded: Model | None, progress: Progress) -> Segmenter:
    images: list[Any] = []
    strokes = []
    for (picture, _, _), painted in lessons:
        for part in parts_with(picture, list(painted)):
            images.append(read_part(picture, part))
            strokes.append(strokes_of(part, painted))
    alpha = lessons[0].source.picture.alpha
    if loaded:
        return loaded.segmenter.learn(images, strokes, alpha=alpha, progress=progress)
    return train_segmenter(image=images, scribbles=strokes, alpha=alpha, progress=progress)
