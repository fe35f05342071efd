"""Stretches at one level, and the work on many ranges at once that finds them."""

import numpy as np
import pytest

from harvestbench.analysis.power.finding.floor import levels_of
from harvestbench.analysis.power.finding.levels import find_levels
from harvestbench.analysis.power.reading import ragged
from support import profile_of, pulse_train, write_current

CELL_S = 1e-4


def noisy(levels_a, lengths, noise_a=1e-6):
    clean = np.repeat(levels_a, lengths)
    return clean + np.random.default_rng(0).normal(0, noise_a, len(clean))


def steps_of(levels, least_a):
    return levels.edges[1:-1][np.abs(np.diff(levels.level)) > least_a].tolist()


def test_ranges_at_once_give_what_each_gives_alone():
    random = np.random.default_rng(0)
    lengths = random.integers(1, 40, 200)
    values = random.normal(size=lengths.sum()).round(1).astype(np.float32)
    stops = np.cumsum(lengths)
    firsts, parts = stops - lengths, np.split(values, stops[:-1])
    ordered = ragged.SortedRanges(values, firsts)
    assert ordered.quantile(0.3).tolist() == [np.sort(part)[int(0.3 * len(part))] for part in parts]
    assert (ordered.search(np.zeros(200), "right") - firsts).tolist() == [(part <= 0).sum() for part in parts]
    assert (ordered.search(np.zeros(200)) - firsts).tolist() == [(part < 0).sum() for part in parts]
    assert (ragged.highest_at(values, firsts) - firsts).tolist() == [part.argmax() for part in parts]
    assert ragged.reduced(np.minimum, values, firsts[1::2], stops[1::2]).tolist() == [min(p) for p in parts[1::2]]
    sums = np.concatenate([part.cumsum(dtype=float) for part in parts])
    np.testing.assert_allclose(ragged.running_sums(values, firsts), sums, atol=1e-12)


def test_a_thinned_range_falls_in_step_with_no_period():
    for length in range(17_000, 20_000, 7):
        places = ragged.thinned(np.array([5]), np.array([5 + length]), 2048)[0]
        assert len(places) == 2048 and places.min() >= 5 and places.max() < 5 + length
        assert abs(np.exp(2j * np.pi * places / 200).mean()) < 0.06


@pytest.mark.parametrize("gain", [0.1, 1, 100])
def test_each_step_of_a_staircase_is_a_stretch(gain):
    lengths = [3001, 703, 1507, 411, 2002, 999, 3000]
    cells = gain * noisy([5e-6, 2e-3, 4e-3, 9e-3, 6e-3, 1e-3, 5e-6], lengths)
    assert steps_of(levels_of(cells, CELL_S, 0), gain * 1e-5) == np.cumsum(lengths)[:-1].tolist()


def test_every_one_of_very_many_like_steps_is_found():
    lengths = np.tile([803, 1210], 300)
    cells = noisy(np.tile([1e-3, 3e-3], 300), lengths)
    levels = find_levels(cells, np.array([[0, len(cells)]]), CELL_S, 0)
    assert steps_of(levels, 1e-5) == np.cumsum(lengths)[:-1].tolist()


@pytest.mark.parametrize("direction", [1, -1])
def test_an_event_near_an_end_is_no_level(direction):
    cells = noisy([0.05, 0.07, 0.05], [10, 150, 2000], 1e-4)[::direction]
    assert levels_of(cells, CELL_S, 0).level == pytest.approx([0.05], rel=1e-3)


def test_all_four_scan_windows_of_an_nrf51_are_events(cli, real):
    file = real / "more/power/nrf51/mono_scanning.csv.xz"
    kinds = cli.json("profile", file, "--gain", "20 V/A", "--channel", "CH1")["kinds"]
    assert (kinds[0]["count"], kinds[0]["duration_s"]) == (4, pytest.approx(13e-3, rel=0.05))
    assert not any(each["kind"].startswith("plateau") for each in kinds)


@pytest.mark.parametrize("gain", [0.1, 1, 100])
@pytest.mark.parametrize("lasts_s", [0.005, 0.025, 0.04])
def test_a_slow_recovery_from_an_undershoot_is_no_level(tmp_path, lasts_s, gain):
    amperes = pulse_train([(10, 20)], 0.5, 2e4, 5)
    amperes[1200:] -= 61e-6 * np.exp(-(np.arange(len(amperes) - 1200) % 10_000) / 2e4 / lasts_s)
    profile = profile_of(write_current(tmp_path / "r.h5", gain * amperes, 2e4))
    assert [kind.count for kind in profile.kinds] == [10]
    assert profile.sleep.current_a == pytest.approx(gain * 3e-6, rel=0.1)
