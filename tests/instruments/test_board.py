"""The simulated board's filter, converter, scan requests and connection, against values worked out on paper."""

import hashlib
from collections import Counter

import numpy as np
import pytest

from harvestbench.daq import InputError
from harvestbench.instruments.sim import Firmware, SensorTag
from harvestbench.instruments.sim.devices.curve import Curve

SLEEP_A = 2e-6
BUSY = Firmware(advertising_interval_s=0.05, scan_requests=0.3, connection_interval_s=0.03, connect_at_s=0.4)


def middles(start_s, end_s, step_s):
    return start_s + (np.arange(round((end_s - start_s) / step_s)) + 0.5) * step_s


def states(tag, event):
    """The microseconds and microwatts of each level, as read from the current."""
    watts = 3 * tag.current(middles(event.start_s, event.start_s + event.duration_s, 1e-6))
    firsts = np.flatnonzero(np.diff(watts, prepend=0))
    return list(zip(np.diff(firsts, append=len(watts)).tolist(), np.rint(watts[firsts] * 1e6).tolist(), strict=True))


@pytest.mark.parametrize(("seed", "digest"), [(0, "da5d6b8a85866af2"), (7, "bde1f315bea94f89")])
def test_the_default_board_gives_the_samples_that_programs_rely_on(seed, digest):
    amperes = SensorTag(seed=seed).current(np.arange(1_000_000) / 1e5)
    assert hashlib.sha256(amperes.tobytes()).hexdigest().startswith(digest)


@pytest.mark.parametrize(("shunt_ohm", "capacitance_f"), [(10, 47e-6), (1, 5e-6), (100, 10e-6)])
def test_a_sample_rises_and_falls_with_the_filters_step_response(shunt_ohm, capacitance_f):
    tag = SensorTag(capacitance_f=capacitance_f, shunt_ohm=shunt_ohm)
    after_s, tau_s = middles(-1e-3, 5e-3, 7e-6), shunt_ohm * capacitance_f
    rise, fall = (1 - np.exp(-np.maximum(after_s - edge_s, 0) / tau_s) for edge_s in (0, 0.6e-3))
    amperes = tag.current(tag.sample_starts(0, 1)[0] + after_s)
    assert amperes == pytest.approx(SLEEP_A + 158e-6 * (rise - fall), rel=1e-8)


def test_the_filter_follows_a_ramp_one_time_constant_behind():
    times = middles(0, 4, 0.01)
    followed = Curve.through(np.array([0.0, 5.0]), np.array([1.0, 11.0])).low_passed(times, 0.5)
    assert followed == pytest.approx(1 + 2 * (times - 0.5 * (1 - np.exp(-times / 0.5))), rel=1e-12)


def test_a_slow_filter_remembers_every_earlier_event():
    tag = SensorTag(Firmware(advertising_interval_s=1000), capacitance_f=47e-6, shunt_ohm=10e3)
    ended_s = tag.sample_starts(5, 6)[1] + 0.6e-3
    peak_a = 158e-6 * (1 - np.exp(-0.6e-3 / 0.47)) / (1 - np.exp(-0.04 / 0.47))
    assert tag.current(np.array([ended_s])) == pytest.approx(SLEEP_A + peak_a, rel=1e-9)


@pytest.mark.parametrize("dc_dc", [False, True])
@pytest.mark.parametrize("capacitance_f", [0, 47e-6, 4.7e-3])
def test_reads_of_any_length_order_and_rate_equal_one_read(capacitance_f, dc_dc):
    times, random = np.arange(70_000) / 1e5, np.random.default_rng(0)
    whole, tag = (SensorTag(BUSY, 3, capacitance_f=capacitance_f, dc_dc=dc_dc) for _ in range(2))
    expected, parts = whole.current(times), np.split(times, np.sort(random.integers(0, len(times), 300)))
    backwards = [tag.current(part) for part in reversed(parts)]
    np.testing.assert_allclose(np.concatenate(backwards[::-1]), expected, rtol=0, atol=1e-13)
    np.testing.assert_allclose(tag.current(times[::997]), expected[::997], rtol=0, atol=1e-13)


@pytest.mark.parametrize("dc_dc", [False, True])
@pytest.mark.parametrize("capacitance_f", [0, 1e-6, 47e-6])
def test_the_charge_drawn_is_that_of_the_true_events_and_of_sleep(capacitance_f, dc_dc):
    tag = SensorTag(BUSY, 3, capacitance_f=capacitance_f, dc_dc=dc_dc)
    end_s = tag.connection_starts(0.8, 1)[0] - 1e-6
    events = tag.events(0, end_s)
    assert {event.kind for event in events} == {"ble_advertising", "ble_connection", "sample"}
    true_j = sum(event.energy_j - 6e-6 * event.duration_s for event in events) + 6e-6 * end_s
    assert 3 * tag.current(middles(0, end_s, 0.5e-6)).sum() * 0.5e-6 == pytest.approx(true_j, rel=1e-3)


def test_the_filter_and_the_converter_move_no_event_and_leave_the_pin_alone():
    plain, real = SensorTag(BUSY, 5), SensorTag(BUSY, 5, capacitance_f=47e-6, dc_dc=True)
    assert [event.start_s for event in real.events(0, 2)] == [event.start_s for event in plain.events(0, 2)]
    times = middles(0, 2, 1e-5)
    assert np.array_equal(real.awake(times), plain.current(times) > 2 * SLEEP_A)


@pytest.mark.parametrize("seed", range(4))
def test_a_converter_spikes_rings_and_ripples(seed):
    tag = SensorTag(Firmware(sample_rate_hz=0), seed, dc_dc=True)
    event = tag.events(0, 0.5)[0]
    amperes = tag.current(middles(event.start_s, event.start_s + event.duration_s, 1e-7))
    waking, post = amperes[:1200], amperes[-17_200:]
    assert 3 * 1.33e-3 < waking.max() < 8.3 * 1.33e-3
    assert 5 < np.argmax(waking < 0) / 10 < 46
    assert (post.min(), post.mean(), post.max()) == pytest.approx(248e-6 * np.array([0.85, 1, 1.15]), rel=2e-3)
    assert 7.236e-6 < event.energy_j == pytest.approx(3 * amperes.sum() * 1e-7, rel=1e-4)


def test_recharge_pulses_keep_the_mean_of_sleep():
    tag, times = SensorTag(dc_dc=True), middles(0, 8, 2e-6)
    asleep = tag.current(times)[tag.awake(times) == 0]
    assert asleep.mean() == pytest.approx(SLEEP_A, rel=0.01)
    assert np.median(asleep) == pytest.approx(0.3 * SLEEP_A)
    assert asleep.max() > 1000 * SLEEP_A


@pytest.mark.parametrize(
    ("share", "after"), [(0, [(150, 2460), (120, 3750)]), (1, [(150, 2460), (176, 3750), (150, 2460), (200, 3990)])]
)
def test_each_advertisement_is_followed_by_a_listen_or_a_scan(share, after):
    tag = SensorTag(Firmware(scan_requests=share, sample_rate_hz=0))
    channel, event = [(280, 3990), *after], tag.events(0, 0.5)[0]
    expected = [(1120, 1008), *channel, (300, 2460), *channel, (300, 2460), *channel, (1720, 744)]
    assert states(tag, event) == expected
    assert event.energy_j == pytest.approx(sum(us * uw for us, uw in expected) * 1e-12)


def test_channels_are_answered_by_chance_and_the_random_delay_stays():
    events = SensorTag(Firmware(scan_requests=0.3, sample_rate_hz=0)).events(0, 5000)
    answered = Counter(round((event.duration_s - 5.09e-3) / 406e-6, 6) for event in events)
    assert [answered[count] / len(events) for count in range(4)] == pytest.approx(
        [0.343, 0.441, 0.189, 0.027], abs=0.015
    )
    delays_s = np.diff([event.start_s for event in events]) - 0.5
    assert np.percentile(delays_s, [0, 25, 50, 100]) == pytest.approx([0, 2.5e-3, 5e-3, 10e-3], abs=0.2e-3)


@pytest.mark.parametrize(("interval_s", "latency", "receive_us"), [(0.03, 0, 99), (0.01, 4, 101), (4.0, 0, 496)])
def test_a_peripheral_receives_and_then_sends_on_the_grid(interval_s, latency, receive_us):
    tag = SensorTag(Firmware(connection_interval_s=interval_s, latency=latency, sample_rate_hz=0))
    assert not len(tag.advertising_starts(0, 100))
    gaps_s = np.diff(tag.connection_starts(0, 100))
    assert len(gaps_s) == pytest.approx(100 / interval_s / (latency + 1), abs=2)
    assert gaps_s == pytest.approx(interval_s * (latency + 1), abs=1e-12)
    assert states(tag, tag.events(0, 5)[0]) == [(1120, 1008), (receive_us, 3750), (150, 2460), (80, 3990), (1720, 744)]


@pytest.mark.parametrize("seed", range(10))
def test_it_advertises_until_it_connects_and_no_events_overlap(seed):
    tag = SensorTag(BUSY, seed)
    assert 0.34 <= tag.advertising_starts(0, 9)[-1] < 0.4 < tag.connection_starts(0, 9)[0] < 0.43
    starts_s, lengths_s = np.array([(event.start_s, event.duration_s) for event in tag.events(0, 9)]).T
    assert all(np.diff(starts_s) > lengths_s[:-1])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Firmware(connection_interval_s=0.031), "no connection interval of 31 ms.*multiple of 1.25 ms"),
        (lambda: Firmware(connection_interval_s=0.005), "from 7.5 ms"),
        (lambda: Firmware(connection_interval_s=4, latency=3), "no latency of 3.*0 to 2"),
        (lambda: Firmware(connection_interval_s=0.03, connect_at_s=-1), "from 0 on"),
        (lambda: Firmware(latency=2), "needs a connection"),
        (lambda: Firmware(scan_requests=30), "from 0 to 1"),
        (lambda: SensorTag(capacitance_f=-1e-6), "from 0 up"),
        (lambda: SensorTag(capacitance_f=47), "470 s.*unit of the capacitance"),
    ],
)
def test_what_no_board_does_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
