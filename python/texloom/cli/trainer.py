"""What ``segment`` learns: from swatches, from strokes, from a saved file or from the last two."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ..images.colour import Alpha
from ..segmentation import Segmenter, train_segmenter
from ..segmentation.scribbles import Colours
from ..segmentation.segmenter import Detail, as_detail
from .console import say
from .measures.legend import Legend, Naming
from .measures.lines import accuracy_line


@dataclass(frozen=True)
class Trainer:
    """The command's options that shape the segmenter."""

    saved: Path | None
    method: Any
    detail: Detail
    exposure: bool
    save: Path | None
    naming: Naming
    stems: dict[int, str]
    """Those of the examples, which name their classes unless ``naming`` does."""

    @cached_property
    def known(self) -> Segmenter | None:
        """The saved segmenter, with the detail that was asked for in place of its own."""
        if self.saved is None:
            return None
        segmenter = Segmenter.load(self.saved)
        as_detail(self.detail, segmenter.method)
        return segmenter if self.detail == "auto" else replace(segmenter, detail=self.detail)

    def from_examples(self, examples: Sequence[Any], alpha: Alpha) -> Segmenter:
        return train_segmenter(examples, method=self.method, detail=self.detail, alpha=alpha)

    def from_strokes(
        self, images: list[Any], strokes: list[Any], colours: Colours, alpha: Alpha
    ) -> Segmenter:
        """``strokes`` hold the numbers of classes, which were drawn in these ``colours``."""
        if self.known:
            segmenter = self.known.learn(images, strokes, exposure=self.exposure, alpha=alpha)
        else:
            segmenter = train_segmenter(
                image=images, scribbles=strokes, method=self.method, detail=self.detail, alpha=alpha
            )
        training = segmenter._training._replace(colours=colours | segmenter._colours)
        return replace(segmenter, _training=training)

    def finish(self, segmenter: Segmenter) -> tuple[Segmenter, Legend]:
        """Name the classes, tell how well strokes were learnt, and save the segmenter."""
        known = Legend(segmenter.names, segmenter._colours)
        known.require(self.naming, segmenter.classes)
        names = dict(known.named(self.naming, segmenter.classes).names)
        legend = Legend(self.stems | names, segmenter._colours)
        # A lone class has no other to be mistaken for.
        if segmenter is not self.known and len(segmenter.accuracy) > 1:
            say(accuracy_line(segmenter.accuracy, legend))
        segmenter = replace(segmenter, names=names)
        if self.save:
            segmenter.save(self.save)
        return segmenter, legend
