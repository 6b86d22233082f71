"""Draw the manual's pictures into docs/pictures: ``python docs/pictures.py [NAME ...]``.

It needs the ``test`` extra. The sources are texloom's samples and those pictures of scikit-image
whose documentation says CC0 or public domain; a new one needs a credit in the README. Results are
made with default arguments, except for the option that a picture is there to show.
"""

import csv
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import dask.array as da
import numpy as np
import tifffile
from follow import follow, run_command
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import data

import texloom as tl
from texloom._types import Array

DOCS = Path(__file__).parent
FONT = ImageFont.truetype(findfont("DejaVu Sans"), 17)
GAP, LABEL_HEIGHT = 10, 30
# Lower WebP qualities smooth the grain, and would hide the seams that a reader should judge.
QUALITY = 85

SAND, GREEN, CLAY = (1.2, 1.02, 0.78), (0.72, 1.0, 0.45), (1.45, 0.92, 0.72)
MAGENTA = (255, 0, 200)
CLASS_COLOURS = np.array([(0, 0, 0), (0, 170, 255), (255, 225, 0), MAGENTA, (0, 220, 90)], np.uint8)
PHASE_COLOURS = np.array([(0, 70, 140), (255, 140, 0), (240, 230, 200)], np.uint8)

Panel = tuple[str, Array]
"""A label, and the 8-bit picture below it."""
Points = Sequence[tuple[int, int]]
"""Each is (x, y), as Pillow takes them."""


def sheet(*rows: Sequence[Panel]) -> Image.Image:
    """Rows of labelled panels on white, each panel at its own size."""
    widths = [sum(picture.shape[1] + GAP for _, picture in row) for row in rows]
    heights = [max(len(picture) for _, picture in row) + LABEL_HEIGHT for row in rows]
    page = Image.new("RGB", (max(widths) + GAP, sum(heights) + GAP), "white")
    top = 0
    for row, height in zip(rows, heights, strict=True):
        left = GAP
        for label, picture in row:
            assert FONT.getlength(label) <= picture.shape[1], f"{label!r} does not fit"
            ImageDraw.Draw(page).text((left, top + 6), label, "black", FONT)
            page.paste(Image.fromarray(picture), (left, top + LABEL_HEIGHT))
            left += picture.shape[1] + GAP
        top += height
    return page


def as_bytes(values: Array) -> Array:
    return np.asarray(np.rint(values).clip(0, 255), np.uint8)


def shrunk(picture: Array, height: int) -> Array:
    width = round(picture.shape[1] * height / len(picture))
    return np.array(Image.fromarray(picture).resize((width, height), Image.Resampling.LANCZOS))


def widened(picture: Array, width: int) -> Array:
    """With white on its right, to line up with a wider panel below."""
    result = np.full((len(picture), width, *picture.shape[2:]), 255, np.uint8)
    result[:, : picture.shape[1]] = picture
    return result


def rendered(figure: Figure) -> Image.Image:
    with TemporaryDirectory() as folder:
        figure.savefig(Path(folder, "figure.png"), dpi=80)
        return Image.fromarray(tl.imread(Path(folder, "figure.png"))[..., :3])


def tinted(grey: Array, tint: tuple[float, float, float]) -> Array:
    return as_bytes(grey[..., None] * tint)


def under_flash(picture: Array) -> Array:
    """Bright to the right of the middle, and falling to a quarter of that in the far corners."""
    y, x = np.indices(picture.shape[:2]) / len(picture)
    light = 0.3 + 1.0 * np.exp(-((y - 0.42) ** 2 + (x - 0.6) ** 2) / 0.4**2)
    return as_bytes(picture * light[..., None])


def painted(shape: tuple[int, ...], strokes: Sequence[tuple[int, Points]], width: int) -> Array:
    """A map of labels, from strokes that each have a label and a path."""
    canvas = Image.new("L", (shape[1], shape[0]))
    for label, path in strokes:
        ImageDraw.Draw(canvas).line(list(path), label, width, "curve")
    return np.array(canvas)


def outlined(shape: tuple[int, ...], *outlines: Points) -> Array:
    canvas = Image.new("1", (shape[1], shape[0]))
    for outline in outlines:
        ImageDraw.Draw(canvas).polygon(list(outline), 1)
    return np.array(canvas)


def with_mask(picture: Array, mask: Array) -> Array:
    rim = mask & ~ndimage.binary_erosion(mask, iterations=2, border_value=1)
    opacity = np.where(rim, 1, 0.25 * mask)[..., None]
    return as_bytes(picture * (1 - opacity) + opacity * MAGENTA)


def with_labels(picture: Array, labels: Array, opacity: float) -> Array:
    colour = picture if picture.ndim == 3 else picture[..., None]
    cover = opacity * (labels > 0)[..., None]
    return as_bytes(colour * (1 - cover) + cover * CLASS_COLOURS[labels])


def badly_lit_gravel() -> Array:
    return under_flash(tinted(data.gravel()[:400, :400], SAND))


def wall() -> Array:
    """scikit-image's bricks, which it has put in perspective, turned so that the courses lie across."""
    return np.asarray(np.rot90(data.brick()))


def without_masts() -> tuple[Array, Array]:
    """The launch pad with two masts and their lamps marked, and with them removed."""
    photo = data.rocket()
    left = [(193, 118), (207, 118), (210, 200), (220, 370), (236, 385), (236, 427)]
    left += [(92, 427), (92, 395), (122, 385), (122, 350), (170, 345), (186, 200)]
    right = [(440, 118), (454, 118), (462, 200), (490, 427)]
    right += [(405, 427), (405, 372), (432, 360), (439, 200)]
    hole = outlined(photo.shape, left, right)
    return with_mask(photo, hole), tl.inpaint(photo, hole)


def labelled_coffee() -> tuple[Array, Array]:
    """The cup with strokes on the table, the red china, the white china and the coffee; and labels."""
    photo = data.coffee()
    strokes = [
        (
            1,
            [(20, 20), (60, 100), (150, 40), (230, 8), (340, 8), (470, 40), (550, 150), (540, 340)],
        ),
        (1, [(25, 200), (70, 300), (130, 365), (210, 392)]),
        (1, [(495, 270), (430, 360), (370, 392)]),
        (2, [(140, 130), (90, 200), (100, 270), (170, 330), (290, 368)]),
        (2, [(425, 125), (465, 200), (440, 290), (380, 325), (315, 305), (305, 260)]),
        (2, [(225, 215), (290, 228), (350, 210)]),
        (3, [(205, 110), (230, 62), (295, 45), (360, 70), (390, 120)]),
        (3, [(215, 176), (255, 194), (295, 198), (340, 188)]),
        (4, [(225, 135), (255, 112), (300, 110), (350, 140), (325, 170), (260, 172)]),
    ]
    scribbles = painted(photo.shape, strokes, 7)
    labels = tl.segment(photo, scribbles=scribbles).labels
    return with_labels(photo, scribbles, 1), with_labels(photo, labels, 0.6)


def stained_section() -> tuple[Array, Array]:
    """The section, and strokes on its stroma (1), its glands (2) and the stroma's nuclei (3)."""
    section = data.immunohistochemistry()
    strokes = [
        (1, [(160, 295), (205, 320), (210, 380), (262, 485)]),
        (1, [(405, 400), (395, 470)]),
        (1, [(450, 410), (458, 440)]),
        (1, [(305, 70), (355, 165)]),
        (1, [(15, 330), (20, 440)]),
        (2, [(40, 40), (60, 120), (150, 190), (240, 200)]),
        (2, [(390, 60), (410, 150), (420, 230), (360, 255)]),
        (2, [(60, 270), (95, 350), (100, 470)]),
        (2, [(300, 350), (340, 380), (320, 450)]),
        (3, [(444, 305), (436, 326)]),
        (3, [(246, 272), (232, 284)]),
        (3, [(210, 424), (222, 437)]),
        (3, [(498, 162), (494, 192)]),
        (3, [(292, 270), (297, 284)]),
        (3, [(235, 380), (239, 400)]),
    ]
    return section, painted(section.shape, strokes, 7)


def drawn_slice() -> Array:
    """Grains and binder, with pores between them, in a colour for each."""
    noise = np.random.default_rng(0).normal(size=(2, 256, 256))
    grains, binder = ndimage.gaussian_filter(noise[0], 5), ndimage.gaussian_filter(noise[1], 3)
    phases = np.select([grains > 0, binder > 0.4 * binder.std()], [2, 1], 0)
    return np.asarray(PHASE_COLOURS[phases])


def coloured_volume(path: str) -> Array:
    with tifffile.TiffFile(path) as file:
        return np.asarray((np.asarray(file.pages.first.colormap).T // 257)[file.asarray()])


def readme() -> Image.Image:
    """Runs the commands that the README prints below the picture."""
    commands = re.findall(
        r"^texloom \w+ \S+\.png .*", (DOCS.parent / "README.md").read_text(), re.MULTILINE
    )
    photo, cut, (section, strokes) = tinted(wall(), CLAY), drawn_slice(), stained_section()
    with TemporaryDirectory() as folder, chdir(folder):
        tl.imwrite("wall.png", photo)
        tl.imwrite("section.png", section)
        tl.imwrite("strokes.png", CLASS_COLOURS[strokes])
        tl.imwrite("slice.png", cut)
        for command in commands:
            run_command(command)
        tile, overlay, volume = (
            tl.imread("tile.png"),
            tl.imread("look.png"),
            coloured_volume("volume.tif"),
        )
        rows = csv.DictReader(Path("shares.csv").read_text("utf-8-sig").splitlines())
        nuclei = next(
            row for row in rows if row["colour"] == f"#{CLASS_COLOURS[3].tobytes().hex()}"
        )
    share, low, high = (100 * float(nuclei[key]) for key in ("share", "share_low", "share_high"))
    side = 280
    before = [
        ("A wall at a slant", photo),
        ("A micrograph, with strokes", with_labels(section, strokes, 1)),
        ("One slice", cut),
    ]
    after = [
        ("The tile, repeated", np.tile(tile, (3, 3, 1))[: 2 * len(tile), : 2 * len(tile)]),
        (f"Nuclei: {share:.1f} % ({low:.1f} to {high:.1f})", overlay),
        ("The volume, repeated", block(np.tile(volume, (2, 2, 2, 1)), 2 * side)),
    ]
    return sheet(*([(text, shrunk(p, side)) for text, p in row] for row in (before, after)))


def choosing() -> Image.Image:
    example = tinted(data.gravel()[:128, :128], SAND)
    methods = ("auto", "wavelet", "efros-leung", "gibbs")
    results = [(name, tl.synthesize(example, (220, 220), method=name)) for name in methods]
    return sheet([("Example", example), *results])


def synthesis() -> Image.Image:
    stars = data.hubble_deep_field()[:256, :256]
    grass = tinted(tl.samples.grass(), GREEN)
    return sheet(
        [("Example", grass), ("Grown", tl.synthesize(grass, (280, 740)))],
        [("Example", stars), ("Grown", tl.synthesize(stars, (280, 740)))],
    )


def guides() -> Image.Image:
    gravel, grass = tinted(tl.samples.gravel(), SAND), tinted(tl.samples.grass(), GREEN)
    horse = ~data.horse()
    labels = [np.ones(gravel.shape[:2], bool), np.zeros(grass.shape[:2], bool)]
    result = tl.synthesize([gravel, grass], horse.shape, guides=(labels, horse))
    examples = shrunk(np.vstack([gravel, grass]), len(horse))
    return sheet(
        [("Two examples", examples), ("Target guide", as_bytes(255 * horse)), ("Result", result)]
    )


def tiling() -> Image.Image:
    photo = tinted(data.gravel()[256:456, 256:456] * np.linspace(0.65, 1.15, 200), SAND)
    tile = tl.make_tileable(photo)
    return sheet(
        [
            ("Photo", photo),
            ("The photo, repeated 2x2", np.tile(photo, (2, 2, 1))),
            ("After make_tileable, repeated 2x2", np.tile(tile, (2, 2, 1))),
        ]
    )


def checked_floor() -> Array:
    """Light and dark slabs of gravel with thin joints: 6.7 each way."""
    side, joint = 45, 3
    y, x = np.indices((300, 300)) + 20
    stone = 0.65 + data.gravel()[:300, :300, None] / 360
    slabs = np.where((y // side + x // side)[..., None] % 2, (225, 212, 185), (70, 95, 105))
    grout = ((y % side < joint) | (x % side < joint))[..., None]
    return as_bytes(np.where(grout, 120, slabs) * stone)


def tiling_patterns() -> Image.Image:
    bricks = tinted(tl.straighten(wall())[:300, :300], CLAY)
    rows = []
    for name, photo in [("Wall", bricks), ("Floor", checked_floor())]:
        before, after = (np.tile(tile, (2, 2, 1)) for tile in (photo, tl.make_tileable(photo)))
        rows.append(
            [
                (name, shrunk(photo, 180)),
                ("Repeated 2x2", shrunk(before, 360)),
                ("After make_tileable, repeated 2x2", shrunk(after, 360)),
            ]
        )
    return sheet(*rows)


def tiling_variations() -> Image.Image:
    grass = tinted(tl.samples.grass(), GREEN)
    tiles = [layout.render(grass) for layout in tl.variations(grass, (192, 192), 6)]
    shuffled = np.random.default_rng(0).integers(len(tiles), size=(5, 5))
    floors = {"One tile, repeated 5x5": 0 * shuffled, "Six variations, shuffled": shuffled}
    panels = []
    for text, order in floors.items():
        laid = np.vstack([np.hstack([tiles[number] for number in row]) for row in order])
        panels.append((text, shrunk(laid, 480)))
    return sheet(panels)


def photos() -> Image.Image:
    photo = badly_lit_gravel()
    panels = [
        ("Photo", photo),
        ("even_lighting", tl.even_lighting(photo)),
        ("Grown with even=False", tl.synthesize(photo, (800, 800), even=False)),
        ("Grown by default", tl.synthesize(photo, (800, 800))),
    ]
    return sheet([(text, shrunk(picture, 250)) for text, picture in panels])


def straightening() -> Image.Image:
    photo = tinted(wall(), CLAY)
    return sheet([("A wall at a slant", photo), ("Straightened", tl.straighten(photo))])


def inpainting() -> Image.Image:
    marked, removed = (shrunk(picture, 334) for picture in without_masts())
    portrait = data.astronaut()
    y, x = np.indices(portrait.shape[:2])
    badge = np.hypot(y - 390, x - 169) < 50
    suit = np.s_[262:, :500]
    return sheet(
        [("Photo and mask", marked), ("Filled", removed)],
        [
            ("Photo and mask", with_mask(portrait, badge)[suit]),
            ("Filled", tl.inpaint(portrait, badge)[suit]),
        ],
    )


def turns() -> Image.Image:
    shape = (334, 334)
    gravel = tinted(tl.samples.gravel()[:96, :96], SAND)
    fibres = ndimage.gaussian_filter1d(tl.samples.grass()[:200, :200].astype(float), 9, axis=1)
    wood = tinted(as_bytes(128 + 35 * (fibres - fibres.mean()) / fibres.std()), SAND)
    y, x = np.indices(shape) - 166.5
    place, radius = x - 1j * y, 45
    flow = np.where(np.abs(place) > radius, np.conj(1 - (radius / place) ** 2), 1j * place)
    return sheet(
        [
            ("Example", widened(gravel, 334)),
            ("Example", widened(wood[:96], 334)),
        ],
        [
            ('turns="any"', tl.synthesize(gravel, shape, turns="any")),
            ("direction round a knot", tl.synthesize(wood, shape, direction=np.angle(flow))),
        ],
    )


def materials() -> Image.Image:
    grey = tl.samples.gravel()[:200, :200]
    colour, height = tinted(grey, SAND), ndimage.gaussian_filter(grey, 2)
    down, across = np.gradient(height / 12)
    vectors = np.dstack([-across, down, np.ones(grey.shape)])
    normal = as_bytes(127.5 + 127.5 * vectors / np.linalg.norm(vectors, axis=2, keepdims=True))
    maps = {"Colour": colour, "Height": height, "Normals": normal}
    arrangement = tl.arrange(colour, (200, 330))
    return sheet(
        [(name, widened(picture, 330)) for name, picture in maps.items()],
        [(f"{name}, grown", arrangement.render(picture)) for name, picture in maps.items()],
    )


def segmentation() -> Image.Image:
    strokes, labels = labelled_coffee()
    return sheet([("Photo and strokes", shrunk(strokes, 334)), ("Labels", shrunk(labels, 334))])


def structure() -> Image.Image:
    photo = tl.straighten(wall())
    return rendered(tl.plot.structure(photo, tl.analyze(photo)))


def mft() -> Image.Image:
    return rendered(tl.plot.spectra(wall(), tl.mft.forward(wall(), 64)))


def scale() -> Image.Image:
    grass, gravel = tl.samples.grass(), tl.samples.gravel()
    shape = (1024, 1536)
    layout = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=shape), 70) > 0
    slide = np.where(layout, tl.synthesize(grass, shape), tl.synthesize(gravel, shape))
    labels = tl.dask.segment(da.from_array(slide, 512), tl.train_segmenter([grass, gravel]))
    chunks = slide.copy()
    chunks[509:515] = chunks[:, 509:515] = chunks[:, 1021:1027] = 255
    overlay = with_labels(slide, labels.compute(), 0.45)
    return sheet(
        [("A picture in six chunks", shrunk(chunks, 334)), ("Labels", shrunk(overlay, 334))]
    )


def photo_to_material() -> Image.Image:
    with TemporaryDirectory() as folder, chdir(folder):
        follow(DOCS / "photo-to-material.md")
        panels = [(name, tl.imread(name)) for name in ("photo.jpg", "flat.png", "gravel.png")]
        panels.append(("gravel_normal_gl.png", tl.imread("gravel_normal_gl.png")[:512, :512]))
    return sheet([(name, shrunk(picture, 240)) for name, picture in panels])


def strokes_to_areas() -> Image.Image:
    with TemporaryDirectory() as folder, chdir(folder):
        follow(DOCS / "strokes-to-areas.md")
        micrograph, strokes = tl.imread("micrographs/a.tif"), tl.imread("strokes.png")
        marked = np.where(strokes[..., 3:], strokes[..., :3], micrograph[..., None])
        panels = [("a.tif and strokes.png", marked)]
        panels += [(n, tl.imread(f"results/{n}")) for n in ("a.overlay.png", "b.overlay.png")]
    return sheet([(name, shrunk(picture, 334)) for name, picture in panels])


def block(volume: Array, side: int) -> Array:
    """Three faces of a cube of colours, in a square of ``side`` pixels."""
    count, slant = len(volume), side // 4
    front = side - slant
    y, x = np.indices((side, side)) + 0.5
    down, across = y - slant, x
    back = np.maximum(0, np.maximum(-down, across - front))
    place = np.array([down + back, back * front / slant, across - back]) / front
    is_inside = ((place >= 0) & (place <= 1)).all(0)
    light = np.where(back == 0, 0.85, np.where(back == -down, 1, 0.65))
    depth, row, column = (place * count).astype(int).clip(0, count - 1)
    return as_bytes(
        np.where(is_inside[..., None], volume[depth, row, column] * light[..., None], 255)
    )


def volumes() -> Image.Image:
    with TemporaryDirectory() as folder, chdir(folder):
        follow(DOCS / "volumes.md")
        panels = [(name, shrunk(tl.imread(name), 360)) for name in ("micrograph.png", "labels.png")]
        colours = coloured_volume("volume.tif")
    twice = np.tile(colours, (2, 2, 2, 1))
    return sheet([*panels, ("volume.tif, repeated 2x2x2", block(twice, 360))])


def volumes_preview() -> Image.Image:
    with TemporaryDirectory() as folder, chdir(folder):
        follow(DOCS / "volumes.md")
        return Image.fromarray(tl.imread("preview.png"))


PICTURES: list[Callable[[], Image.Image]] = [
    readme,
    choosing,
    synthesis,
    guides,
    turns,
    tiling,
    tiling_patterns,
    tiling_variations,
    photos,
    straightening,
    inpainting,
    materials,
    segmentation,
    structure,
    mft,
    scale,
    photo_to_material,
    strokes_to_areas,
    volumes,
    volumes_preview,
]

if __name__ == "__main__":
    for draw in PICTURES:
        name = draw.__name__.replace("_", "-")
        if name in sys.argv[1:] or not sys.argv[1:]:
            draw().save(DOCS / "pictures" / f"{name}.webp", quality=QUALITY, method=6)
