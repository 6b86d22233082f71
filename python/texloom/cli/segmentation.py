"""The command that labels pictures."""

from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import click

from .. import segmentation
from ..segmentation import Segmentation
from ..segmentation.methods import SUPERVISED, UNSUPERVISED
from ..segmentation.scribbles import MOST_CLASSES
from ..segmentation.segmenter import Detail
from . import common, files, options, slides, training_files
from .console import warnings_about
from .file_labeller import FileLabeller
from .measures import lines
from .measures.findings import Findings
from .measures.legend import Legend
from .measures.request import Request, measuring_options
from .measures.truth import match_truths, scores
from .segment_batch import Batch
from .stroke_files import Frames
from .trainer import Trainer


def _detail(text: str) -> Detail:
    if text == "auto":
        return "auto"
    if not text.isdecimal() or int(text) < 1:
        raise ValueError(f"--detail is {text!r}; use auto, or a size in pixels from 1")
    return int(text)


def _settings(method: object, source: str, **given: object) -> dict[str, str]:
    """For a methods section."""
    said = {name.capitalize(): str(value) for name, value in given.items() if value is not None}
    return {"Command": options.command_line(), "Method": repr(method), "Classes": source} | said


def _source(saved: Path | None, scribbles: Sequence[Path], examples: Sequence[Path]) -> str:
    kinds = {"the segmenter": [saved] if saved else [], "strokes": scribbles, "examples": examples}
    named = [f"{kind} in {', '.join(map(str, paths))}" for kind, paths in kinds.items() if paths]
    return f"learnt from {' and '.join(named)}" if named else "found unaided, in each picture"


@options.command()
@options.arguments("images", help="The pictures to label, or a folder of them.")
@options.file_or_folder(
    "--output",
    "-o",
    required=True,
    help="The labels, as a palette PNG, a TIFF or an OME-Zarr; or a folder for them.",
)
@options.paths(
    "--example", "examples", help="A swatch of one class, or a folder of them; may be repeated."
)
@options.paths(
    "--scribbles", help="Strokes drawn on the first picture or stack; repeat it for the next ones."
)
@options.path("--segmenter", "saved", help="A file from --save-segmenter; --scribbles adds to it.")
@options.path("--save-segmenter", "save", help="Keep the classes for later.")
@click.option(
    "--classes", type=options.WHOLE, help="With no examples or scribbles: how many textures."
)
@options.method(SUPERVISED | UNSUPERVISED)
@options.settings
@options.path("--mask", help="Label only where this is not black.")
@click.option(
    "--detail", default="auto", metavar="PIXELS", help="The size of the smallest region wanted."
)
@options.flag("--outliers", help="Label unknown textures 0.")
@options.flag("--no-exposure", help="Take values as they are, if they are calibrated as in CT.")
@options.file_or_folder("--overlay", help="Draw the labels over the picture; a file or folder.")
@options.file_or_folder("--confidence", help="Write how sure each label is; a file or folder.")
@options.file_or_folder(
    "--probabilities", help="Write each class's probability; a TIFF or a folder."
)
@measuring_options
@options.file_or_folder("--plot", "figure", help="Draw the boundary map of mft; a file or folder.")
@click.option("--suffix", help="The format of files in a folder; .tif keeps georeferencing.")
@options.as_json
@options.seed
@options.overwrite
@options.quiet
def segment(
    images: Sequence[Path],
    output: str,
    examples: Sequence[Path],
    scribbles: Sequence[Path],
    saved: Path | None,
    save: Path | None,
    classes: int | None,
    method: str,
    settings: Sequence[str],
    mask: Path | None,
    detail: str,
    outliers: bool,
    no_exposure: bool,
    overlay: str | None,
    confidence: str | None,
    probabilities: str | None,
    request: Request,
    figure: str | None,
    suffix: str | None,
    as_json: bool,
    seed: int,
    overwrite: bool,
    quiet: bool,
) -> None:
    is_folder = len(images) == 1 and files.pictures_in(images) != list(images)
    output += "/" if is_folder and not Path(output).suffix else ""
    images = files.pictures_in(images)
    if sum(map(bool, (examples, scribbles or saved, classes is not None))) > 1:
        raise ValueError(
            "give only one of --example, --scribbles, --segmenter and --classes; "
            "only --segmenter and --scribbles go together"
        )
    if saved and (method != "auto" or settings):
        raise ValueError("--segmenter brings its own method; leave --method and --set out")
    if figure and method != "mft":
        raise ValueError(
            "--plot draws the boundary map of --method mft; use --overlay for the others"
        )
    if len(scribbles) > len(images):
        raise ValueError(
            f"--scribbles is given {len(scribbles)} times, which is more than there are pictures; "
            "name the pictures that they were drawn on first, in the same order"
        )
    if (request.smallest or request.split) and not (
        request.table or request.objects or request.report
    ):
        raise ValueError("--smallest and --split shape objects; add --table, --objects or --report")
    is_supervised = bool(saved or examples or scribbles)
    if save and not is_supervised:
        raise ValueError("--save-segmenter needs --example or --scribbles")
    smallest = _detail(detail)
    chosen: Any = common.configured(method, settings, SUPERVISED if is_supervised else UNSUPERVISED)
    stems = {number: path.stem for number, path in enumerate(examples, 1)}
    trainer = Trainer(saved, chosen, smallest, not no_exposure, save, request.naming, stems)
    swatch_files = [training_files.swatch_files(example) for example in examples]
    whole_only = request.whole_only | {
        "finding the classes unaided": not is_supervised,
        "--mask": mask,
        "--overlay": overlay,
        "--confidence": confidence,
        "--probabilities": probabilities,
        "--plot": figure,
    }
    if targets := slides.plan(images, output, suffix, whole_only):
        job = slides.Job(
            images=images,
            targets=targets,
            swatches=list(chain(*swatch_files)),
            scribbles=scribbles,
            trainer=trainer,
            request=request,
            outliers=outliers,
            as_json=as_json,
            overwrite=overwrite,
            quiet=quiet,
        )
        return job.run(partial(training_files.from_examples, swatch_files))
    kinds = {
        "labels": output,
        "overlay": overlay,
        "confidence": confidence,
        "probabilities": probabilities,
        "boundaries": figure,
    }
    batch = Batch(images, kinds, suffix)
    click.get_current_context().call_on_close(batch.close)
    truths = match_truths(request.truth, images)
    inputs = [*images, *chain(*swatch_files), *scribbles, *truths.values(), saved, mask]
    plans = [batch.files_for(image) for image in images]
    files.require_all_writable([save, *request.outputs])
    writable = files.first_writable(plan.paths.values() for plan in plans)
    guard = files.Guard(inputs, overwrite)
    guard.check([save, *request.outputs, *(path for plan in plans for path in plan.paths.values())])
    plans[writable].check()
    inside = files.read(mask).pixels if mask else None

    label: Callable[..., Segmentation]
    strokes: dict[Path, Frames] = {}
    known: tuple[int, ...] = ()
    accuracy: dict[int, float] = {}
    if is_supervised:
        if scribbles:
            pictures = [batch.peek(image) for image in images[: len(scribbles)]]
            segmenter, frames = training_files.from_scribbles(
                pictures, scribbles, inside, request, trainer
            )
            strokes = dict(zip(images, frames, strict=False))
        else:
            segmenter = trainer.known or training_files.from_examples(swatch_files, trainer)
        segmenter, legend = trainer.finish(segmenter)
        label, known, chosen = segmenter.segment, segmenter.classes, segmenter.method
        request.require_classes(legend, known)
        accuracy = segmenter.accuracy if len(known) > 1 else {}
        smallest = segmenter.detail if smallest == "auto" else smallest
    else:
        label = partial(segmentation.segment, classes=classes, method=chosen, seed=seed)
        possible = range(1, (classes or MOST_CLASSES) + 1)
        request.require_classes(Legend(), possible)
        legend = Legend().named(request.naming, possible)
    label = partial(
        label,
        detail=smallest,
        outliers=outliers,
        exposure=not no_exposure,
        probabilities=bool(probabilities),
        confidence=bool(confidence or request.report),
    )
    labeller = FileLabeller(label, is_supervised, strokes, inside, request, outliers, quiet)
    described = _settings(
        chosen,
        _source(saved, scribbles, examples),
        detail=smallest,
        exposure=("as it is" if no_exposure else "matched") if is_supervised else None,
        outliers="have a share of their own" if outliers else None,
        mask=mask,
        seed=None if is_supervised else seed,
    )
    findings = Findings(request, described, classes=known, accuracy=accuracy)

    def label_file(image: Path) -> None:
        with closing(batch.take(image)) as file:
            outputs = batch.files_for(image, stack=file.frames > 1)
            files.require_all_writable(outputs.paths.values())
            guard.check(outputs.paths.values())
            samples = labeller.label(image, file, outputs)
        outputs.write()
        agreements: Sequence[Any] = [None] * len(samples)
        with warnings_about(image):
            if image in truths:
                found = sorted({*known, *(label for sample in samples for label in sample.areas)})
                agreements = scores(truths[image], samples, legend, found)
            pairs = zip(samples, agreements, strict=True)
            records = [findings.add(image, sample, legend, score) for sample, score in pairs]
        lines.print_shares(records, as_json)

    with findings.written():
        files.for_each(images, label_file)
    if not is_supervised and classes is None:
        request.require_classes(legend, findings.classes_found)
