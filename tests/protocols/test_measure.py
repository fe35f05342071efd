import numpy as np
import pytest

from harvestbench.daq import InstrumentError
from harvestbench.instruments.sim import SensorTag
from harvestbench.protocols import Bench, MeasureOptions, measure
from harvestbench.protocols.setup.simulation import Simulation
from support import ROOT, codes, profile_of

MEAN_A = 2e-6 + (2.412e-6 - 2e-6 * 4.28e-3) / 0.505 + 0.6e-3 * 158e-6 * 24.6


def bench(model, shunt="10 ohm", offset_error=0.9, **extra):
    channel = {"name": "current", "role": "current", "shunt": shunt, "range": "100 mA"}
    families = {
        "ni-daq": {"rate": "100 kHz", "channel": [channel | {"terminal": "diff"}]},
        "ppk2": {"mode": "source", "voltage": 3, "spike_filter": False},
    }
    simulate = {"source": "sensortag", "offset_error": 0 if model == "ppk2" else offset_error}
    instrument = {"model": model, "simulate": simulate, **families.get(model, {"channel": [channel | extra]})}
    return Bench.from_dict({"supply": 3, "instrument": [instrument]})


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
    assert len(asked) == (model != "ppk2") and codes(profile) <= {"shunt"}


def test_a_small_memory_and_a_second_shunt_as_on_the_papers_bench(tmp_path):
    measure(bench("agilent-dso3000"), tmp_path / "m.h5", MeasureOptions(events=6, sleep_shunt_ohm=1000))
    profile = profile_of(tmp_path / "m.h5")
    assert [phase.power_w * 1e6 for phase in profile.kind("ble_advertising").phases[:3]] == pytest.approx(
        [1008, 3990, 2460], rel=0.02
    )
    assert profile.sleep.current_a == pytest.approx(2e-6, rel=0.02)
    assert profile.mean_current_a == pytest.approx(MEAN_A, rel=0.03)


def test_without_a_zero_sleep_is_unresolved_and_the_shunt_is_advised_on(tmp_path):
    measure(bench("rigol-ds1000z", shunt=5), tmp_path / "m.h5", MeasureOptions(events=3, zero=False))
    profile = profile_of(tmp_path / "m.h5")
    assert not profile.sleep.resolved
    advice = " ".join(notice.message for notice in profile.warnings if notice.code == "shunt")
    assert "up to 47 Ω would do" in advice and "`sleep_shunt_ohm`" in advice


def test_a_range_that_starts_too_narrow_is_widened_and_a_large_shunt_is_named(tmp_path):
    measure(bench("rigol-ds1000z", shunt=470, range="50 uA"), tmp_path / "m.h5", MeasureOptions(events=3))
    profile = profile_of(tmp_path / "m.h5")
    assert profile.kind("ble_advertising").charge_c == pytest.approx(2.412e-6, rel=0.01)
    assert any("may upset the device" in notice.message for notice in profile.warnings)


def test_the_report_cannot_replace_the_captures(cli):
    given = ("measure", ROOT / "protocols/procedures/data/demo.toml", "-o", "m.h5", "--report", "m.h5", "--force")
    assert "two outputs" in cli.refused(*given)


def test_a_device_left_on_is_no_zero(tmp_path, monkeypatch):
    monkeypatch.setattr(Simulation, "powered", property(lambda _: True, lambda *_: None), raising=False)
    with pytest.raises(InstrumentError, match="still draws current"):
        measure(bench("rigol-ds1000z"), tmp_path / "m.h5", MeasureOptions(events=2))
    assert list(tmp_path.iterdir()) == []


def board(**simulate):
    channel = {"name": "current", "role": "current", "shunt": "10 ohm", "range": "100 mA"}
    instrument = {"model": "rigol-ds1000z", "simulate": {"source": "sensortag", **simulate}, "channel": [channel]}
    return Bench.from_dict({"supply": 3, "instrument": [instrument]})


def test_the_papers_events_through_10_ohms_with_47_microfarads(tmp_path):
    measure(board(capacitance="47 uF"), tmp_path / "m.h5", MeasureOptions(events=8))
    profile = profile_of(tmp_path / "m.h5")
    assert {kind.kind: kind.energy_j for kind in profile.kinds} == pytest.approx(
        {"ble_advertising": 7.236e-6, "sample": 288e-9}, rel=0.03
    )
    assert profile.mean_current_a == pytest.approx(MEAN_A, rel=0.03) and "filtered" in codes(profile)
    assert not any("would do, and resolve more" in notice.message for notice in profile.warnings)
    assert [each.charge_c for each in profile.wakeups] == [each.charge_c for each in profile.kinds]


def test_a_sleep_shunt_that_smears_the_events_over_sleep_is_not_believed(tmp_path):
    measure(board(capacitance="47 uF"), tmp_path / "m.h5", MeasureOptions(events=4, sleep_shunt_ohm=1000))
    profile = profile_of(tmp_path / "m.h5")
    assert "sleep_capture" in codes(profile)
    assert not profile.sleep.resolved or profile.sleep.current_a == pytest.approx(2e-6, rel=0.2)


def test_a_converters_recharge_pulses_stay_in_the_mean(tmp_path):
    measure(board(dc_dc=True), tmp_path / "m.h5", MeasureOptions(events=8))
    profile = profile_of(tmp_path / "m.h5")
    true_a = SensorTag(dc_dc=True).current(np.arange(20_000_000) / 1e6).mean()
    assert abs(profile.mean_current_a - true_a) < max(0.04 * true_a, profile.uncertainty["mean_current_a"])
