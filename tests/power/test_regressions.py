"""No gate passes a real regression, and equal firmware is left in peace."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from firmwares import ADVERTISING, FLASH, SENSOR_NODE, any_board, held_at, with_bursts
from harvestbench.analysis.power import PowerModel, ProfileOptions, compare_profiles, profile_recording
from harvestbench.analysis.signals.threads import one_blas_thread
from harvestbench.daq import open_recording
from harvestbench.protocols import Budget
from support import profile_of, tag_current, write_current, write_ppk2

RATE_HZ = 2e4
SAME = "no detectable change"


@pytest.fixture
def profiled(tmp_path):
    return lambda amperes, rate_hz=RATE_HZ: profile_of(write_current(tmp_path / "r.h5", amperes, rate_hz))


@pytest.fixture
def compared(cli):
    """The sensor node against another trace, through the command."""
    write_current("a.h5", SENSOR_NODE.current(20, RATE_HZ), RATE_HZ)

    def compare(amperes, *options):
        write_current("b.h5", amperes, RATE_HZ)
        return cli.json("compare", "a.h5", "b.h5", *options), cli(
            "compare", "a.h5", "b.h5", "--fail-if-worse", *options
        )

    return compare


def again():
    return SENSOR_NODE.current(20, RATE_HZ, seed=1, from_s=0.4)


@pytest.mark.parametrize("starts_s", [[7.5], [7.5, 12], [2, 7.5, 12]])
def test_a_few_new_bursts_fail_the_gate_with_their_times(compared, starts_s):
    found, gate = compared(with_bursts(again(), RATE_HZ, starts_s, 0.3, 0.02))
    measured = found["measured"]
    assert (found["verdict"], gate.code) == ("worse" if len(starts_s) == 3 else "cannot tell", 1)
    assert measured["relative"] == pytest.approx(len(starts_s) * 300 / 110.6, rel=0.01)
    assert measured["low"] < measured["change"] < measured["high"]
    assert [each["start_s"] for each in found["rare_events"]] == pytest.approx(starts_s, abs=0.005)
    assert found["explained"][0]["presence"] == "new"
    assert sum(each["change"] for each in found["explained"]) + found["unexplained"] == pytest.approx(
        measured["change"]
    )
    assert abs(found["unexplained"]) < 0.001 * measured["change"]
    assert gate.out.index("Measured change") < gate.out.index("at 7.5 s") < gate.out.index("unexplained")


def test_equal_means_say_how_large_a_change_could_hide(compared):
    found, gate = compared(again())
    assert (found["verdict"], gate.code) == (SAME, 0)
    assert -0.05 < found["measured"]["low"] / found["measured"]["a"] < 0 < found["measured"]["high"]
    assert "% could hide" in gate.out


@pytest.mark.parametrize(
    ("start_s", "level_a", "verdict"),
    [
        (5, 3e-3, "worse"),
        (5, 110e-6, "cannot tell"),
        (5, 3e-6, "cannot tell"),
        (0, 0, "cannot tell"),
        (0, 4e-6, "cannot tell"),
    ],
)
def test_a_hang_and_a_dead_board_are_never_better(compared, start_s, level_a, verdict):
    found, gate = compared(held_at(again(), RATE_HZ, start_s, 20, level_a))
    assert (found["verdict"], gate.code) == (verdict, 1)
    stop = next(each for each in found["stops"] if each["kind"] == "ble_advertising")
    assert stop["start_s"] == (pytest.approx(start_s, abs=0.21) if start_s else None)


def test_a_task_that_is_gone_is_better_only_on_the_users_word(compared, cli):
    amperes = replace(SENSOR_NODE, tasks=(ADVERTISING, FLASH)).current(20, RATE_HZ)
    found, gate = compared(amperes)
    assert (found["verdict"], gate.code) == ("cannot tell", 1) and "--gone" in gate.out
    assert compared(amperes, "--gone", "sample")[1].code == 1
    found, gate = compared(amperes, "--gone", "plateau")
    assert (found["verdict"], gate.code) == ("better", 0)
    assert "Its kinds are" in cli.refused("compare", "a.h5", "b.h5", "--gone", "sensor")


def test_a_creep_under_1_percent_of_the_mean_is_caught(compared):
    longer = SENSOR_NODE.with_task(1, steps=((1, 2.0), (57, 0.4), (4, 3.0)))
    assert longer.mean_a / SENSOR_NODE.mean_a < 1.01
    assert compared(longer.current(20, RATE_HZ, seed=3, from_s=0.7))[0]["verdict"] == "worse"


def test_one_kit_has_one_zero(cli):
    for name, sleep_a, seed in (("a.ppk2", 1.5e-6, 0), ("b.ppk2", 1.85e-6, 1), ("c.ppk2", 1.51e-6, 2)):
        microamps = 1e6 * replace(SENSOR_NODE, sleep_a=sleep_a).current(20, 1e4, seed)
        write_ppk2(name, microamps, metadata={"formatVersion": 2, "metadata": {"samplesPerSecond": 10_000}})
    assert [cli.json("compare", "a.ppk2", name)["verdict"] for name in ("b.ppk2", "c.ppk2")] == ["worse", SAME]


def test_the_change_that_is_shown_is_that_of_the_means(cli, real):
    files = [real / f"power/ppk2_ibeacon/{name}.ppk2" for name in ("test03", "test01")]
    found = cli.json("compare", *files, "--supply", "3V")
    assert found["verdict"] == "worse" and found["explained"][0]["kind"] == "ble_connection"
    assert found["measured"]["relative"] == found["decided_by"]["relative"] == pytest.approx(0.683, abs=0.001)


def test_three_seconds_of_the_tag_hold_its_long_run_mean_and_so_does_its_battery_life(profiled):
    true_a = tag_current(200, 2e4)[0].mean()
    for first in range(0, 25_000, 3_001):
        profile = profiled(tag_current(4, 5e4, 1e-7, seed=first)[0][first : first + 140_000], 5e4)
        assert abs(profile.mean_current_a - true_a) < profile.uncertainty["mean_current_a"] < 0.2 * true_a
        least_s, most_s = PowerModel.from_profile(profile).estimate(battery_c=810).battery_life_range_s
        assert least_s < 810 / true_a < most_s


def test_two_profiles_at_once_leave_the_threads_as_they_were():
    entered, may_leave = threading.Event(), threading.Event()

    def second():
        with one_blas_thread():
            entered.set()
            may_leave.wait()

    with threadpool_limits(2):
        before, thread = threadpool_info(), threading.Thread(target=second)
        with one_blas_thread():
            thread.start()
            entered.wait()
            assert {each["num_threads"] for each in threadpool_info()} == {1}
        may_leave.set()
        thread.join()
        assert threadpool_info() == before


def laid_on(amperes, rate_hz, events, random):
    """Each kind of regression at a random size. `events` are the trace's own, of its largest kind."""
    seconds, mean_a = len(amperes) / rate_hz, float(amperes.mean())

    def wide(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    count, length_s, start_s = (
        int(random.integers(1, 5)),
        seconds * wide(0.001, 0.03),
        seconds * random.uniform(0.1, 0.9),
    )
    height_a = mean_a * wide(0.05, 10) * seconds / (count * length_s)
    yield "bursts", with_bursts(amperes, rate_hz, random.uniform(0, 0.95 * seconds, count), length_s, height_a)
    yield "left on", with_bursts(amperes, rate_hz, [start_s], seconds, mean_a * wide(0.1, 10))
    yield "hang", held_at(amperes, rate_hz, start_s, seconds, mean_a * wide(1.2, 30))
    off_s = min(seconds * wide(0.02, 0.2), seconds - start_s)
    boot = [start_s + off_s], seconds / 50, 50 * mean_a * wide(0.1, 3)
    yield "power cycle", with_bursts(held_at(amperes, rate_hz, start_s, off_s, 0), rate_hz, *boot)
    usual_s, usual_c = float(np.median(events.duration_s)), float(np.median(events.charge_c))
    ends_s = events.start_s + events.duration_s
    yield "longer task", with_bursts(amperes, rate_hz, ends_s, usual_s * wide(0.1, 0.7), usual_c / usual_s)
    faster = amperes.copy()
    for one_s, next_s in zip(events.start_s[:-1], events.start_s[1:], strict=True):
        first, between, length = round(one_s * rate_hz), round((one_s + next_s) / 2 * rate_hz), round(usual_s * rate_hz)
        faster[between : between + length] += (amperes[first : first + length] - np.median(amperes)).clip(0)[
            : len(faster) - between
        ]
    yield "faster timer", faster


def slipped_through(profiled, old, new, rate_hz, random):
    """The regressions on `new` that a gate passes against `old`, and how many a gate should have failed."""
    baseline, unchanged = profiled(old, rate_hz), profiled(new, rate_hz)
    main = max((kind for kind in unchanged.kinds if kind.count > 1), key=lambda kind: kind.total_charge_c)
    most_a, slips, due = 1.05 * baseline.mean_current_a, [], 0
    limits = [{"metric": "mean_current", "max": most_a}], [{"metric": "mean_current", "max_increase": "5 %"}]
    for name, amperes in laid_on(new, rate_hz, unchanged.events.of(main.kind), random):
        profile, rise_a = profiled(amperes, rate_hz), float(amperes.mean() - new.mean())
        # What two traces of the unchanged firmware may differ by, so that a regression cannot widen its own excuse.
        interval_a = baseline.uncertainty["mean_current_a"] + unchanged.uncertainty["mean_current_a"]
        if min(rise_a, amperes.mean() - old.mean()) > max(0.05 * old.mean(), interval_a):
            due += 1
            slips += [(name, "compare")] * compare_profiles(baseline, profile).passed
        if amperes.mean() > 1.001 * most_a:
            slips += [
                (name, "budget") for each in limits if Budget.from_dict({"limit": each}).check(profile, baseline).passed
            ]
    return slips, due


def two_cuts(seed):
    random, board = np.random.default_rng(seed), any_board(seed)
    lengths_s, starts_s = board.longest_period_s * random.uniform(3, 9, 2), random.uniform(2, 7, 2)
    return board, [board.current(lengths_s[n], RATE_HZ, 2 * seed + n, starts_s[n]) for n in (0, 1)]


@pytest.mark.parametrize(
    "seeds", [range(8), *(pytest.param(range(n, n + 40), marks=pytest.mark.slow) for n in (8, 48, 88))]
)
def test_no_regression_on_a_made_up_board_passes(profiled, seeds):
    results = {
        seed: slipped_through(profiled, *two_cuts(seed)[1], RATE_HZ, np.random.default_rng(seed)) for seed in seeds
    }
    assert {seed: slips for seed, (slips, _) in results.items() if slips} == {}
    assert sum(due for _, due in results.values()) > 2 * len(seeds)


@pytest.mark.slow
@pytest.mark.parametrize(
    "file",
    [
        "chips/nrf52832_adv.ppk2",
        "chips/in100_adv.ppk2",
        "ppk2_ibeacon/test03.ppk2",
        "cycles/esp32_ppk2.csv",
        "cycles/lora_otii.csv",
    ],
)
def test_no_regression_on_a_real_trace_passes(profiled, real, file):
    with open_recording(real / "power" / file) as recording:
        channel = next(each for each in recording.channels if each.unit == "A")
        amperes, rate_hz = channel.values(), channel.rate_hz
    results = [slipped_through(profiled, amperes, amperes, rate_hz, np.random.default_rng(seed)) for seed in range(4)]
    assert [slip for slips, _ in results for slip in slips] == []
    assert sum(due for _, due in results) >= 4


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_equal_firmware_is_left_in_peace_and_the_interval_holds_the_long_run(profiled):
    alarms, held, widths = [], [], []
    for seed in range(300):
        board, cuts = two_cuts(seed)
        a, b = map(profiled, cuts)
        alarms += [seed] * (compare_profiles(a, b).verdict != SAME)
        held += [abs(each.mean_current_a - board.mean_a) <= each.uncertainty["mean_current_a"] for each in (a, b)]
        widths.append(a.uncertainty["mean_current_a"] / board.mean_a)
    assert len(alarms) <= 3 and np.mean(held) >= 0.95 and np.median(widths) < 0.06, (alarms, np.mean(held))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "period_s"),
    [("chips/nrf52832_adv.ppk2", 1.005), ("chips/in100_adv.ppk2", 1.002), ("cycles/esp32_ppk2.csv", 4.433)],
)
def test_the_interval_of_a_real_cut_holds_the_mean_over_whole_periods(real, file, period_s):
    random = np.random.default_rng(0)
    with open_recording(real / "power" / file) as recording:
        span_s, first_s = recording.end_s - recording.start_s, recording.start_s

        def cut(start_s, seconds):
            return profile_recording(
                recording, ProfileOptions(start_s=first_s + start_s, end_s=first_s + start_s + seconds)
            )

        true_a = cut(0, span_s // period_s * period_s).mean_current_a
        cuts = [cut(random.uniform(0, span_s - each), each) for each in period_s * random.uniform(3, 8, 30)]
    assert np.mean([abs(each.mean_current_a - true_a) <= each.uncertainty["mean_current_a"] for each in cuts]) >= 0.9
    assert all(compare_profiles(a, b).passed for a, b in zip(cuts[::2], cuts[1::2], strict=True))


def test_work_that_comes_at_random_and_then_stops_is_not_better(profiled):
    starts_s = np.random.default_rng(0).uniform(0, 20, (2, 200))
    a, b = (with_bursts(np.full(400_000, 3e-6), RATE_HZ, each, 0.004, 2e-3) for each in starts_s)
    found = compare_profiles(profiled(a), profiled(held_at(b, RATE_HZ, 2, 20, 3e-6)))
    assert found.verdict == "cannot tell" and found.stops[0].start_s == pytest.approx(2, abs=0.3)


@pytest.mark.parametrize("deep_a", [0.1e-6, 1e-6])
def test_a_deep_sleep_that_looks_like_off_cannot_be_lost_unnoticed(profiled, deep_a):
    amperes = replace(SENSOR_NODE, sleep_a=80e-6).current(30, RATE_HZ)
    found = compare_profiles(profiled(held_at(amperes, RATE_HZ, 18, 12, deep_a)), profiled(amperes))
    assert (found.verdict, found.basis, found.explained[0].kind) == ("cannot tell", "off", "off")


@pytest.mark.parametrize(
    ("starts_s", "seconds", "passed"), [([3, 14], 0.7, False), ([3, 11, 19], 0.35, False), ([1, 12, 23], 0.35, True)]
)
def test_two_uplinks_that_cost_more_or_come_sooner_are_not_the_same(profiled, starts_s, seconds, passed):
    asleep = np.random.default_rng(0).normal(5e-6, 0.3e-6, 120_000)
    a, b = with_bursts(asleep, 5e3, [4, 15], 0.35, 0.04), with_bursts(asleep, 5e3, starts_s, seconds, 0.04)
    found = compare_profiles(profiled(a, 5e3), profiled(b, 5e3))
    assert found.passed == passed
    assert [each.start_s for each in found.rare_events] == pytest.approx([] if passed else starts_s)


def test_a_higher_sleep_shows_on_a_meter_that_reads_below_zero(profiled):
    a, b = (profiled(replace(SENSOR_NODE, sleep_a=each).current(20, RATE_HZ) - 50e-6) for each in (2e-6, 40e-6))
    found = compare_profiles(a, b)
    assert (found.verdict, found.explained[0].kind) == ("worse", "sleep")
    assert found.measured.change == pytest.approx(3 * 38e-6, rel=0.01)
