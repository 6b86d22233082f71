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


@dataclass(frozen=True)
class Trainer:
    """The command's options that shape the segmenter."""

    saved: Path | None
    method: Any
    detail: Detail
    exposure: bool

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
