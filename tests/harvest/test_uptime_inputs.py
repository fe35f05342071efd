"""Uptime from recordings and firmware traces, through the command."""

import numpy as np
import pytest

from harvestbench.analysis.harvest import Storage, simulate_uptime
from harvestbench.daq import Block, ChannelSpec, RecordingWriter, Role
from harvestbench.protocols import Bench, MeasureOptions, measure
from support import codes, profile_of, pulse_train, tag_current, write_current
from wearers import write_signal

CAPACITOR = ("--capacitance", "470uF", "--start", "4V", "--off", "1.8V")
USABLE_J = 470e-6 * (4**2 - 1.8**2) / 2


def uptime(cli, *arguments):
    found = cli.json("harvest", "uptime", *arguments)
    return found | {"codes": {each["code"] for each in found["warnings"]}}


def write_power(path, watts, labels=()):
    return write_signal(path, {"power": ("W", "other", watts)}, 1, labels)


def test_the_plain_case_and_its_report(cli, tmp_path):
    arguments = ("--harvest", "0", "--spend", "30uW", *CAPACITOR)
    assert uptime(cli, *arguments)["first_brownout_s"] == pytest.approx(99.95, abs=0.005)
    assert "browns out after 99.95 s" in cli.ok("harvest", "uptime", *arguments, "--report", "out.html")
    assert (tmp_path / "out.html").read_text("utf-8").count("<img") == 3


def test_a_recording_is_played_in_its_order_and_gaps_earn_nothing(cli, tmp_path):
    burst, rest = np.full(100, 300e-6), np.zeros(200)
    early = uptime(cli, write_power(tmp_path / "a.h5", np.append(burst, rest)), "--spend", "30uW", *CAPACITOR)
    late = uptime(cli, write_power(tmp_path / "b.h5", np.append(rest, burst)), "--spend", "30uW", *CAPACITOR)
    assert (early["brownouts"], late["first_brownout_s"]) == (0, pytest.approx(USABLE_J / 30e-6))
    assert (early["duration_s"], "repeated" in early["codes"]) == (300, False)
    holed = write_power(tmp_path / "c.h5", np.concatenate([np.full(10, 30e-6), rest * np.nan, np.full(10, 30e-6)]))
    found = uptime(cli, holed, "--spend", "30uW", "--duration", "440s", *CAPACITOR)
    assert (found["first_brownout_s"], found["energy"]["harvested_j"]) == pytest.approx((10 + USABLE_J / 30e-6, 1.2e-3))
    assert {"gap", "repeated"} <= found["codes"]


def test_ac_needs_its_load(cli, tmp_path):
    path = write_signal(tmp_path / "ac.h5", {"u": ("V", "piezo", np.sin(np.arange(1000) * np.pi / 10))}, 100)
    assert "--load" in cli.refused("harvest", "uptime", path, "--spend", "30uW", *CAPACITOR)
    assert uptime(cli, path, "--load", "10k", "--spend", "30uW", *CAPACITOR)["harvest_w"] == pytest.approx(50e-6, 1e-3)


def test_an_offset_and_noise_are_no_harvest(cli, tmp_path):
    volts = np.append(np.sin(np.arange(5000) * np.pi / 10), np.zeros(5000)) - 0.2
    volts += np.random.default_rng(0).normal(0, 0.02, len(volts))
    path = write_signal(tmp_path / "ac.h5", {"u": ("V", "piezo", volts)}, 1000, [("walk", 0, 5), ("sit", 5, 10)])
    found = uptime(cli, path, "--load", "10k", "--day", "walk 1 min, sit 1 h", "--spend", "30uW", *CAPACITOR)
    assert [each["harvest_w"] for each in found["day"]] == [pytest.approx(50e-6, 0.01), 0]
    assert "offset" in found["codes"]


def test_a_recorded_capacitor_may_be_another_and_its_leak_counts_once(cli, tmp_path):
    squares = 20 - 16 * np.exp(-2 * np.arange(2000) / 10 / 470)  # 20 µW into 470 µF, which leaks through 1 MΩ
    path = write_signal(tmp_path / "c.h5", {"u": ("V", "capacitor", np.sqrt(squares))}, 10)
    net_w, common = 470e-6 / 2 * np.ptp(squares) / 199.9, (path, "--spend", "5uW", "--leak", "1Mohm", *CAPACITOR)
    same = uptime(cli, *common)
    assert (same["harvest_w"], "assumed_capacitor" in same["codes"]) == (pytest.approx(20e-6, 0.01), True)
    other = uptime(cli, *common, "--recorded-capacitance", "47uF")
    assert (other["harvest_w"], "leak_twice" in other["codes"]) == (pytest.approx(net_w / 10, 0.01), True)
    told = uptime(cli, *common, "--recorded-capacitance", "470uF", "--recorded-leak", "1Mohm")
    assert (told["harvest_w"], told["codes"] & {"leak_twice", "assumed_capacitor"}) == (same["harvest_w"], set())


def test_a_day_takes_labels_and_else_the_names_of_files(cli, tmp_path):
    labelled = write_power(
        tmp_path / "a.h5", np.repeat([90e-6, 1e-3, 3e-6], 10), [("walking", 0, 10), ("sitting", 20, 30)]
    )
    files = (labelled, write_power(tmp_path / "Running.h5", np.full(5, 200e-6)), "--spend", "30uW", *CAPACITOR)
    found = uptime(cli, *files, "--day", "walk 1 min, sit 2 h, run 10 s, nothing 5 s")
    assert [each["name"] for each in found["day"]] == ["walking", "sitting", "Running", "nothing"]
    assert (found["duration_s"], found["energy"]["harvested_j"]) == pytest.approx((7275, 5.4e-3 + 21.6e-3 + 2e-3))
    assert found["first_brownout_s"] == pytest.approx(60 + (USABLE_J + 60 * 60e-6) / 27e-6)
    assert "'walking', 'sitting'" in cli.refused("harvest", "uptime", *files, "--day", "swim 1 h")


def test_one_burst_browns_out_a_small_capacitor_that_the_mean_would_not(cli, tmp_path):
    trace = write_current(tmp_path / "tag.h5", pulse_train([(2, 10)], 0.5, first_s=0.25), 1e5, supply_v=None)
    small = ("--harvest", "200uW", "--capacitance", "4.7uF", "--start", "4V", "--off", "1.8V", "--rating", "4V")
    assert "--supply" in cli.refused("harvest", "uptime", "--firmware", trace, *small)
    found = uptime(cli, "--firmware", trace, "--supply", "3V", "--duration", "1min", *small)
    assert (found["spend_w"], found["sustained"]) == (pytest.approx(129e-6, 0.01), True)
    assert (found["first_brownout_s"], found["brownouts"]) == (pytest.approx(0.251, abs=1e-4), 120)
    assert found["least_capacitance_f"] == pytest.approx(2 * (60e-6 - 0.4e-6) / (4**2 - 1.8**2), 0.01)
    assert uptime(cli, "--spend", found["spend_w"], *small)["brownouts"] == 0
    later = uptime(cli, "--firmware", trace, "--supply", "3V", "--from", "0.1s", "--duration", "1s", *small)
    assert (later["first_brownout_s"], "partly_played" in later["codes"]) == (pytest.approx(0.151, abs=1e-4), True)


def test_reports_are_the_radio_s_events_and_a_broken_trace_is_rebuilt(tmp_path):
    amperes = tag_current(12, 5e4, 0.2e-6)[0].astype(np.float32)
    spec = ChannelSpec("current", "A", 5e4, role=Role.CURRENT)
    with RecordingWriter(tmp_path / "parts.h5", [spec], {"supply_v": 3}) as writer:
        writer.write(Block("current", amperes[:300_000], 0, 5e4))
        writer.write(Block("current", amperes[300_000:], 60, 5e4, gap="paused"))
    for path in (write_current(tmp_path / "whole.h5", amperes, 5e4), tmp_path / "parts.h5"):
        profile = profile_of(path)
        result = simulate_uptime(0, profile, Storage(capacitance_f=470e-6, start_v=4, off_v=1.8), duration_s=600)
        assert (result.spend_w, "rebuilt" in codes(result)) == (
            pytest.approx(profile.mean_power_w),
            path.stem == "parts",
        )
        assert result.first_brownout_s == pytest.approx(USABLE_J / profile.mean_power_w, abs=1)
        assert result.reports == pytest.approx(1200, rel=0.05)
        assert result.reports_missed == pytest.approx(result.reports * (1 - result.uptime), abs=2)


def test_a_long_wake_up_keeps_its_shape(cli, tmp_path):
    seconds = np.arange(2000) / 1000
    amperes = np.tile(np.concatenate([np.zeros(3000), 12e-3 - 2e-3 * seconds]), 4) + 5e-6
    trace = write_current(tmp_path / "t.h5", np.append(amperes, np.full(500, 5e-6)), 1000)
    found = uptime(cli, "--harvest", "30mW", "--firmware", trace, "--rating", "4V", "--duration", "1min", *CAPACITOR)
    assert found["least_capacitance_f"] == pytest.approx(470e-6 * 3e-3 / USABLE_J, rel=0.1)


@pytest.mark.parametrize(
    ("sleep_a", "first_a", "last_a", "harvest_w"), [(5e-6, 12e-3, 8e-3, 0.033), (6e-3, 10e-3, 10e-3, 0.036)]
)
def test_events_on_a_plateau_need_the_capacitor_that_the_samples_do(cli, tmp_path, sleep_a, first_a, last_a, harvest_w):
    plateau, sleep = np.linspace(first_a, last_a, 20_000), np.full(30_000, sleep_a)
    plateau.reshape(-1, 1000)[:, 500:540] += 10e-3
    amperes = np.concatenate([sleep, plateau, sleep, plateau, sleep])
    amperes += np.random.default_rng(0).normal(0, 1e-6, len(amperes))
    levels_j = np.cumsum(harvest_w - 3 * amperes) / 10_000
    deepest_j = (np.maximum.accumulate(levels_j) - levels_j).max()
    trace = write_current(tmp_path / "t.h5", amperes, 10_000)
    found = uptime(cli, "--harvest", harvest_w, "--firmware", trace, "--rating", "4V", "--duration", "1min", *CAPACITOR)
    assert found["least_capacitance_f"] == pytest.approx(470e-6 * deepest_j / USABLE_J, rel=0.02)


def test_a_measurement_is_played_from_its_watch(cli, tmp_path):
    kit = {"model": "ppk2", "simulate": {"source": "sensortag"}, "mode": "source", "voltage": 3}
    measure(Bench.from_dict({"supply": 3, "instrument": [kit]}), tmp_path / "m.h5", MeasureOptions(events=3))
    found = uptime(cli, "--harvest", "0", "--firmware", "m.h5", "--duration", "505s", *CAPACITOR)
    assert (found["spend_w"], found["reports"]) == pytest.approx((27.3e-6, 1000), rel=0.03)
    assert ("rebuilt" in found["codes"], found["simulated"]) == (False, True)


def test_lone_triggered_frames_are_refused(cli, tmp_path):
    trace = write_current(tmp_path / "t.h5", pulse_train([(2, 10)], 5, seconds=0.2), 1e5, triggered=True)
    assert "triggered frames" in cli.refused("harvest", "uptime", "--harvest", "0", "--firmware", trace, *CAPACITOR)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--spend 1uW", "what is harvested"),
        ("--harvest 0", "what is spent"),
        ("--harvest 0 --harvest 1uW --spend 1uW", "more than once"),
        ("--harvest -1uW --spend 1uW", "below zero"),
        ("--harvest 0 --spend 1uW --on 1V", "Set --on above --off"),
        ("--harvest 0 --spend 1uW --rating 3V", "--rating"),
        ("--harvest 0 --spend 1uW --efficiency 80", "such as 80%"),
        ("--harvest 0 --spend 1uW --duration 0", "--duration"),
        ("--harvest 0 --spend 1uW --interval 1us", "too many events"),
        ("--harvest 0 --spend 1uW --load 10k", "but there is none"),
        ("--harvest 0 --spend 1uW --supply 3V", "but there is none"),
        ("--harvest 0 --spend 1uW --day walk=1h", "each activity"),
        ("--harvest walk=1uW --spend 1uW", "--day"),
    ],
)
def test_what_cannot_be_meant_is_refused(cli, arguments, words):
    assert words in cli.refused("harvest", "uptime", *arguments.split(), *CAPACITOR)


def test_a_real_beacon_on_a_real_piezo(cli, real):
    harvest, beacon = real / "harvester/piezo_capacitor/charge_1.csv", real / "power/ppk2_ibeacon/test03.ppk2"
    recorded = (
        harvest,
        "--recorded-capacitance",
        "1000uF",
        "--column",
        "u",
        "--unit",
        "V",
        "--firmware",
        beacon,
        "--supply",
        "3V",
    )
    found = uptime(cli, *recorded, *CAPACITOR)
    assert (found["energy"]["harvested_j"], found["spend_w"]) == pytest.approx((2.397e-3, 3 * 87.575e-6), rel=0.02)
    assert found["reports"] == pytest.approx(6 * found["duration_s"] / 20.8624, abs=1)
    assert (found["brownouts"], found["sustained"]) == (1, False)
