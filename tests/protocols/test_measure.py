import numpy as np
import pytest
from measured import assert_adds_up, bench, said

from harvestbench.daq import InputError, InstrumentError, Recording
from harvestbench.daq.errors import Cancelled
from harvestbench.instruments.sim import SensorTag
from harvestbench.protocols import Bench, MeasureOptions, measure
from harvestbench.protocols.setup.simulation import Simulation
from support import ROOT, codes, profile_of

MEAN_A = 2e-6 + (2.412e-6 - 2e-6 * 4.28e-3) / 0.505 + 0.6e-3 * 158e-6 * 24.6


def zeroed(path):
    with Recording(path) as recording:
        return recording.about.zeroed


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", ["rigol-ds1000z", "keysight-infiniivision", "tektronix", "siglent-sds1000x", "ni-daq", "ppk2"]
)
def test_events_and_sleep_are_merged_into_one_profile(model, tmp_path):
    asked = []
    measure(bench(model), tmp_path / "m.h5", MeasureOptions(events=12, ask=asked.append))
    profile = profile_of(tmp_path / "m.h5")
    radio, sample = profile.kind("ble_advertising"), profile.kind("sample")
    assert len(profile.kinds) == 2 and min(radio.count, sample.count) >= 9
    assert (radio.energy_j, sample.energy_j) == pytest.approx((7.236e-6, 288e-9), rel=0.015)
    assert (radio.period_s, sample.period_s) == pytest.approx((0.505, 0.04), rel=0.01)
    assert profile.sleep.resolved and profile.sleep.current_a == pytest.approx(2e-6, rel=0.05)
    assert profile.mean_current_a == pytest.approx(MEAN_A, rel=0.025)
    assert profile.mean_power_w == pytest.approx(3 * MEAN_A, rel=0.025)
    assert len(asked) == (model != "ppk2") and codes(profile) - {"shunt"} == {"watched"}
    assert profile.duration_s >= 30
    assert_adds_up(profile)


@pytest.mark.slow
def test_a_small_memory_and_a_second_shunt_as_on_the_papers_bench(tmp_path):
    measure(bench("agilent-dso3000"), tmp_path / "m.h5", MeasureOptions(events=6, sleep_shunt_ohm=1000))
    profile = profile_of(tmp_path / "m.h5")
    assert [phase.power_w * 1e6 for phase in profile.kind("ble_advertising").phases[:3]] == pytest.approx(
        [1008, 3990, 2460], rel=0.02
    )
    assert profile.sleep.current_a == pytest.approx(2e-6, rel=0.02)
    assert profile.mean_current_a == pytest.approx(MEAN_A, rel=0.03)


def test_without_a_zero_sleep_is_unresolved_and_the_shunt_is_advised_on(tmp_path):
    measure(bench("rigol-ds1000z", shunt=5), tmp_path / "m.h5", MeasureOptions(events=3, duration_s=2, zero=False))
    profile = profile_of(tmp_path / "m.h5")
    assert not profile.sleep.resolved
    advice = " ".join(notice.message for notice in profile.warnings if notice.code == "shunt")
    assert "up to 47 Ω would do" in advice and "`sleep_shunt_ohm`" in advice


def test_a_range_that_starts_too_narrow_is_widened_and_a_large_shunt_is_named(tmp_path):
    measure(bench("rigol-ds1000z", shunt=470, range="50 uA"), tmp_path / "m.h5", MeasureOptions(events=3, duration_s=2))
    profile = profile_of(tmp_path / "m.h5")
    assert profile.kind("ble_advertising").charge_c == pytest.approx(2.412e-6, rel=0.01)
    assert any("may upset the device" in notice.message for notice in profile.warnings)


def test_the_report_cannot_replace_the_captures(cli):
    given = ("measure", ROOT / "protocols/procedures/data/demo.toml", "-o", "m.h5", "--report", "m.h5", "--force")
    assert "two outputs" in cli.refused(*given)


def test_a_device_left_on_is_no_zero_but_its_captures_are_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(Simulation, "powered", property(lambda _: True, lambda *_: None), raising=False)
    measure(bench("rigol-ds1000z"), tmp_path / "m.h5", MeasureOptions(events=2, duration_s=2))
    profile = profile_of(tmp_path / "m.h5")
    assert "still draws current" in said(profile, "not_zeroed") and "`zero`" in said(profile, "not_zeroed")
    assert profile.kind("ble_advertising").charge_c == pytest.approx(2.412e-6, rel=0.04)
    assert zeroed(tmp_path / "m.h5") == ()


@pytest.mark.slow
@pytest.mark.parametrize("stop", [Cancelled(), KeyboardInterrupt(), InstrumentError("It is unplugged.", "Plug it in.")])
@pytest.mark.parametrize("step", ["Fit the", "Switch the device off", "Measuring the zero"])
def test_a_stop_or_a_fault_at_the_bench_costs_no_capture(step, stop, tmp_path):
    def hear(words):
        if words.startswith(step):
            raise stop

    options = MeasureOptions(duration_s=2, sleep_shunt_ohm=100, ask=hear, tell=hear)
    measure(bench("ni-daq"), tmp_path / "m.h5", options)
    profile, goes_on = profile_of(tmp_path / "m.h5"), step == "Fit the" and isinstance(stop, InstrumentError)
    assert profile.kind("sample").count >= 45 and ("sleep_capture" in codes(profile)) == (step == "Fit the")
    assert ("not_zeroed" in codes(profile), bool(zeroed(tmp_path / "m.h5"))) == (not goes_on, goes_on)


def test_a_cancel_during_the_watch_writes_nothing(tmp_path):
    def tell(step):
        if step.startswith("Watching"):
            raise Cancelled

    with pytest.raises(Cancelled):
        measure(bench("ppk2"), tmp_path / "m.h5", MeasureOptions(tell=tell))
    assert list(tmp_path.iterdir()) == []


def test_of_two_currents_one_must_be_chosen(cli, tmp_path):
    document = bench("ni-daq").document
    (first,) = document["instrument"][0]["channel"]
    document["instrument"][0]["channel"].append(first | {"name": "radio", "shunt": "22 ohm"})
    Bench.from_dict(document).save(tmp_path / "b.toml")
    assert "Set --channel to one of these: 'current', 'radio'" in cli.refused("measure", "b.toml")
    assert "no channel 'mcu'" in cli.refused("measure", "b.toml", "--channel", "mcu")
    profile = cli.json("measure", "b.toml", "--channel", "radio", "--duration", "2s")
    assert (profile["channel"], profile["shunt_ohm"], profile["duration_s"]) == ("radio", 22, pytest.approx(2))


@pytest.mark.parametrize("duration_s", [0, -1, float("inf"), float("nan")])
def test_a_duration_must_be_a_time(duration_s, tmp_path):
    with pytest.raises(InputError, match="`duration_s`"):
        measure(bench("ppk2"), tmp_path / "m.h5", MeasureOptions(duration_s=duration_s))


def board(**simulate):
    channel = {"name": "current", "role": "current", "shunt": "10 ohm", "range": "100 mA"}
    instrument = {"model": "rigol-ds1000z", "simulate": {"source": "sensortag", **simulate}, "channel": [channel]}
    return Bench.from_dict({"supply": 3, "instrument": [instrument]})


@pytest.mark.slow
def test_the_papers_events_through_10_ohms_with_47_microfarads(tmp_path):
    measure(board(capacitance="47 uF"), tmp_path / "m.h5", MeasureOptions(events=8))
    profile = profile_of(tmp_path / "m.h5")
    assert {kind.kind: kind.energy_j for kind in profile.kinds} == pytest.approx(
        {"ble_advertising": 7.236e-6, "sample": 288e-9}, rel=0.03
    )
    assert profile.mean_current_a == pytest.approx(MEAN_A, rel=0.03) and "filtered" in codes(profile)
    assert not any("would do, and resolve more" in notice.message for notice in profile.warnings)
    assert [each.charge_c for each in profile.wakeups] == [each.charge_c for each in profile.kinds]


@pytest.mark.slow
def test_a_sleep_shunt_that_smears_the_events_over_sleep_is_not_believed(tmp_path):
    measure(board(capacitance="47 uF"), tmp_path / "m.h5", MeasureOptions(events=4, duration_s=2, sleep_shunt_ohm=1000))
    profile = profile_of(tmp_path / "m.h5")
    assert "sleep_capture" in codes(profile)
    assert not profile.sleep.resolved or profile.sleep.current_a == pytest.approx(2e-6, rel=0.2)


@pytest.mark.slow
def test_a_converters_recharge_pulses_stay_in_the_mean(tmp_path):
    measure(board(dc_dc=True), tmp_path / "m.h5", MeasureOptions(events=8))
    profile = profile_of(tmp_path / "m.h5")
    true_a = SensorTag(dc_dc=True).current(np.arange(20_000_000) / 1e6).mean()
    assert abs(profile.mean_current_a - true_a) < max(0.04 * true_a, profile.uncertainty["mean_current_a"])


def test_a_kind_of_a_measurement_is_renamed_everywhere(tmp_path):
    measure(bench("rigol-ds1000z"), tmp_path / "m.h5", MeasureOptions(events=3, duration_s=2))
    profile = profile_of(tmp_path / "m.h5", rename={"sample": "accelerometer"})
    assert len(profile.events.of("accelerometer")) == profile.kind("accelerometer").count > 50
    assert [each.parts[0].kind for each in profile.wakeups] == ["ble_advertising", "accelerometer"]
    with pytest.raises(InputError, match="no kind 'burst'"):
        profile_of(tmp_path / "m.h5", rename={"burst": "flash"})
