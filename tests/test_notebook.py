"""A Segmentation and a Structure show themselves in a notebook."""

import base64
import io
import pickle
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pytest
from PIL import Image

import texloom as tl
from texloom.images.files import notebook

from .helpers import FIXTURES


class Page(HTMLParser):
    """The pictures, the swatches, the table's rows and the text of some well-nested HTML."""

    def __init__(self, html):
        super().__init__()
        self.pictures, self.swatches, self.rows, self.text, self.open = [], [], [], "", []
        self.feed(html)
        assert not self.open

    def handle_starttag(self, tag, attrs):
        if tag == "img":
            data = base64.b64decode(dict(attrs)["src"].removeprefix("data:image/png;base64,"))
            pixels = np.array(Image.open(io.BytesIO(data)))
            if "td" in self.open:
                self.swatches.append(tuple(pixels[0, 0]))
            else:
                self.pictures.append(pixels)
            return
        self.open.append(tag)
        if tag == "tr" and "tbody" in self.open:
            self.rows.append([])
        elif tag == "td":
            self.rows[-1].append("")

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, data):
        self.text += data
        if "td" in self.open:
            self.rows[-1][-1] += data.strip()


def shown(result):
    return Page(result._repr_html_())


def test_labels_are_drawn_in_their_colours_beside_their_shares():
    labels = np.full((50, 100), 7, np.int32)
    labels[:, :25], labels[:10, 50:] = 2, 0
    result = tl.Segmentation(labels, colours={7: (10, 20, 30)})
    page = shown(result)
    colours = np.array([result.colour(label) for label in range(8)])
    np.testing.assert_array_equal(page.pictures[0], colours[labels].repeat(4, 0).repeat(4, 1))
    assert page.swatches == [(0, 0, 0), result.colour(2), (10, 20, 30)]
    assert [row[1:] for row in page.rows] == [
        ["0 (no class)", "10.0 %", "500"],
        ["2", "25.0 %", "1,250"],
        ["7", "65.0 %", "3,250"],
    ]
    assert "2 classes in labels of shape (50, 100)" in page.text


@pytest.mark.parametrize("white", [np.uint8(255), np.uint16(65535), np.float32(1)])
def test_scribbled_colours_of_any_depth_reach_the_legend(white):
    picture = np.hstack([tl.samples.grass()[:64, :64], tl.samples.brick()[:64, :64]])
    strokes = np.zeros((64, 128, 3), white.dtype)
    strokes[30:34, 10:50, 0] = strokes[30:34, 80:120, 2] = white
    assert shown(tl.segment(picture, scribbles=strokes)).swatches == [(255, 0, 0), (0, 0, 255)]


def test_a_label_too_small_to_be_drawn_is_still_counted():
    labels = np.ones((1000, 1000), np.int32)
    labels[0, 0] = 2**31 - 1
    assert [row[1:] for row in shown(tl.Segmentation(labels)).rows] == [
        ["1", "> 99.9 %", "999,999"],
        ["2147483647", "< 0.1 %", "1"],
    ]


def test_twenty_megapixels_of_thousands_of_labels_make_a_small_page():
    labels = np.random.default_rng(0).integers(1, 5001, (4000, 5000), np.int32)
    labels[:2], labels[-1, -1] = 4321, 0
    html = tl.Segmentation(labels)._repr_html_()
    *named, others = Page(html).rows
    assert len(html) < 100_000
    assert {"0 (no class)", "4321"} <= {row[1] for row in named}
    assert (len(named), others[1]) == (13, "4,988 more")
    assert sum(int(row[3].replace(",", "")) for row in [*named, others]) == labels.size


@pytest.mark.parametrize(
    ("shape", "drawn"), [((1, 1), (400, 400)), ((1, 9000), (1, 400)), ((9000, 2), (400, 1))]
)
def test_any_proportions_make_a_picture(shape, drawn):
    assert shown(tl.Segmentation(np.ones(shape, np.int32))).pictures[0].shape[:2] == drawn


@pytest.mark.parametrize("shape", [(0, 5), (2, 3, 4)])
def test_labels_that_make_no_picture_are_left_to_repr(shape):
    result = tl.Segmentation(np.ones(shape, np.int32))
    assert result._repr_html_() is None
    assert repr(result) == f"<Segmentation of shape {shape}>"


def test_each_period_is_drawn_from_the_centre_in_the_colour_of_its_row():
    y, x = np.indices((160, 160))
    found = tl.analyze(np.sin((y + x / 3) / 2.5) + np.sin(x / 4))
    page = shown(found)
    lattice, _ = page.pictures
    zoom = 250 / (4.5 * np.hypot(*found.lattice.T).max())
    assert len(page.swatches) == 2
    for period, colour, row in zip(found.lattice, page.swatches, page.rows, strict=False):
        assert tuple(lattice[*np.rint(125 + zoom * period).astype(int)]) == colour
        assert tuple(lattice[*np.rint(125 - zoom * period).astype(int)]) != colour
        assert list(map(float, row[1][1:-1].split(","))) == pytest.approx(period, abs=0.006)
    assert ["confidence", f"{found.confidence:.2f}"] in page.rows
    assert ["the strongest (dy, dx)", str(tuple(found.offsets[0].tolist()))] in page.rows


def test_without_a_lattice_the_map_alone_is_drawn_with_its_clusters_in_colour():
    found = tl.analyze(tl.samples.gravel())
    page = shown(found)
    (chart,) = page.pictures
    assert "no lattice" in page.text
    assert chart.shape == (250, 250, 3)
    np.testing.assert_array_equal(chart[::2, ::2, 2] > chart[::2, ::2, 0], found.clusters > 0)


@pytest.mark.parametrize(
    ("picture", "periods"),
    [
        (np.zeros((1, 1)), 0),
        (np.zeros((40, 40)), 0),
        (np.random.default_rng(0).random((1, 300)), 0),
        (np.sin(np.indices((90, 90))[1] / 2), 1),
    ],
)
def test_blank_thin_and_striped_pictures_have_a_view(picture, periods):
    page = shown(tl.analyze(picture))
    assert (len(page.swatches), len(page.pictures)) == (periods, 1 + periods)


def test_text_is_escaped():
    text = '"><b>&amp;'
    picture = notebook.picture(np.zeros((2, 2, 3), np.uint8), (2, 2), text)
    panels = [notebook.captioned(picture, text, 9), notebook.table([[text]], "left", [text])]
    assert Page(notebook.view(text, text, panels)).text == f"{text}: {text * 4}"


@pytest.mark.parametrize(("name", "says"), [("segmentation", "52.0 %"), ("structure", "8.00")])
def test_pickles_of_the_release_show_themselves_and_gain_nothing_by_it(name, says):
    result = pickle.loads((FIXTURES / f"pickles_1/{name}.pickle").read_bytes())
    before = pickle.dumps(result)
    assert says in shown(result).text
    assert pickle.dumps(result) == before


def test_the_views_load_when_shown_and_need_neither_matplotlib_nor_ipython():
    program = """
import sys
sys.modules.update(matplotlib=None, IPython=None)
from texloom import *
results = analyze(samples.brick()), segment(samples.brick()[:64])
assert not [name for name in sys.modules if name.endswith("notebook")]
print(*("<img" in result._repr_html_() for result in results))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "True True\n"
