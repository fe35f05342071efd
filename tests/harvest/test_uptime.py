"""The simulation of a device on its capacitor, against closed forms and a plain integrator."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harvestbench.analysis.harvest import Storage, simulate_uptime
from harvestbench.analysis.harvest.uptime import course
from harvestbench.analysis.harvest.uptime.course import Course, Spell, Timeline
from harvestbench.analysis.harvest.uptime.day import activity_meant, parse_day
from harvestbench.analysis.harvest.uptime.playing import Playing
from harvestbench.analysis.harvest.uptime.sizing import size_capacitor
from harvestbench.daq import InputError
from support import codes

PLAIN = Storage(capacitance_f=470e-6, start_v=4, off_v=1.8)
USABLE_J = 470e-6 * (4**2 - 1.8**2) / 2


def test_with_no_harvest_it_lasts_as_long_as_its_energy():
    result = simulate_uptime(0, 30e-6, PLAIN)
    assert (result.first_brownout_s, result.brownouts) == (pytest.approx(99.95, abs=0.005), 1)
    assert (result.duration_s, result.uptime) == (86_400, pytest.approx(USABLE_J / 30e-6 / 86_400))
    assert result.least_capacitance_f == pytest.approx(470e-6 * 86_400 / result.first_brownout_s)
    assert codes(result) == {"deficit"}
    assert simulate_uptime(0, 30e-6, replace(PLAIN, efficiency=0.8)).first_brownout_s == pytest.approx(79.96, abs=0.005)


def test_a_leak_alone_is_an_rc_discharge():
    result = simulate_uptime(0, 0, replace(PLAIN, leak_ohm=1e6), duration_s=1000)
    assert result.first_brownout_s == pytest.approx(470 * math.log(4 / 1.8))
    assert result.voltage.high_v == pytest.approx(4 * np.exp(-result.voltage.time_s / 470))
    assert result.least_capacitance_f == pytest.approx(1000 / 1e6 / math.log(4 / 1.8), rel=1e-4)


def test_cycles_of_stopping_and_booting():
    storage = replace(PLAIN, on_v=3, boot_j=200e-6)
    result = simulate_uptime(10e-6, 30e-6, storage, interval_s=1)
    first_s, down_s, up_s = USABLE_J / 20e-6, storage.usable_j / 10e-6, (storage.usable_j - 200e-6) / 20e-6
    cycles, left_s = divmod(86_400 - first_s, down_s + up_s)
    assert result.brownouts == 1 + cycles
    assert result.uptime * 86_400 == pytest.approx(first_s + cycles * up_s + max(left_s - down_s, 0))
    assert (result.reports, result.reports_missed) == (86_400, pytest.approx(86_400 * (1 - result.uptime), abs=20))
    assert codes(result) == {"deficit"}
    assert {"free_boot", "assumed_on"} <= codes(simulate_uptime(10e-6, 30e-6, PLAIN))


def test_billions_of_cycles_and_a_boot_loop_are_counted_and_not_gone_through():
    tiny = Storage(capacitance_f=1e-9, start_v=2, off_v=1.8)
    chatter = simulate_uptime(1e-3, 4e-3, tiny)
    assert (chatter.uptime, chatter.brownouts) == pytest.approx((0.25, 86_400 * 0.75e-3 / tiny.usable_j))
    loop = simulate_uptime(1e-3, 4e-3, replace(tiny, boot_j=1e-6), interval_s=0.5)
    assert (loop.brownouts, loop.boots, loop.reports_missed) == (1, 0, 172_800)
    assert (loop.failed_boots, "boot_loop" in codes(loop)) == (pytest.approx(86.4 / tiny.usable_j), True)


def test_a_surplus_is_spilt_at_the_rating_and_warned_of_without_one():
    result = simulate_uptime(50e-6, 30e-6, replace(PLAIN, rating_v=5))
    assert (result.uptime, result.first_brownout_s, result.least_capacitance_f, result.warnings) == (1, None, 0, ())
    assert (result.highest_v, result.energy.spilt_j) == pytest.approx((5, 20e-6 * 86_400 - 470e-6 * 9 / 2))
    assert codes(simulate_uptime(50e-6, 30e-6, PLAIN)) == {"no_rating"}


def test_it_runs_from_any_start_above_the_stop_and_otherwise_waits():
    assert simulate_uptime(50e-6, 30e-6, replace(PLAIN, start_v=2, on_v=3)).uptime == 1
    cold = simulate_uptime(50e-6, 30e-6, replace(PLAIN, start_v=0, on_v=3), duration_s=100)
    assert (cold.first_start_s, cold.uptime) == pytest.approx((42.3, 0.577))
    assert (cold.brownouts, cold.least_capacitance_f, "cold_start" in codes(cold)) == (0, None, True)
    never = simulate_uptime(0, 30e-6, replace(PLAIN, start_v=1))
    assert (never.uptime, never.first_start_s, never.storage.restart_v) == (0, None, pytest.approx(2.16))


def test_the_rest_of_a_day_sizes_the_capacitor():
    watts, storage = {"walking": 1e-3, "sitting": 0.0}, replace(PLAIN, rating_v=5)
    result = simulate_uptime(watts, 30e-6, storage, day="walk 20 min, sit 2 h", duration_s=86_400)
    assert result.least_capacitance_f == pytest.approx(2 * 30e-6 * 7200 / (25 - 1.8**2))
    assert result.first_brownout_s == pytest.approx(1200 + 470e-6 * (25 - 1.8**2) / 2 / 30e-6)
    assert (result.brownouts, result.sustained, "repeated" in codes(result)) == (11, True, True)


storages = st.builds(
    Storage,
    capacitance_f=st.floats(1e-7, 1e-2),
    start_v=st.floats(0, 5),
    off_v=st.floats(0.5, 2),
    on_v=st.floats(2.01, 5),
    rating_v=st.none() | st.floats(5, 8),
    leak_ohm=st.none() | st.floats(1e3, 1e8),
    efficiency=st.floats(0.1, 1),
    boot_j=st.none() | st.floats(0, 1e-3),
)
microwatts = st.integers(0, 2000).map(lambda each: each * 1e-6)


@settings(max_examples=80)
@given(storages, st.lists(st.tuples(microwatts, st.integers(1, 500)), min_size=1, max_size=5), microwatts)
def test_energy_is_conserved(storage, parts, spend_w):
    watts = {f"a{place}": each for place, (each, _) in enumerate(parts)}
    day = ", ".join(f"a{place} {seconds} s" for place, (_, seconds) in enumerate(parts))
    result = simulate_uptime(watts, spend_w, storage, day=day)
    start_j, harvested_j, *uses_j = vars(result.energy).values()
    assert start_j + harvested_j == pytest.approx(sum(uses_j), rel=1e-7, abs=1e-15)
    assert harvested_j == pytest.approx(sum(each * seconds for each, seconds in parts))
    assert result.energy.spent_j == pytest.approx(spend_w * result.uptime * result.duration_s, rel=1e-6)
    assert min(uses_j) >= -1e-12 and 0 <= result.uptime <= 1 and result.highest_v <= storage.top_v * (1 + 1e-9)


def made_up(seed):
    """Bursts on a sleep, against a harvest that is sometimes below zero. All edges are on whole milliseconds."""
    random = np.random.default_rng(seed)
    harvest = Course(np.arange(8) * 0.31, random.uniform(-40e-6, 250e-6, 7) * (random.random(7) < 0.7))
    spend = Course(np.array([0, 0.2, 0.21, 0.4, 0.43]), np.array([1, 300, 1, 30]) * 1e-5, np.array([-1, 0, -1, -1]))
    storage = Storage(
        capacitance_f=random.uniform(5e-6, 30e-6),
        start_v=3,
        off_v=1.8,
        on_v=random.uniform(2.5, 3.2),
        rating_v=3.3 if seed % 2 else None,
        leak_ohm=random.uniform(2e5, 2e6) if seed % 3 else None,
        efficiency=random.uniform(0.7, 1),
        boot_j=1e-3 if seed == 5 else random.uniform(0, 4e-6),
    )
    return Timeline([Spell(harvest)], spend, 10.0), storage


def stepped(timeline, storage, step_s=1e-4):
    times = (np.arange(round(timeline.duration_s / step_s)) + 0.5) * step_s
    (spell,), spend = timeline.spells, timeline.spend
    earning, spending = (np.searchsorted(each.edges_s, times % each.period_s) - 1 for each in (spell.course, spend))
    off_j, on_j, full_j, energy_j = map(
        storage.energy_at, (storage.off_v, storage.on_v, storage.top_v, storage.start_v)
    )
    alive, stops, lives, leaked_j, spilt_j = True, [], [], 0.0, 0.0
    for harvest_w, spend_w in zip(spell.course.watts[earning].tolist(), spend.watts[spending].tolist(), strict=True):
        lives.append(alive)
        leak_j = 2 * energy_j / storage.capacitance_f / (storage.leak_ohm or math.inf) * step_s
        energy_j += (harvest_w - alive * spend_w / storage.efficiency) * step_s - leak_j
        leaked_j, spilt_j = leaked_j + leak_j, spilt_j + max(energy_j - full_j, 0)
        energy_j = min(max(energy_j, 0), full_j)
        if alive and energy_j < off_j:
            alive, energy_j = False, off_j
            stops.append(len(lives) * step_s)
        elif not alive and energy_j >= on_j:
            energy_j = max(energy_j - storage.boot_j / storage.efficiency, off_j)
            alive = energy_j > off_j
    missed = np.unique(times[(spending == 1) & ~np.array(lives)] // spend.period_s)
    return stops, np.mean(lives), len(missed), leaked_j, spilt_j


@pytest.mark.parametrize("seed", range(8))
def test_it_agrees_with_small_steps(seed, monkeypatch):
    monkeypatch.setattr(course, "_AT_ONCE", 7)  # so that pieces end within reports and outages
    timeline, storage = made_up(seed)
    stops, uptime, missed, leaked_j, spilt_j = stepped(timeline, storage)
    playing = Playing(timeline, storage)
    device = playing.device
    assert (device.brownouts, playing.missed) == (len(stops), missed)
    assert device.first_brownout_s == (pytest.approx(stops[0], abs=2e-4) if stops else None)
    assert playing.uptime == pytest.approx(uptime, abs=2e-3)
    assert (device.leaked_j, device.spilt_j) == pytest.approx((leaked_j, spilt_j), rel=0.01, abs=1e-7)
    used_j = device.drawn_j + device.boots_j + device.leaked_j + device.spilt_j + device.energy_j
    assert storage.energy_at(3) + device.harvested_j == pytest.approx(used_j, rel=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_just_above_the_least_capacitance_never_fails_and_just_below_it_does(seed, monkeypatch):
    monkeypatch.setattr(course, "_AT_ONCE", 30)
    timeline, storage = made_up(seed)
    least_f = size_capacitor(timeline, storage, lambda: None).least_f
    below, above = (Playing(timeline, replace(storage, capacitance_f=least_f * each)) for each in (0.9999, 1.0001))
    assert (below.device.brownouts > 0, above.device.brownouts, above.uptime) == (True, 0, 1)


@pytest.mark.parametrize(
    ("day", "parts"),
    [
        ("walk 20 min, sit 2 h", [("walk", 1200), ("sit", 7200)]),
        ("Stairs up: 90s; 1,5 hours of sitting,", [("Stairs up", 90), ("sitting", 5400)]),
        ("class 2 for 1h30min then run=10 SEC", [("class 2", 5400), ("run", 10)]),
        ("walk 5min,2h sit", [("walk", 300), ("sit", 7200)]),
    ],
)
def test_a_day_as_people_write_it(day, parts):
    assert parse_day(day) == parts


@pytest.mark.parametrize(
    "day", ["", "walk", "walk 20", "walk 20 m", "walk 0 s", "walk -2 h", "walk 2 h sit 1 h", "2 h"]
)
def test_a_day_that_is_unclear_is_refused(day):
    with pytest.raises(InputError, match="`day`"):
        parse_day(day)


def test_names_are_forgiving_but_never_guessed():
    known = ["walking", "walking upstairs", "Sitting", "stairs_up", "stairs_down", "cycle"]
    meant = [activity_meant(each, known) for each in ("walk", "SIT", "stairs up", "cycling", "stairs d", "Nothing")]
    assert meant == ["walking", "Sitting", "stairs_up", "cycle", "stairs_down", "nothing"]
    with pytest.raises(InputError, match="'stairs_up' or 'stairs_down'"):
        activity_meant("stairs", known)
    with pytest.raises(InputError, match="No harvest is known for 'swim'"):
        activity_meant("swim", known)
