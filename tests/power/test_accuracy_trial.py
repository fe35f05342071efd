"""The trial of `python -m benchmarks accuracy` tells the truth, and can be failed. No profiler is judged here."""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.accuracy import RIGHT, UNSURE, WRONG, judge, rows
from benchmarks.devices import make_device
from harvestbench.daq import Recording

ADVERTISER, CONNECTED, OTHER_RADIO, BARE = map(make_device, range(4))


def main_wakeups(device):
    return [each for each in device.wakeups if each.packets]


@pytest.mark.parametrize("number", range(24))
def test_the_samples_hold_the_stated_events_and_their_charge(number):
    device = make_device(number, seed=1)
    rate_hz, above_a = device.meter.rate_hz, device.samples().astype(float) - device.chip.sleep_a
    drawn_c, tail_s = np.append(0, np.cumsum(above_a)) / rate_hz, device.meter.settling_s
    noise_c = 4 * device.meter.noise_a * np.sqrt(len(above_a)) / rate_hz + 0.3e-6
    assert drawn_c[-1] == pytest.approx(sum(each.charge_c for each in device.wakeups), rel=0.01, abs=noise_c)
    assert len(main_wakeups(device) or device.wakeups) >= 8
    for kind in {each.kind for each in main_wakeups(device)}:
        spans = np.array([(each.start_s, each.end_s + tail_s) for each in device.of(kind)]) * rate_hz
        first, last = np.floor(spans).astype(int).T
        charges_c = drawn_c[last] - drawn_c[first]
        assert charges_c.mean() == pytest.approx(device.charge_c(kind), rel=0.03)
        assert all(charges_c > 0.9 * np.array([each.charge_c for each in device.of(kind)]))


def test_ble_keeps_the_timing_of_its_specification():
    for number in range(0, 40, 4):
        gaps_s = np.diff([each.start_s for each in make_device(number).of("ble_advertising")])
        assert gaps_s.min() > 0.0199
        assert 0.003 < np.ptp(gaps_s) < 0.0101
        events = make_device(number + 1).of("ble_connection")
        beats = np.diff([each.start_s + each.packets[0][0] for each in events]) / 1.25e-3
        assert beats == pytest.approx(beats.round(), abs=0.2)
        turns_s = [after[0] - one[0] - one[1] for each in events for one, after in pairwise(each.packets)]
        assert turns_s == pytest.approx([150e-6] * len(turns_s))


def test_a_device_is_seeded_and_marked_as_simulated(tmp_path):
    assert np.array_equal(make_device(1).samples(), CONNECTED.samples())
    assert make_device(1, seed=1).chip != CONNECTED.chip
    with Recording(CONNECTED.write(tmp_path / "device.h5")) as recording:
        assert recording.simulated


def answer(device, *, names=None, lost=0, gain=1.0, warning="hum"):
    """The truth in the form of a profile, with some harm done to it."""
    names = {"task": "sample"} | (names or {})
    dropped = main_wakeups(device)[:lost]
    kept = [each for each in device.wakeups if each not in dropped]
    events = SimpleNamespace(
        kind=np.array([names.get(each.kind, each.kind) for each in kept]),
        start_s=np.array([each.start_s for each in kept]),
        duration_s=np.array([each.duration_s for each in kept]),
    )
    true_kinds = [each.kind for each in kept]
    kinds = [
        SimpleNamespace(kind=names.get(kind, kind), count=true_kinds.count(kind), charge_c=gain * device.charge_c(kind))
        for kind in set(true_kinds)
    ]
    return SimpleNamespace(kinds=kinds, events=events, warnings=[SimpleNamespace(code=warning)])


@pytest.mark.parametrize("device", [ADVERTISER, CONNECTED, OTHER_RADIO, BARE], ids=lambda device: device.group)
def test_the_truth_is_right_and_so_is_a_near_miss(device):
    assert judge(device, answer(device)).verdict == RIGHT
    assert judge(device, answer(device, lost=1, gain=1.04, warning="uncertain_kind")).verdict == RIGHT


@pytest.mark.parametrize(
    ("device", "harm", "fault"),
    [
        (ADVERTISER, {"gain": 0.94}, "-6.0%"),
        (ADVERTISER, {"lost": 2 + len(main_wakeups(ADVERTISER)) // 20}, "ble_advertising for"),
        (CONNECTED, {"names": {"ble_connection": "radio"}}, "0 ble_connection for"),
        (OTHER_RADIO, {"names": {"radio": "sample_2"}}, "sample_2"),
        (OTHER_RADIO, {"names": {"radio": "burst"}}, "burst"),
        (OTHER_RADIO, {"names": {"radio": "ble_connection"}}, "ble_connection for 0"),
        (OTHER_RADIO, {"lost": len(main_wakeups(OTHER_RADIO)) // 2}, "radio events are"),
        (BARE, {"names": {"task": "radio_2"}}, "no radio"),
        (BARE, {"names": {"task": "ble_advertising"}}, "ble_advertising for 0"),
    ],
)
def test_a_wrong_answer_fails_and_a_warning_makes_it_unsure(device, harm, fault):
    found = judge(device, answer(device, **harm))
    assert (found.verdict, fault in str(found)) == (WRONG, True)
    assert judge(device, answer(device, **harm, warning="uncertain_kind")).verdict == UNSURE


@pytest.mark.parametrize(
    ("unsure", "wrong", "met"), [(4, 1, [True, True]), (6, 0, [False, True]), (0, 2, [True, False])]
)
def test_the_totals_are_held_against_both_targets(unsure, wrong, met):
    scores = [judge(ADVERTISER, answer(ADVERTISER))] * (100 - unsure - wrong)
    scores += [judge(ADVERTISER, answer(ADVERTISER, gain=2, warning="uncertain_kind"))] * unsure
    scores += [judge(ADVERTISER, answer(ADVERTISER, gain=2))] * wrong
    assert [row.met for row in rows(scores)] == [None] * 4 + met
