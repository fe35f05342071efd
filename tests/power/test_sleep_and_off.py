"""Sleep, off, and the levels and tasks that nest above them."""

from dataclasses import replace

import numpy as np
import pytest

from firmwares import SENSOR_NODE, held_at, with_bursts
from harvestbench.analysis.power import PowerModel
from harvestbench.daq import Block, ChannelSpec, Recording, RecordingWriter, Role, open_recording
from harvestbench.protocols import Budget
from harvestbench.reports.power import states
from support import assert_possible, codes, profile_of, write_current

RATE_HZ = 2e4
LEAKY = replace(SENSOR_NODE, sleep_a=80e-6)


@pytest.fixture
def profiled(tmp_path):
    def profile(amperes, rate_hz=RATE_HZ, **options):
        found = profile_of(write_current(tmp_path / "r.h5", amperes, rate_hz), **options)
        assert_possible(found.to_json())
        return found

    return profile


def passes(profile, metric, most):
    return Budget.from_dict({"limit": [{"metric": metric, "max": most}]}).check(profile).passed


def task_of(profile, period_s):
    return next(kind for kind in profile.kinds if kind.period_s == pytest.approx(period_s, rel=0.01))


def test_one_task_is_one_row_with_its_stages_under_it(profiled):
    profile = profiled(SENSOR_NODE.current(20, 1e5), 1e5)
    assert {kind.kind: kind.count for kind in profile.kinds} == {"ble_advertising": 98, "plateau": 20, "sample": 4}
    task = profile.kind("plateau")
    assert (task.duration_s, task.charge_c) == pytest.approx((0.06, 36.2e-6), rel=0.01)
    assert [each.duration_s for each in task.phases] == pytest.approx([1e-3, 55e-3, 4e-3], rel=0.03)
    assert [each.current_a for each in task.phases] == pytest.approx([2e-3, 0.403e-3, 3e-3], rel=0.02)
    assert not profile.wakeups_lead
    assert task.peak_current_a == pytest.approx(3e-3, rel=0.05) and not passes(profile, "plateau.peak_current", "2 mA")
    labels = [row.label for row in states.by_kind(profile)]
    assert labels == ["ble_advertising", "plateau", "   stage_1", "   stage_2", "   stage_3", "sample", "sleep"]
    assert passes(profile, "plateau.stage_2.duration", "56 ms") and not passes(
        profile, "plateau.stage_2.duration", "54 ms"
    )


@pytest.mark.parametrize("height_a", [200e-6, 2e-3])
def test_tasks_on_a_level_that_is_left_on_stay_themselves(profiled, height_a):
    profile = profiled(with_bursts(SENSOR_NODE.current(20, RATE_HZ), RATE_HZ, [8], 12, height_a))
    task = task_of(profile, 1.0)
    level = max(profile.kinds, key=lambda kind: kind.duration_s)
    assert (level.count, level.duration_s) == (1, pytest.approx(12, rel=0.01))
    assert level.charge_c == pytest.approx(12 * (height_a + 3e-6), rel=0.02)
    assert (task.count, task.charge_c) == (20, pytest.approx(36.2e-6, rel=0.05))
    assert (profile.sleep.current_a, profile.sleep.could_be_a) == pytest.approx((3e-6, height_a + 3e-6), rel=0.02)
    assert not passes(profile, "sleep.current", "5 uA") and passes(profile, "sleep.current", "3 mA")


def test_what_recurs_only_on_a_plateau_lies_under_it(profiled):
    amperes = with_bursts(np.full(int(20 * RATE_HZ), 3e-6), RATE_HZ, [1, 6, 11, 16], 2, 1e-3)
    starts_s = [first + 0.3 * beat for first in (1.2, 6.2, 11.2, 16.2) for beat in range(6)]
    profile = profiled(with_bursts(amperes, RATE_HZ, starts_s, 0.06, 8e-3))
    inner, outer = sorted(profile.kinds, key=lambda kind: kind.duration_s)
    assert (outer.count, outer.parent, inner.count, inner.parent) == (4, None, 24, outer.kind)
    assert (outer.charge_c, inner.charge_c) == pytest.approx((2e-3, 0.48e-3), rel=0.01)
    assert [row.depth for row in states.by_kind(profile)] == [0, 1, 0]


@pytest.mark.slow
@pytest.mark.parametrize(("start_s", "seconds"), [(0, 2), (12, 2), (28, 2), (12, 0.3), (0, 18), (5, 20)])
@pytest.mark.parametrize("offset_a", [0, 1e-6, -0.6e-6, 40e-6, -78e-6])
def test_a_board_that_is_off_settles_no_budget_whatever_the_meter_reads(profiled, start_s, seconds, offset_a):
    profile = profiled(held_at(LEAKY.current(30, 1e4), 1e4, start_s, seconds, 0) + offset_a, 1e4)
    readings = [profile.sleep.current_a, profile.sleep.could_be_a or 0]
    assert not passes(profile, "sleep.current", "60 uA")
    assert max(readings) == pytest.approx(80e-6 + max(offset_a, -1e-6 * (offset_a > -1e-5)), abs=1.5e-6)
    if abs(offset_a) < 1e-6:
        assert (profile.sleep.shown, profile.kind("off").could_be) == (True, ())
        assert profile.kind("off").duration_s == pytest.approx(seconds, abs=0.05)
        assert passes(profile, "sleep.current", "85 uA")


def test_time_switched_off_does_not_lower_the_mean_under_a_budget(profiled):
    profile = profiled(held_at(LEAKY.current(30, 1e4), 1e4, 10, 10, 0), 1e4)
    assert profile.mean_current_a < 130e-6 and "off" in codes(profile)
    assert [row.name for row in states.by_kind(profile)][-2:] == ["off", "sleep"]
    assert not passes(profile, "mean_current", "170 uA") and passes(profile, "mean_current", "200 uA")
    estimate = PowerModel.from_profile(profile).estimate(battery_c=810)
    assert (estimate.mean_current_a, estimate.interval_s) == pytest.approx((LEAKY.mean_a, 0.205), rel=0.02)
    assert estimate.battery_life_range_s[0] < 810 / LEAKY.mean_a < estimate.battery_life_range_s[1]


def test_a_dead_board_passes_no_budget(profiled):
    profile = profiled(held_at(np.zeros(100_000), RATE_HZ, 0, 5, 0))
    assert not profile.sleep.shown and "uncertain_sleep" in codes(profile)
    assert not passes(profile, "sleep.current", "5 uA") and not passes(profile, "mean_current", "1 mA")


def test_an_idle_board_that_is_unplugged_at_the_end_does_not_sleep(profiled):
    amperes = held_at(np.random.default_rng(0).normal(0.22, 0.002, 400_000), RATE_HZ, 19.92, 1, 0.5e-3)
    profile = profiled(amperes)
    assert (profile.sleep.current_a, profile.sleep.could_be_a) == pytest.approx((0.22, 0.5e-3), rel=0.01)
    assert (profile.kind("off").duration_s, profile.kind("off").could_be) == (pytest.approx(0.08, rel=0.05), ("sleep",))
    assert not passes(profile, "sleep.current", "1 mA")


@pytest.mark.parametrize("supply", [None, "battery"])
def test_an_idle_board_that_may_be_off_at_both_ends_passes_no_mean_by_that(tmp_path, supply):
    is_on = np.abs(np.arange(150_000) / 5e3 - 15) < 9.5003
    amperes = with_bursts(np.full(150_000, 28e-3), 5e3, np.arange(0, 30, 0.1), 0.003, 0.07) * is_on
    amperes += np.random.default_rng(0).normal(0.4e-3, 0.2e-3, len(amperes))
    specs = [ChannelSpec("current", "A", 5e3, role=Role.CURRENT), ChannelSpec("battery", "V", 5e3)]
    with RecordingWriter(tmp_path / "r.h5", specs[: 1 + bool(supply)], {}) as writer:
        for spec, values in list(zip(specs, (amperes, 3.0 * is_on), strict=True))[: 1 + bool(supply)]:
            writer.write(Block(spec.name, values.astype(np.float32), 0, 5e3))
    profile = profile_of(tmp_path / "r.h5")
    assert profile.mean_current_a < 20e-3
    assert not passes(profile, "mean_current", "29 mA") and passes(profile, "mean_current", "33 mA")
    assert profile.sleep.shown == bool(supply)
    assert (profile.sleep.could_be_a or profile.sleep.current_a) == pytest.approx(28.4e-3, rel=0.01)


def write_with_cut(path, evidence):
    """Off for half of the time, on a meter that then reads almost as much as sleep."""
    amperes = held_at(SENSOR_NODE.current(20, RATE_HZ), RATE_HZ, 6, 9, 1e-6).astype(np.float32)
    specs = [ChannelSpec("current", "A", RATE_HZ, role=Role.CURRENT), ChannelSpec("battery", "V", 100)]
    volts = held_at(np.full(2000, 3.0), 100, 6, 9 * (evidence == "channel"), 0).astype(np.float32)
    with RecordingWriter(path, specs, {}) as writer:
        writer.write(Block("current", amperes, 0, RATE_HZ))
        writer.write(Block("battery", volts, 0, 100))
        for text, time_s in (("supply cut", 6.0), ("supply at 3 V", 15.0)) if evidence == "marks" else ():
            writer.labels.mark(text, time_s, "instrument")
    return path


@pytest.mark.parametrize("evidence", ["channel", "marks"])
def test_the_bench_shows_when_the_supply_was_cut(tmp_path, evidence):
    profile = profile_of(write_with_cut(tmp_path / "r.h5", evidence))
    (off,) = profile.events.of("off").rows()
    assert (off["start_s"], off["duration_s"]) == pytest.approx((6, 9), abs=0.02)
    assert (profile.sleep.current_a, profile.supply_v) == pytest.approx((3e-6, 3.0), rel=0.01)
    assert profile.sleep.shown and not passes(profile, "sleep.current", "2.5 uA")
    with Recording(tmp_path / "r.h5") as recording:
        assert profile.mean_current_a == pytest.approx(recording.channel("current").statistics().mean, rel=1e-6)


def test_the_thread_trace_played_twice_keeps_its_sleep(real, profiled):
    with open_recording(real / "power/ppk2_thread_sed/AES_20_dBm_SED_Waveform.ppk2") as recording:
        profile = profiled(np.tile(recording.channels[0].values(), 2), 1e5)
    assert (profile.sleep.current_a, profile.kind("off").count) == (pytest.approx(7.96e-6, rel=0.005), 2)
    assert not passes(profile, "sleep.current", "5 uA")


def kinds_of(profile):
    return {each["kind"]: each for each in profile["kinds"]}


def test_a_lorawan_node_that_is_off_at_both_ends(cli, real):
    profile = cli.json("profile", real / "power/levels/lorawan_off_at_ends.csv.xz")
    off, sends = kinds_of(profile)["off"], profile["kinds"][0]
    assert (profile["mean_current_a"], profile["sleep"]["current_a"]) == pytest.approx((77.904e-3, 95e-3), rel=0.005)
    assert (off["count"], off["could_be"]) == (2, [])
    assert 2 * off["duration_s"] / profile["duration_s"] == pytest.approx(0.24, abs=0.005)
    assert (sends["count"], sends["period_s"]) == (5, pytest.approx(7.5, rel=0.01))
    assert any(each["period_s"] == pytest.approx(0.12, rel=0.02) for each in profile["kinds"])


def test_a_staircase_has_nine_stages(cli, real):
    profile = cli.json("profile", real / "power/levels/staircase_n6705.csv")
    stages = profile["kinds"][0]["phases"]
    assert [each["current_a"] for each in stages] == pytest.approx(
        0.074 * np.array([1, 2, 3, 4, 5, 4, 3, 2, 1]), rel=0.06
    )
    assert sum(each["charge_c"] for each in stages) == pytest.approx(profile["kinds"][0]["charge_c"])
    assert profile["sleep"]["current_a"] == pytest.approx(1.9e-3, rel=0.03)


def test_a_boot_is_off_then_stages_then_idle(cli, real):
    reading = "--unit", "V", "--rate", "10kHz", "--column", "2", "--time-column", "none", "--shunt", "47ohm"
    profile = cli.json("profile", real / "power/levels/boot.csv.xz", *reading)
    off, boot = kinds_of(profile)["off"], kinds_of(profile)["plateau"]
    assert (off["duration_s"], boot["duration_s"]) == pytest.approx((1.29, 0.19), abs=0.01)
    assert len(boot["phases"]) > 1 and all(3e-3 < each["current_a"] < 7e-3 for each in boot["phases"])
    assert (profile["sleep"]["current_a"], profile["sleep"]["shown"]) == (pytest.approx(15e-3, rel=0.01), False)


def test_a_zero_that_wanders_within_a_coarse_meters_step_is_one_sleep(tmp_path):
    amperes = SENSOR_NODE.current(20, 1e4) + np.random.default_rng(0).normal(0, 100e-6, 200_000)
    amperes[:30_000] -= 20e-6
    profile = profile_of(write_current(tmp_path / "r.h5", amperes, 1e4, step_a=100e-6))
    assert profile.sleep.duration_s > 17 and not codes(profile) & {"off", "uncertain_sleep"}


@pytest.mark.parametrize("offset_a", [0, 0.5e-6])
def test_off_is_told_from_a_sleep_of_a_few_microamperes(profiled, offset_a):
    profile = profiled(held_at(SENSOR_NODE.current(40, 1e4), 1e4, 10, 18, 0) + offset_a, 1e4)
    assert profile.sleep.current_a == pytest.approx(3e-6 + offset_a, rel=0.02)
    assert not passes(profile, "sleep.current", "2.5 uA")


@pytest.mark.parametrize(
    ("file", "reading", "count", "figure", "value"),
    [
        ("nrf51/mono_one_adv_to_conn.csv.xz", ["--gain", "100 V/A", "--channel", "CH1"], 17, "charge_c", 11.2e-6),
        ("nrf51/mono_scanning.csv.xz", ["--gain", "20 V/A", "--channel", "CH1"], 4, "period_s", 0.05),
        ("other/ucl_lorawan.csv.xz", [], 1, "charge_c", 0.4054),
        ("other/polimi_deep_sleep.csv.xz", ["--unit", "mW"], 2, "energy_j", 2.84),
        ("other/age_collect.csv.xz", [], 9, "period_s", 1.2),
        ("other/remote_cmac.dat.xz", ["--unit", "A", "--rate", "2500"], 7, "period_s", 0.125),
    ],
)
def test_further_real_traces_agree_with_their_notes(cli, real, file, reading, count, figure, value):
    profile = cli.json("profile", real / "more/power" / file, *reading)
    first = profile["wakeups"][0]
    assert (first["count"], first[figure]) == (count, pytest.approx(value, rel=0.01))
    assert any(each["kind"].startswith("ble") for each in profile["kinds"]) == ("adv_to_conn" in file)


@pytest.mark.parametrize(("file", "start_s"), [("chips/nrf52832_adv.ppk2", 5.3), ("ppk2_ibeacon/test03.ppk2", 10.2)])
def test_a_brief_cut_does_not_dilute_a_real_tags_faint_sleep(real, profiled, file, start_s):
    with open_recording(real / "power" / file) as recording:
        amperes, rate_hz = recording.channels[0].values(), recording.channels[0].rate_hz
    whole, cut = profiled(amperes, rate_hz), profiled(held_at(amperes, rate_hz, start_s, 1.5, 0), rate_hz)
    assert cut.kind("off").duration_s == pytest.approx(1.5, abs=0.1)
    assert cut.sleep.current_a == pytest.approx(whole.sleep.current_a, rel=0.03)
