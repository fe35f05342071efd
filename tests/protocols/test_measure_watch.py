"""The long watch of `measure`: what is rare, tall or faint is in the mean, or is warned of."""

import numpy as np
import pytest
from measured import FLASH, RATE_HZ, SENSOR, UPLOAD, assert_adds_up, bench, playing, said, write_firmware

from harvestbench.analysis.power import PowerModel, compare_profiles
from harvestbench.daq import Recording
from harvestbench.instruments.sim.scopes import acquisition
from harvestbench.protocols import Bench, MeasureOptions, measure
from harvestbench.protocols.procedures.capturing import Meter
from support import codes, profile_of, write_current

TASKS = ((np.arange(10) + 0.11, SENSOR), (np.arange(2) * 5 + 2.75, FLASH))


@pytest.fixture
def measured(tmp_path):
    def run(bench, **options):
        measure(bench, tmp_path / "m.h5", MeasureOptions(**{"events": 3} | options), force=True)
        return profile_of(tmp_path / "m.h5")

    return run


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "start_s"), [("ppk2", 29.9), ("rigol-ds1000z", 1), ("tektronix", 17), ("tektronix-tds2000", 11)]
)
def test_an_upload_each_30_seconds_is_in_the_mean(model, start_s, measured, tmp_path):
    true_a = write_firmware(tmp_path / "f.h5", 30, ([start_s], UPLOAD))
    profile = measured(playing(model, tmp_path / "f.h5"))
    assert abs(profile.mean_current_a - true_a) < min(profile.uncertainty["mean_current_a"], 0.1 * true_a)
    assert not codes(profile) & {"clipped", "not_zeroed", "unexplained", "dead_time"}
    assert_adds_up(profile)


def test_a_logger_is_watched_too(measured, tmp_path):
    true_a = write_firmware(tmp_path / "f.h5", 30, ([17], UPLOAD))
    sketch = {"rate": "2 kHz", "format": "binary", "adc_bits": 12, "adc_reference": "3.3 V", "baud": 921600}
    channel = {"name": "current", "role": "current", "gain": "100 V/A"}
    logger = {"model": "serial-logger", "simulate": str(tmp_path / "f.h5"), **sketch, "channel": [channel]}
    profile = measured(Bench.from_dict({"instrument": [logger]}), duration_s=30)
    assert profile.mean_current_a == pytest.approx(true_a, rel=0.03)


def test_a_short_watch_says_how_short_it_was(measured, tmp_path):
    write_firmware(tmp_path / "f.h5", 30, ([17], UPLOAD))
    profile = measured(playing("ppk2", tmp_path / "f.h5"), duration_s=4)
    assert profile.duration_s == pytest.approx(4)
    assert "watched for 4 s, so anything rarer" in said(profile, "watched")


@pytest.mark.slow
@pytest.mark.parametrize(("start_s", "code"), [(1, "missed"), (3, "clipped")])
def test_a_tall_event_that_does_not_come_again_is_not_forgotten(start_s, code, measured, tmp_path, monkeypatch):
    def take(meter, *given, **keys):
        capture = original(meter, *given, **keys)
        if capture.peak_a > 10e-3 and capture.range.top_a < 50e-3:
            meter.config = playing("ni-daq", tmp_path / "calm.h5").instrument[0]
        return capture

    write_firmware(tmp_path / "f.h5", 4, ([start_s], ((0.3, 30e-3),)))
    write_firmware(tmp_path / "calm.h5", 4)
    original = Meter.take
    monkeypatch.setattr(Meter, "take", take)
    assert code in codes(measured(playing("ni-daq", tmp_path / "f.h5"), duration_s=4))


@pytest.mark.slow
def test_events_too_faint_for_the_watchs_range_stay_in_the_mean(measured, tmp_path):
    faint = np.arange(150) * 0.04 + 0.02, ((0.6e-3, 160e-6),)
    true_a = write_firmware(tmp_path / "f.h5", 6, ([4], ((0.03, 20e-3),)), faint)
    profile = measured(playing("rigol-ds1000z", tmp_path / "f.h5"), duration_s=6)
    assert profile.mean_current_a == pytest.approx(true_a, abs=1.2e-6)  # half of what they add
    assert profile.sleep.current_a == pytest.approx(3e-6, rel=0.1)
    assert profile.kind("sample").period_s == pytest.approx(0.04, rel=0.01)
    assert_adds_up(profile)


@pytest.mark.slow
@pytest.mark.parametrize(("step", "part"), [("Taking close-ups", "ble_advertising"), ("Measuring sleep", "sleep")])
def test_a_short_capture_that_disagrees_with_the_watch_is_not_used(step, part, measured, tmp_path, monkeypatch):
    def take(meter, *given, **keys):
        changed = steps[-1].startswith(step)
        meter.config = playing("rigol-ds1000z", tmp_path / ("other.h5" if changed else "f.h5")).instrument[0]
        return original(meter, *given, **keys)

    true_a, steps, original = write_firmware(tmp_path / "f.h5", 4), [], Meter.take
    with Recording(tmp_path / "f.h5") as recording:
        write_current(tmp_path / "other.h5", 0.8 * recording.channels[0].values() + 150e-6, RATE_HZ)
    monkeypatch.setattr(Meter, "take", take)
    profile = measured(playing("rigol-ds1000z", tmp_path / "f.h5"), duration_s=4, tell=lambda s: s and steps.append(s))
    assert profile.mean_current_a == pytest.approx(true_a, rel=0.05)
    assert f"captures of {part} disagree" in said(profile, "unexplained")


def test_a_scopes_dead_time_is_said(measured, monkeypatch):
    monkeypatch.setattr(acquisition, "REARM_S", 2.5)
    profile = measured(bench("tektronix-tds2000"), duration_s=10)
    assert "blind for 43 %" in said(profile, "dead_time")
    assert profile.mean_current_a == pytest.approx(9.09e-6, rel=0.06)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["ppk2", "tektronix"])
def test_each_regular_kind_comes_as_often_as_asked_under_its_usual_name(model, measured, tmp_path):
    true_a = write_firmware(tmp_path / "f.h5", 10, *TASKS)
    write_firmware(tmp_path / "plain.h5", 20, (np.arange(20) + 0.11, SENSOR), (np.arange(4) * 5 + 2.75, FLASH))
    profile, plain = measured(playing(model, tmp_path / "f.h5"), events=9), profile_of(tmp_path / "plain.h5")
    assert min(kind.count for kind in profile.kinds) >= 9 and "few_events" not in codes(profile)
    assert {kind.kind: kind.charge_c for kind in profile.kinds} == pytest.approx(
        {kind.kind: kind.charge_c for kind in plain.kinds}, rel=0.02
    )
    assert profile.mean_current_a == pytest.approx(true_a, rel=0.01)


def test_kinds_that_came_too_seldom_are_named_with_the_duration_that_would_do(measured, tmp_path):
    write_firmware(tmp_path / "f.h5", 10, *TASKS)
    profile = measured(playing("ppk2", tmp_path / "f.h5"), events=12, duration_s=20)
    flash = next(kind for kind in profile.kinds if kind.count == 4)
    assert f"the watch has 4 of {flash.kind}. At that pace, measure with `duration_s` 65s" in said(
        profile, "few_events"
    )


@pytest.mark.slow
@pytest.mark.parametrize("model", ["rigol-ds1000z", "tektronix-tds2000"])
def test_two_measurements_differ_only_if_the_firmware_does(model, measured, tmp_path):
    def of_firmware(seed, *tasks):
        write_firmware(tmp_path / "f.h5", 10, *tasks, seed=seed)
        return measured(playing(model, tmp_path / "f.h5", seed), events=5, duration_s=10)

    old = of_firmware(10)
    assert compare_profiles(old, of_firmware(20)).verdict == "no detectable change"
    assert compare_profiles(old, of_firmware(30, ([1, 3.5, 6, 8.5], ((0.03, 5e-3),)))).verdict == "worse"
    assert PowerModel.from_profile(old).estimate().mean_power_w == pytest.approx(old.mean_power_w, rel=1e-3)


@pytest.mark.slow
def test_the_parts_of_a_long_wakeup_name_kinds_that_the_measurement_has(measured, tmp_path):
    uplinks, brief = ([1, 6], ((0.35, 42e-3), (1.0, 1.5e-3))), (np.arange(0.02, 9.9, 0.05), ((1.5e-3, 3e-3),))
    write_firmware(tmp_path / "f.h5", 10, uplinks, brief)
    profile = measured(playing("tektronix-tds2000", tmp_path / "f.h5"), duration_s=20)
    assert profile.wakeups[0].is_long
    assert {part.kind for each in profile.wakeups for part in each.parts} <= {kind.kind for kind in profile.kinds}
