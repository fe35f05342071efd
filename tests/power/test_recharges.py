"""A regulator's recharge pulses are sleep, and a processor's briefest work is not, at any gain."""

import numpy as np
import pytest
from scipy.signal import lfilter

from harvestbench.daq import open_recording
from support import counts, profile_of, write_current

RATE_HZ = 1e5


def pulses(pattern, filter_s, radio_a=0.0, count=19):
    """`pattern` has steps of (µs, mA), which come ten times a second on a sleep of 1.5 µA."""
    amperes = np.zeros(round(2 * RATE_HZ))
    shape = np.concatenate([np.full(us // 10, ma * 1e-3) for us, ma in pattern])
    for number in range(count):
        amperes[2000 + 10_007 * number :][: len(shape)] = shape
    for first in range(7000, len(amperes), 50_000):
        amperes[first : first + 200] = radio_a
    kept = np.exp(-1 / (filter_s * RATE_HZ)) if filter_s else 0.0
    return lfilter([1 - kept], [1, -kept], amperes) + np.random.default_rng(0).normal(1.5e-6, 3e-7, len(amperes))


@pytest.mark.parametrize("gain", [1, 30])
@pytest.mark.parametrize("filter_s", [0, 1e-4, 2e-3])
@pytest.mark.parametrize(("radio_a", "count"), [(0, 19), (0.01, 2)])
def test_a_jump_of_charge_is_sleep_however_few_there_are(tmp_path, gain, filter_s, radio_a, count):
    profile = profile_of(write_current(tmp_path / "r.h5", gain * pulses([(20, 5)], filter_s, radio_a, count), RATE_HZ))
    assert len(profile.events.start_s) == (4 if radio_a else 0)
    assert profile.sleep.current_a / gain == pytest.approx(1.5e-6 + count * 50e-9, rel=0.06)


@pytest.mark.parametrize("gain", [1, 30])
@pytest.mark.parametrize("filter_s", [0, 5e-4])
@pytest.mark.parametrize("radio_a", [0, 0.1])
@pytest.mark.parametrize("pattern", [[(600, 0.16)], [(150, 1.5)], [(30, 6), (400, 0.5)]])
def test_brief_or_faint_work_is_an_event_beside_any_radio(tmp_path, gain, filter_s, radio_a, pattern):
    profile = profile_of(write_current(tmp_path / "r.h5", gain * pulses(pattern, filter_s, radio_a), RATE_HZ))
    assert len(profile.events.start_s) == 19 + (4 if radio_a else 0)


@pytest.mark.parametrize("pattern", [[(250, 6), (150, 3), (80, 7), (400, 1.5)], [(100, 8), (200, 4), (400, 1.5)]])
def test_work_that_falls_in_steps_is_no_recharge_of_a_higher_sleep(tmp_path, pattern):
    profile = profile_of(write_current(tmp_path / "r.h5", pulses(pattern, 0) + 1e-4, RATE_HZ))
    assert len(profile.events.start_s) == 19


def test_an_nrf52s_recharges_are_all_sleep(cli, real):
    profile = cli.json("profile", real / "power/chips/nrf52832_adv.ppk2")
    assert [(kind["kind"], kind["count"]) for kind in profile["kinds"]] == [("ble_advertising", 12)]
    assert profile["sleep"]["current_a"] == pytest.approx(1.63e-6, rel=0.02)


@pytest.mark.parametrize(("gain", "offset_a"), [(1, 0), (10, 0), (1, -0.9e-6)])
def test_real_recharges_are_sleep_with_no_work_to_compare_them_with(real, tmp_path, gain, offset_a):
    with open_recording(real / "power/ppk2_ibeacon/test03.ppk2") as recording:
        amperes = gain * recording.channels[0].values(19_000, 28_000) + offset_a
    assert sum(counts(profile_of(write_current(tmp_path / "r.h5", amperes, 1e4))).values()) <= 1


def test_ten_times_a_real_tag_has_ten_times_its_sleep_and_no_more_events(real, tmp_path):
    with open_recording(real / "power/ppk2_ibeacon/test03.ppk2") as recording:
        profile = profile_of(write_current(tmp_path / "r.h5", 10 * recording.channels[0].values(), 1e4))
    assert profile.sleep.current_a == pytest.approx(20.6e-6, rel=0.02)
    assert profile.kind("sample").count == pytest.approx(18, abs=2)
