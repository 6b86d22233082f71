"""What each method makes of good input."""

import numpy as np
import pytest

import texloom as tl

from ..helpers import COPYING_METHODS, assert_same, on_every_machine, tiled

each_method = pytest.mark.parametrize("method", COPYING_METHODS)


@each_method
def test_one_seed_gives_the_same_bytes_everywhere(rgb, method):
    first = on_every_machine(lambda: tl.synthesize(rgb, (110, 130), method=method, seed=3))
    assert not np.array_equal(first, tl.synthesize(rgb, (110, 130), method=method, seed=4))


@each_method
def test_result_keeps_the_examples_statistics(method):
    example = tl.samples.gravel()[:96, :96].astype(float)
    result = tl.synthesize(example, (200, 200), method=method)
    assert result.mean() == pytest.approx(example.mean(), abs=8)
    assert result.std() == pytest.approx(example.std(), rel=0.2)
    assert np.diff(result).std() == pytest.approx(np.diff(example).std(), rel=0.25)


def test_efros_leung_continues_a_periodic_pattern_exactly():
    result = tl.synthesize(tiled((5, 7), (30, 30)), (41, 53), method="efros-leung")
    assert len(np.unique(result)) == 35
    assert_same(result[5:, 7:], result[:-5, :-7])


@pytest.mark.parametrize("variant", ["copy", "refined", "pixel"])
def test_wavelet_continues_a_periodic_pattern(variant):
    method = tl.Wavelet(variant=variant, start="patch")
    example = tiled((16, 24), (144, 144))
    result = tl.arrange(example, (200, 200), method=method).render(example, blend=False)
    assert np.mean(result[16:, 24:] == result[:-16, :-24]) > 0.99


def test_start_chooses_what_is_planted(grey):
    whole = tl.synthesize(grey, (84, 92), method=tl.EfrosLeung(start="example"))
    assert_same(whole[10:-10, 10:-10], grey)
    patch = tl.synthesize(grey, (84, 92), method=tl.EfrosLeung(start="patch"))
    assert np.mean(patch[10:-10, 10:-10] == grey) < 0.2


@pytest.mark.parametrize("kind", [tl.Wavelet, tl.EfrosLeung])
def test_colour_mode_decides_whether_chrominance_is_matched(kind, grey):
    # This shift of red against green leaves the luma as it was.
    plain = np.dstack([grey * 1.0] * 3)
    plain[0, 0], plain[0, 1] = -512, 512
    tinted = plain + tl.samples.grass()[:64, :72, None] * np.array([1, -0.5, 0])
    tinted[0, :2] = plain[0, :2]

    def agreement(colour):
        maps = [tl.arrange(x, (120, 120), method=kind(colour=colour)) for x in (plain, tinted)]
        return np.mean((maps[0].coordinates() == maps[1].coordinates()).all(-1))

    assert agreement("luminance") > 0.95
    assert agreement("channels") < 0.7


def test_penalty_spreads_the_sources():
    def busiest(penalty):
        method = tl.Wavelet(penalty=penalty)
        cells = tl.arrange(tl.samples.brick()[:128, :128], (512, 512), method=method).coordinates()
        return np.unique(cells[::8, ::8].reshape(-1, 3), axis=0, return_counts=True)[1].max()

    assert busiest(2) < 0.6 * busiest(0)


def test_lowpass_matches_brightness():
    ramp = tl.samples.grass()[:128, :128] + np.linspace(0, 600, 128)

    def roughness(lowpass):
        result = tl.synthesize(ramp, (400, 400), method=tl.Wavelet(lowpass=lowpass))
        return np.abs(result[8:] - result[:-8]).mean()

    assert roughness(True) < 0.8 * roughness(False)


@each_method
def test_source_mask_is_obeyed_and_what_it_bars_has_no_say(method):
    example = tl.samples.gravel()[:96, :128].astype(np.float32)
    allowed = np.ones(example.shape, bool)
    allowed[30:50, 70:] = False
    spoilt = np.where(allowed, example, np.nan)
    source_map = tl.arrange(spoilt, (150, 200), method=method, source_mask=allowed)
    _, y, x = np.moveaxis(source_map.coordinates(), -1, 0)
    assert allowed[y, x].all()
    assert_same(
        source_map.render(spoilt),
        tl.synthesize(example, (150, 200), method=method, source_mask=allowed),
    )


@each_method
def test_several_examples_of_different_sizes(method):
    examples = [tl.samples.gravel()[:61, :50], tl.samples.gravel()[100:164, :83]]
    source_map = tl.arrange(examples, (170, 170), method=method)
    copied, sources = source_map.render(examples, blend=False), source_map.coordinates()
    assert set(np.unique(sources[..., 0])) == {0, 1}
    for number, example in enumerate(examples):
        here = sources[..., 0] == number
        assert_same(copied[here], example[sources[here, 1], sources[here, 2]])


@each_method
def test_progress_rises_to_its_total(grey, method):
    calls = []
    tl.synthesize(grey, (100, 100), method=method, progress=lambda *call: calls.append(call))
    assert calls == sorted(calls)
    assert calls[0][0] < calls[-1][0] == calls[-1][1]


@pytest.mark.parametrize("method", COPYING_METHODS[1:])
def test_options_that_a_method_cannot_honour_are_refused(grey, method):
    with pytest.raises(ValueError, match=f"'{method}' cannot honour tileable"):
        tl.synthesize(grey, (64, 64), method=method, tileable=True)
    with pytest.raises(ValueError, match="cannot honour guides"):
        tl.synthesize(grey, grey.shape, method=method, guides=(grey, grey))


def test_efros_leung_weighs_near_neighbours_more_than_far_ones():
    """One place in the example agrees with the hole's 8 nearest pixels, another with all but those."""
    rng = np.random.default_rng(0)
    image = rng.integers(2, size=(11, 11)) * 100.0
    nearest = np.pad(np.ones((3, 3), bool), 4)
    near_match, far_match = image.copy(), np.where(nearest, 100 - image, image)
    near_match[[0, -1]] = 100 - image[[0, -1]]
    near_match[5, 5], far_match[5, 5] = 40, 60
    hole = np.pad([[True]], 5)
    filled = tl.inpaint(image, hole, example=[near_match, far_match], method="efros-leung")
    assert filled[5, 5] == 40
