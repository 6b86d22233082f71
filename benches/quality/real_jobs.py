"""Jobs on pictures as users have them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from PIL import Image

import texloom as tl

from . import cases, scores
from .common import Run, coloured, timed
from .perceptual import Network


def photos(run: Run) -> Iterator[Any]:
    for name, photo in run.subset(cases.pictures(run.data, "photos")):
        result, seconds = timed(run.library.synthesize, photo, (1024, 1024), seed=1, **run.options)
        row = {
            "blotch": scores.blotch(photo, result),
            "grain": scores.grain(photo, result),
            "repeat": scores.repeat(result),
        }
        yield name, row | {"seconds": seconds}, [photo[::2, ::2], result[::2, ::2]]


def shapes(run: Run) -> Iterator[Any]:
    for name, example in run.subset(cases.pictures(run.data, "shapes")):
        result, seconds = timed(run.library.synthesize, example, (640, 640), seed=1, **run.options)
        if name.startswith("discs"):
            row = {"whole": scores.whole_discs(result)}
        else:
            score = scores.leak if name.startswith("cracks") else scores.steps
            row = {score.__name__: score(example, result)}
        row |= {
            "drift": scores.drift(example, result),
            "repeat": scores.repeat(result),
            "seconds": seconds,
        }
        yield name, row, [example, result]


def published(run: Run) -> Iterator[Any]:
    """The sheet shows each example, the result, and that of Kaspar et al.'s self-tuning optimisation."""
    for name, example in run.subset(cases.pictures(run.data, "published")):
        result, seconds = timed(run.library.synthesize, example, (512, 512), seed=1, **run.options)
        theirs = np.array(Image.open(run.data / f"published/{name}.self-tuning.jpg"))
        row = {
            "drift": scores.drift(example, result),
            "repeat": scores.repeat(result),
            "seconds": seconds,
        }
        yield name, row, [example, result, theirs]


def slanted(run: Run) -> Iterator[Any]:
    for name, kind, flat, warped in cases.slanted(run.data):
        result, seconds = timed(tl.straighten, warped)
        row = {
            kind: scores.regularity(flat, result),
            "area": result.size / warped.size,
            "seconds": seconds,
        }
        yield name, row, [warped, result]


def scenes(run: Run) -> Iterator[Any]:
    for name, truth in run.subset(cases.pictures(run.data, "scenes")):
        for flipped in (truth, truth[:, ::-1], truth[::-1]):
            hole = cases.scene_holes(truth.shape)
            damaged = flipped * ~hole[..., None]
            result, seconds = timed(run.library.inpaint, damaged, hole, seed=1, **run.options)
            row = {
                "layout": scores.layout_error(flipped, result, hole),
                "sharpness": scores.sharpness(flipped, result, hole),
            }
            yield name, row | {"seconds": seconds}, [damaged, result]


def removal(run: Run) -> Iterator[Any]:
    """Holes over background have a truth to be scored by. Real objects are only timed and shown."""
    network = Network(run.data / "removal/network.npz")
    for folder in ("background", "objects"):
        for path in run.subset(sorted((run.data / "removal" / folder).glob("*.jpg"))):
            truth = np.array(Image.open(path))
            hole = np.array(Image.open(path.with_suffix(".mask.png"))) != 0
            damaged = truth * ~hole[..., None]
            result, seconds = timed(run.library.inpaint, damaged, hole, seed=1, **run.options)
            row = {}
            if folder == "background":
                row = {
                    "perceptual": network.error(truth, result, hole),
                    "layout": scores.layout_error(truth, result, hole),
                    "sharpness": scores.sharpness(truth, result, hole),
                }
            yield f"{folder}/{path.stem}", row | {"seconds": seconds}, [damaged, result]


def regions(run: Run) -> Iterator[Any]:
    """Photographs of two textures, with no help, and told only that there are two."""
    for name, image, truth in cases.labelled(run.data, "pairs"):
        unaided, told = (
            tl.segment(image, classes=count, **run.options).labels for count in (None, 2)
        )
        row = {
            "unaided": scores.matched_accuracy(truth, unaided),
            "told": scores.matched_accuracy(truth, told),
        }
        yield name, row, [image, coloured(unaided), coloured(told)]


JOBS = {job.__name__: job for job in (photos, shapes, published, slanted, scenes, removal, regions)}
