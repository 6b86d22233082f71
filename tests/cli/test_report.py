"""The page that --report writes, read back as a browser would parse it."""

import base64
import io
import re
from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

import numpy as np
import pytest
from PIL import Image

import texloom as tl
from texloom.cli.report import Report
from texloom.images.axes import Axes, Stack
from texloom.measures.agreement import agreement
from texloom.measures.summary import mean_shares

NAMES = {1: "matrix", 2: "pores"}
COLOURS = {1: (0, 0, 255), 2: (255, 0, 0)}


class Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.tree = TreeBuilder()
        self.handle_data, self.handle_endtag = self.tree.data, self.tree.end

    def handle_starttag(self, name, attributes):
        self.tree.start(name, dict(attributes))
        if name in ("meta", "img"):
            self.tree.end(name)


@pytest.fixture
def read(tmp_path):
    def read(report):
        report.write(tmp_path / "report.html")
        parser = Parser()
        parser.feed((tmp_path / "report.html").read_text("utf-8"))
        return parser.tree.close()

    return read


def text(element):
    return "".join(element.itertext())


def section(page, name):
    return page.find(f".//section[@id='{name}']")


def cells(element):
    return [[text(cell) for cell in row] for row in element.findall(".//tbody/tr")]


def views(element):
    addresses = (image.get("src").partition(",")[2] for image in element.iter("img"))
    return [np.asarray(Image.open(io.BytesIO(base64.b64decode(a))), int) for a in addresses]


def pores(seed=0, shape=(120, 180), share=0.2):
    """Squares of 3 pixels, here and there."""
    coarse = np.random.default_rng(seed).random([side // 3 for side in shape]) < share
    return 1 + np.kron(coarse, np.ones((3,) * len(shape), np.uint8))


def report_of(labels, title="a.tif", names=NAMES, dims=None, **more):
    report = Report({}, {})
    report.add(title, labels, tl.measure(labels, dims=dims), names, COLOURS, **more)
    return report


def test_an_empty_report_is_not_written(tmp_path):
    Report({}, {}).write(tmp_path / "report.html")
    assert not list(tmp_path.iterdir())


def test_each_share_and_the_mean_come_with_their_intervals(read):
    report, every = Report({}, {}), []
    for seed, share in enumerate([0.15, 0.2, 0.22]):
        labels = pores(seed, share=share)
        every.append(tl.measure(labels))
        report.add(f"{seed}.tif", labels, every[-1], NAMES, COLOURS)
    page = read(report)
    places = [section(page, "shares"), *page.iter("article")]
    for place, table in zip(places, [mean_shares(every), *(m.classes for m in every)], strict=True):
        share, low, high = (100 * table[key][1] for key in ("share", "share_low", "share_high"))
        assert cells(place)[1][:3] == ["pores", f"{share:.1f}", f"{low:.1f} to {high:.1f}"]
    assert "covers sampling, and not errors of labelling" in text(places[0])
    assert section(page, "checks") is None


def test_times_are_not_averaged(read):
    report, frames = Report({}, {}), [pores(share=0.1), pores(share=0.3)]
    for time, labels in enumerate(frames):
        report.add("film.tif", labels, tl.measure(labels), NAMES, COLOURS, time=time)
    shares = section(read(report), "shares")
    assert [text(heading) for heading in shares.iter("h3")] == ["Time 0", "Time 1"]
    assert [row[1] for row in cells(shares)[1::2]] == [
        f"{100 * (f == 2).mean():.1f}" for f in frames
    ]


def test_the_least_certain_picture_is_first_whatever_lies_under_the_mask(read):
    report = Report({}, {})
    labels = np.ma.masked_array(pores(), False)
    labels[60:] = np.ma.masked
    for title, seen, hidden in [("sure", 0.9, 0), ("unsure", 0.6, 1), ("between", 0.7, 1)]:
        confidence = np.where(labels.mask, hidden, seen)
        report.add(title, labels, tl.measure(labels), NAMES, COLOURS, confidence=confidence)
    articles = list(read(report).iter("article"))
    assert [text(article.find("h3")) for article in articles] == ["unsure", "between", "sure"]
    assert "mean confidence 60.0 %" in text(articles[0])


def test_the_sizes_leave_out_objects_that_are_cut(read):
    labels = np.ones((200, 200), np.uint8)
    labels[:4, 20:60] = 2
    for place in range(20, 180, 20):
        labels[place : place + 4, place : place + 4] = 2
    matrix, squares = section(read(report_of(labels)), "sizes").iter("figure")
    assert "0 whole objects; 1 cut" in text(matrix)
    assert "8 whole objects; 1 cut and left out. Median 4.51 px" in text(squares)
    assert [text(bar) for bar in squares.iter("rect")] == ["8"]
    assert "specks" not in text(squares)
    labels[190, 10:190:5] = 2
    assert "Most are specks" in text(section(read(report_of(labels)), "sizes"))


def test_sizes_in_different_units_are_not_pooled(read):
    labels = pores()
    report = report_of(labels)
    measures = tl.measure(Stack(labels, Axes("YX", (5.0, 5.0), "nm")))
    report.add("b.tif", labels, measures, NAMES, COLOURS)
    page = read(report)
    medians = re.findall(r"Median ([\d.]+) (\w+)", text(section(page, "sizes")))
    by_unit = {unit: float(median) for median, unit in medians}
    assert by_unit["nm"] == pytest.approx(5 * by_unit["px"], rel=0.01)
    scale = page.findall(".//span[@class='scale']")[1]
    assert (text(scale), scale.get("style")) == ("200 nm", "width:22.22%")


def test_labels_that_number_objects_share_a_chart(read):
    labels = np.zeros((100, 100), np.uint16)
    labels[5::10, 5::10] = np.arange(1, 101).reshape(10, 10)
    report = Report({}, {})
    report.add("cells.tif", labels, tl.measure(labels, background=True), {}, {})
    page = read(report)
    (chart,) = section(page, "sizes").iter("figure")
    assert "100 whole objects" in text(chart)
    assert len(cells(section(page, "shares"))) == 64
    assert "the 64 largest of 101 labels" in text(section(page, "shares"))


def test_the_overlay_tints_the_classes_and_not_what_is_masked(read):
    labels = np.ma.masked_array(pores(), False)
    labels[90:] = np.ma.masked
    picture = np.random.default_rng(0).integers(0, 60000, labels.shape, np.uint16)
    _, overlay = views(read(report_of(labels, picture=picture)))
    redness = (overlay[..., 0] - overlay[..., 2])[1::4, 1::4]
    assert np.array_equal(redness[:90] > 0, labels[:90] == 2)
    assert np.abs(redness[92:]).max() < 5


def test_a_volume_shows_its_middle_slice_and_is_measured_whole(read):
    labels = pores(shape=(45, 60, 90), share=0.1)
    picture = np.where(labels == 2, 1, np.where(np.arange(90) < 3, np.nan, 0))
    article = read(report_of(labels, dims="ZYX", picture=picture)).find(".//article")
    assert "slice 23 of 45" in text(article)
    assert np.array_equal(views(article)[0][4::8, 4::8, 0][:, 4:] > 128, labels[22, :, 4:] == 2)
    assert "Volume (px³)" in text(article)
    assert cells(article)[1][4] == f"{(labels == 2).sum():,}"


def test_the_checks_and_the_methods_are_stated(read):
    labels, truth = pores(), pores(share=0.3)
    report = Report({"Crop": "bottom=64"}, {1: 0.987, 2: np.nan})
    scores = agreement(labels, truth)
    report.add("a.tif", labels, tl.measure(labels), NAMES, COLOURS, agreement=scores)
    page = read(report)
    found, true = (labels == 2).mean(), (truth == 2).mean()
    *held_out, title, _, last = cells(section(page, "checks"))
    assert held_out == [["matrix", "98.7"], ["pores", "too little painted"]]
    assert title == ["a.tif"]
    expected = [found / true, 100 * found, 100 * true, 100 * (found - true)]
    assert [float(cell) for cell in last[1:]] == pytest.approx(expected, abs=0.051)
    assert "Cropbottom=64" in text(section(page, "methods"))
    assert f"texloom {tl.__version__}" in text(section(page, "methods"))


@pytest.mark.parametrize(
    "name", ["</title><script>alert(1)</script>", '"><img src=x onerror=f()>', "λ & µ &amp; <!--"]
)
def test_names_stay_text_and_nothing_is_fetched(read, name):
    def page_with(name):
        report = report_of(pores(), name, {2: name}, agreement=agreement(pores(), pores(1)))
        report.settings[name] = name
        return read(report)

    page, plain = page_with(name), page_with("plain")
    assert [(e.tag, e.keys()) for e in page.iter()] == [(e.tag, e.keys()) for e in plain.iter()]
    assert text(page) == text(plain).replace("plain", name)
    addresses = [e.get(key) for e in page.iter() for key in ("src", "href") if key in e.attrib]
    assert {address[:1] for address in addresses if not address.startswith("data:")} == {"#"}
    assert not re.search(r"url\(|@import", text(page.find(".//style")))


def test_a_file_name_that_is_not_unicode_is_spelt_out(read):
    assert text(read(report_of(pores(), "caf\udce9.tif")).find(".//h1")).endswith(r"caf\udce9.tif")
