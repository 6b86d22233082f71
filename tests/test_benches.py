"""The benchmarks compare like with like, and their tables fit the manual."""

import json
import sys
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

import texloom as tl
from benches import __main__ as races
from benches import commands, harness, headline, limits, patterns, peers, scaling, tables
from benches.quality import __main__ as quality
from benches.quality import libraries, pattern_jobs

TABLES = [
    *(table for name, table in races.TABLES.items() if name != "own"),
    commands.FILES,
    commands.GROWTH,
    limits.TABLE,
    patterns.TABLE,
    scaling.TABLE,
]


def running_for(monkeypatch, durations):
    """A call that takes each of ``durations`` on a false clock, and returns its run's number."""
    clock, runs = [0.0], count()
    monkeypatch.setattr(harness, "time", SimpleNamespace(perf_counter=lambda: clock[0]))

    def call():
        run = next(runs)
        clock[0] += durations[run]
        return run

    return call


@pytest.mark.parametrize(
    ("durations", "best"),
    [([0.125, 0.0625, 0.125], 1), ([0.75, 0.125], 1), ([8], 0)],
    ids=["within the budget", "a cold first run", "a slow call"],
)
def test_the_result_is_that_of_the_run_whose_time_is_given(monkeypatch, durations, best):
    assert harness.timed(running_for(monkeypatch, durations)) == (durations[best], best)


def test_libraries_and_our_own_code_go_in_separate_tables(monkeypatch):
    def absent():
        raise libraries.Absent

    ours = running_for(monkeypatch, [2] * 4)
    rivals = {"OpenCV": lambda: ours, "Embark": absent, "numpy twin": lambda: ours}
    race = harness.Race("job", ours, rivals, share=0.1, score="run {}".format)
    assert list(races.race_rows(race, "defaults")) == [
        ("job", "2 s", "run 0", "OpenCV", "20 s", "run 1", "10.0x"),
        ("job", "2 s", "run 0", "Embark", "absent", "", ""),
    ]
    assert list(races.race_rows(race, "own")) == [("job", "2 s", "numpy twin", "20 s", "10.0x")]
    assert list(races.race_rows(race, "peers")) == []
    assert list(races.race_rows(race, "defaults", skip=["opencv", "Embark"])) == []


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.command)
def test_writing_replaces_one_table_with_what_was_printed(table, tmp_path, monkeypatch, capsys):
    page = tables.PAGE.read_text("utf-8")
    before, after = page.split(table.opening)
    old, _, after = after.partition("<!-- end -->")
    monkeypatch.setattr(tables, "PAGE", tmp_path / "page.md")
    tables.PAGE.write_text(page, "utf-8")
    table.show([("x",) * len(table.headings)], write=True)
    printed = capsys.readouterr().out.strip()
    assert tables.PAGE.read_text("utf-8") == before + printed + after
    assert old.splitlines()[1:3] == printed.splitlines()[1:3]


def test_the_manual_gives_the_settings_of_every_peer():
    section = tables.PAGE.read_text("utf-8").split("## The peers' settings")[1].split("\n## ")[0]
    assert [name for name in harness.LIBRARIES if name not in section] == []


def test_every_count_of_operations_belongs_to_one_race():
    jobs = [race.job for suite in races.SUITES for race in suite.races()]
    matches = {start: sum(job.startswith(start) for job in jobs) for start in limits.WORK}
    assert matches == dict.fromkeys(limits.WORK, 1)


def test_the_work_of_auto_is_counted_from_its_calls():
    small, large = (
        limits.counted(lambda side=side: tl.synthesize(tl.samples.gravel(), (side, side))).factors
        for side in (600, 1200)
    )
    assert 3 < large["patches"] / small["patches"] < 5


def test_the_headline_is_a_median_with_its_range(monkeypatch):
    theirs = iter([3.0, 1.0, 8.0])
    monkeypatch.setattr(headline, "timed", lambda call: harness.Timing(0.1, None))
    monkeypatch.setattr(headline, "timed_peer", lambda peer: harness.Timing(next(theirs), None))
    assert headline._growth([None] * 3)[1:] == ("100 ms", "G'MIC: 3 s", "30x, from 10.0x to 80x")


def test_the_timed_wall_is_a_pattern_and_the_timed_gravel_is_not():
    wall, gravel = (draw((512, 512)) for draw in (patterns.wall, patterns.gravel))
    assert tl.arrange(wall, (500, 500), tileable=True).resampled
    assert not tl.arrange(gravel, (500, 500), tileable=True).resampled


def test_the_poisson_peer_closes_a_step_of_tone():
    example = np.repeat(np.uint8([100, 0, 140]), 32)[None, :, None].repeat(8, 0)
    columns = np.r_[0:31, 65:96]
    sources = np.arange(8)[:, None] * 96 + columns
    row = peers.scipy_tone(example, sources, 24)()[0, :, 0].astype(int)
    assert np.abs(np.diff(row)).max() <= 2


@pytest.mark.skipif(sys.platform != "linux", reason="memory is read from /proc")
def test_a_trial_run_of_the_commands_fills_every_table(capsys):
    commands.main(["--scale", "0.1"])
    printed = capsys.readouterr().out.strip().split("\n\n")
    rows = [[line.split("|")[1:-1] for line in table.splitlines()[3:-1]] for table in printed]
    assert [np.shape(table) for table in rows] == [(7, 5), (6, 6)]


def test_a_peer_is_scored_on_an_evenly_spaced_subset(tmp_path, monkeypatch, capsys):
    folder = tmp_path / "textures/irregular"
    folder.mkdir(parents=True)
    for name in "abc":
        tl.imwrite(folder / f"{name}.png", tl.samples.gravel())
    idle = SimpleNamespace(inpaint=lambda image, mask, seed: image + 1)
    monkeypatch.setitem(libraries.PEERS, "gmic", libraries.Entry(lambda: idle, ("inpaint",)))
    quality.main(["inpaint", str(tmp_path), "--peer", "gmic", "--every", "2"])
    *rows, means = capsys.readouterr().out.splitlines()
    assert [row.split()[0] for row in rows] == ["a", "c"]
    assert json.loads(means)["changed_outside"] > 60_000


def test_the_pattern_scores_tell_a_torn_tile_and_a_repeated_one_from_a_sound_one():
    y, x = np.indices((220, 220))
    grain = np.random.default_rng(0).normal(0, 12, y.shape)
    floor = (np.where((y // 20 + x // 20) % 2, 190, 70) + grain).clip(0, 255).astype(np.uint8)
    sound, torn, repeated = (
        pattern_jobs.judge(floor, tile, wraps=True)
        for tile in (floor[:200, :200], floor[:130, :130], np.tile(floor[:40, :40], (5, 5)))
    )
    assert sound["flaws"] < 0.1 < 0.3 < torn["flaws"]
    assert sound["echo"] < 0.3 < 0.9 < repeated["echo"]


@pytest.mark.parametrize(
    ("main", "words", "message"),
    [
        (quality.main, "strokes . --peer gmic", "gmic cannot do strokes"),
        (quality.main, "synthesis . --peer gmic --tileable", "not of a peer"),
        (quality.main, "synthesis . --every 0", "at least 1"),
        (quality.main, "warps . --every 2", "warps is not one"),
        (quality.main, "tiles . --tileable", "not options of make_tileable"),
        (races.main, "wavelet --write", "whole tables"),
        (commands.main, "--scale 0.5 --write", "full sizes"),
    ],
)
def test_options_that_cannot_be_honoured_are_refused(main, words, message, capsys):
    with pytest.raises(SystemExit):
        main(words.split())
    assert message in capsys.readouterr().err
