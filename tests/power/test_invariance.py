"""Scaling, shifting in time, inverting or cutting a trace changes only what it should."""

import numpy as np
import pytest

from harvestbench.daq import open_recording
from support import codes, counts, profile_of, pulse_train, tag_current, write_current

pytestmark = pytest.mark.slow

# Each with its channel's amperes per unit.
REAL = {
    "ppk2_ibeacon/test03.ppk2": 1,
    "chips/nrf52832_adv.ppk2": 1,
    "chips/in100_adv.ppk2": 1,
    "cycles/lora_otii.csv": 1,
    "nrf51/connected.csv": 0.01,
    "levels/staircase_n6705.csv": 1,
}


def made_up(name):
    if name == "tag":
        return tag_current(3, 1e5, 1e-6, seed=4)[0], 1e5
    amperes = pulse_train([(1, 1), (2, 6), (1, 0.5)], 0.11, 2e4, 6, delay_s=0.01)
    amperes[41_000:63_000] += 4e-4
    return amperes, 2e4


@pytest.fixture(scope="module")
def traces():
    return {}


@pytest.fixture(params=["tag", "radio and plateau", *REAL])
def trace(request, traces, tmp_path):
    """Its amperes, their rate, and their profile."""
    name = request.param
    if name not in traces:
        if name in REAL:
            with open_recording(request.getfixturevalue("real") / "power" / name) as recording:
                channel = next((each for each in recording.channels if each.unit == "A"), recording.channels[0])
                amperes, rate_hz = channel.values() * REAL[name], channel.rate_hz
        else:
            amperes, rate_hz = made_up(name)
        traces[name] = amperes, rate_hz, profile_of(write_current(tmp_path / "plain.h5", amperes, rate_hz))
    return traces[name]


def assert_same_events(changed, plain, later_s=0.0):
    assert counts(changed) == counts(plain)
    assert changed.mean_current_a == pytest.approx(plain.mean_current_a, rel=1e-6)
    assert changed.sleep.current_a == pytest.approx(plain.sleep.current_a, rel=1e-6)
    np.testing.assert_allclose(changed.events.start_s - later_s, plain.events.start_s, rtol=0, atol=1e-6)
    np.testing.assert_allclose(changed.events.duration_s, plain.events.duration_s, rtol=0, atol=1e-6)
    np.testing.assert_allclose(changed.events.charge_c, plain.events.charge_c, rtol=1e-6)


def assert_has_the_main_events(changed, plain, among, gain=1.0):
    """Nearly all of the charge of the events `among` lies in events that start, last and cost the same.

    Where a wake-up of many levels parts into plateaus and bursts is a close call, so such ones are compared whole.
    """
    if (usual := plain.wakeups[0]).count >= 10 and usual.duration_s > 0.04:
        found = changed.wakeups[0]
        assert (found.duration_s, found.charge_c / gain) == pytest.approx((usual.duration_s, usual.charge_c), rel=0.05)
        return
    old, new = plain.events, changed.events
    slack_s = np.maximum(0.05 * old.duration_s, 1.5 / plain.rate_hz)[:, None]
    same = np.abs(new.start_s - old.start_s[:, None]) <= slack_s
    same &= np.abs(new.duration_s - old.duration_s[:, None]) <= slack_s
    same &= np.abs(new.charge_c / gain - old.charge_c[:, None]) <= 0.03 * old.charge_c[:, None]
    assert old.charge_c[among & same.any(axis=1)].sum() >= 0.9 * old.charge_c[among].sum()


def test_swapped_leads_only_add_a_warning(trace, tmp_path):
    amperes, rate_hz, plain = trace
    changed = profile_of(write_current(tmp_path / "r.h5", -amperes, rate_hz))
    assert_same_events(changed, plain)
    assert codes(changed) - codes(plain) == {"reversed"} and codes(plain) <= codes(changed)


@pytest.mark.parametrize("start_s", [-12.345, 1.7e9])
def test_a_later_start_only_moves_the_times(trace, tmp_path, start_s):
    amperes, rate_hz, plain = trace
    changed = profile_of(write_current(tmp_path / "r.h5", amperes, rate_hz, start_s=start_s))
    assert_same_events(changed, plain, start_s)
    assert codes(changed) == codes(plain)


@pytest.mark.parametrize("gain", [0.1, 10, 100])
def test_a_gain_only_scales_the_currents(trace, tmp_path, gain):
    """Names may change, for a radio is known by its true height; and nothing under 5 µA is seen as an event."""
    amperes, rate_hz, plain = trace
    changed = profile_of(write_current(tmp_path / "r.h5", gain * amperes, rate_hz))
    assert changed.mean_current_a / gain == pytest.approx(plain.mean_current_a, rel=1e-6)
    unseen_a = 1e-6 if gain < 1 else 0
    assert changed.sleep.current_a / gain == pytest.approx(plain.sleep.current_a, rel=0.05, abs=unseen_a)
    woken = [sum(wakeup.count for wakeup in each.wakeups) for each in (changed, plain)]
    assert woken[0] == pytest.approx(woken[1], rel=0.1, abs=2)
    assert_has_the_main_events(changed, plain, plain.events.whole, gain)


@pytest.mark.parametrize("seed", range(3))
def test_a_cut_keeps_the_events_within_it(trace, tmp_path, seed):
    amperes, rate_hz, plain = trace
    head, tail = np.random.default_rng(seed).integers(1, len(amperes) // 10, 2)
    kept, start_s = amperes[head:-tail], head / rate_hz
    changed = profile_of(write_current(tmp_path / "r.h5", kept, rate_hz, start_s=start_s))
    if "clipped" not in codes(changed):  # a rail is left out
        assert changed.mean_current_a == pytest.approx(kept.mean(), rel=1e-6)
    assert changed.sleep.current_a == pytest.approx(plain.sleep.current_a, rel=0.1)
    within = (plain.events.start_s > start_s) & (plain.events.start_s + plain.events.duration_s < changed.end_s)
    assert within.any()
    assert_has_the_main_events(changed, plain, within)
