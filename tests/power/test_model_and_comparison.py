import numpy as np
import pytest

from harvestbench.analysis.power import PowerModel, compare_profiles
from harvestbench.instruments.sim import Firmware
from harvestbench.protocols import Budget
from harvestbench.reports.power.comparison_sheet import comparison_table
from support import profile_of, pulse_train, tag_current, write_current


def test_the_papers_check_values():
    transducer, capacitor = (PowerModel().estimate(sample_rate_hz=rate, interval_s=7) for rate in (25, 1 / 7))

    def figures(each):
        scaled = (
            each.sensing_power_w * 1e6,
            each.radio_energy_j * 1e6,
            each.radio_time_s * 1e3,
            each.radio_power_w * 1e3,
        )
        return each.packets, *scaled, each.mean_power_w * 1e6

    assert figures(transducer) == pytest.approx((13, 13.11, 108.88, 33.9, 3.212, 28.53), abs=0.005)
    assert figures(capacitor) == pytest.approx((1, 6.04, 7.43, 4.33, 1.716, 7.10), abs=0.005)
    assert capacitor.payload_bytes == 2
    keys = ("sensing_power_w", "radio_energy_j", "mean_power_w")
    assert [round(100 - 100 * getattr(capacitor, key) / getattr(transducer, key)) for key in keys] == [54, 93, 75]
    bare = PowerModel().estimate(payload_bytes=0)
    assert (bare.radio_energy_j, bare.radio_time_s) == pytest.approx((7.236e-6, 4.28e-3), rel=1e-4)


def test_battery_life_and_harvest(cli):
    found = cli.json(
        "estimate", "--sample-rate", "25Hz", "--interval", "7s", "--battery", "225mAh", "--harvest", "20uW"
    )
    assert found["battery_life_s"] == pytest.approx(0.225 * 3600 * 3 / 8.53e-6, rel=1e-3)
    assert found["sustained"] is False
    limit = found["highest_sample_rate_hz"]
    assert [
        PowerModel().estimate(sample_rate_hz=rate, harvest_w=20e-6).sustained for rate in (limit, limit * 1.001)
    ] == [True, False]
    typed = cli.json("estimate", "--state", "sleep=10uW", "--state", "sample=1ms,1mW", "--sample-rate", "10")
    assert typed["sensing_power_w"] == pytest.approx(0.01 * 1e-3 + 0.99 * 10e-6)
    assert "sleep=POWER" in cli.refused("estimate", "--state", "radio=3")


def test_a_measured_profile_gives_its_own_mean_and_predicts_another_firmware(tmp_path):
    def measured(**firmware):
        return profile_of(write_current(tmp_path / "r.h5", tag_current(20, 1e5, 1e-6, **firmware)[0], 1e5))

    base = measured()
    model = PowerModel.from_profile(base)
    assert model.estimate().mean_power_w == pytest.approx(base.mean_power_w, rel=0.015)
    other = measured(sample_rate_hz=60, advertising_interval_s=0.995, transmit=(0.28e-3 + 80e-6, 3990e-6))
    assert model.estimate(sample_rate_hz=60, interval_s=1, payload_bytes=10).mean_power_w == pytest.approx(
        other.mean_power_w, rel=0.015
    )


def fifty_events(path, seed, factor=1.0, **firmware):
    """Through an 8-bit converter with its own offset; each event's size also varies by 2 %."""
    states = {
        name: (s, w * factor)
        for name in ("setup", "transmit", "transition", "post")
        for s, w in [getattr(Firmware(), name)]
    }
    amperes, tag = tag_current(
        1.78, 5e4, 0, seed, **states | {"advertising_interval_s": 0.03, "sample_rate_hz": 20.3} | firmware
    )
    rng = np.random.default_rng(seed)
    sizes = rng.normal(1, 0.02, 60)[np.searchsorted(tag.advertising_starts(0, 2), np.arange(len(amperes)) / 5e4)]
    amperes = amperes * sizes + rng.normal(0, 8e-6, len(amperes)) + rng.uniform(-4e-6, 4e-6)
    return profile_of(write_current(path, amperes, 5e4, step_a=8e-6))


@pytest.mark.slow
def test_a_3_percent_rise_is_found_and_equal_firmware_is_left_in_peace(tmp_path):
    found = alarms = covered = 0
    for seed in range(100):
        a, same, more = (fifty_events(tmp_path / "r.h5", 3 * seed + n, factor) for n, factor in enumerate((1, 1, 1.03)))
        assert 47 <= a.kind("ble_advertising").count <= 54
        risen = compare_profiles(a, more)
        found += risen.verdict == "worse"
        alarms += compare_profiles(a, same).verdict != "no detectable change"
        change = next(
            each
            for each in risen.changes
            if (each.kind, each.phase, each.metric) == ("ble_advertising", None, "energy")
        )
        covered += change.low < 0.03 * 7.236e-6 < change.high
    assert found >= 95 and alarms <= 5 and covered >= 88, (found, alarms, covered)


@pytest.mark.parametrize(
    ("change", "verdict", "where"),
    [
        ({"post": (1.2e-3, 744e-6)}, "better", ("ble_advertising", "7 post", "duration")),
        ({"sample_rate_hz": 40.7}, "worse", ("sample", None, "period")),
        ({"sample_rate_hz": 0}, "cannot tell", ("sample", None, "count")),
        ({"sleep_w": 150e-6}, "worse", ("sleep", None, "current")),
    ],
)
def test_the_change_is_traced_to_its_kind_and_phase(tmp_path, change, verdict, where):
    result = compare_profiles(fifty_events(tmp_path / "r.h5", 1), fifty_events(tmp_path / "r.h5", 2, **change))
    assert result.verdict == verdict
    assert {(each.kind, each.phase, each.metric): each.verdict for each in result.changes}[where] == verdict


def two_tasks(path, light_s, heavy_s, light_ma=0.8, heavy=(6, 3)):
    amperes = pulse_train([(1, light_ma)], light_s, 2e4, 8, first_s=0.02) if light_s else 3e-6
    return profile_of(write_current(path, amperes + pulse_train([heavy], heavy_s, 2e4, 8) - 3e-6, 2e4))


def test_kinds_are_matched_by_what_they_are_when_their_ranks_swap(tmp_path):
    a, b = two_tasks(tmp_path / "a.h5", 0.1, 0.4), two_tasks(tmp_path / "b.h5", 0.8, 0.4)
    assert a.kind("sample").charge_c == pytest.approx(b.kind("sample_2").charge_c, rel=0.01)
    result = compare_profiles(a, b)
    rows = {(each.kind, each.metric): each for each in result.changes}
    assert (result.verdict, rows["sample", "period"].kind_in_b) == ("better", "sample_2")
    assert all(abs(rows[kind, "energy"].relative) < 0.01 for kind in ("sample", "sample_2"))
    (outcome,) = Budget.from_dict({"limit": [{"metric": "sample.charge", "max_increase": "3 %"}]}).check(b, a).limits
    assert outcome.passed and "is sample_2 here" in outcome.message


def test_a_kind_in_one_trace_only_is_new_or_gone_but_one_that_grew_is_itself(tmp_path):
    both, one = two_tasks(tmp_path / "a.h5", 0.1, 0.4), two_tasks(tmp_path / "b.h5", None, 0.4)
    for a, b, word, verdict in ((both, one, "gone", "cannot tell"), (one, both, "new", "worse")):
        result = compare_profiles(a, b)
        assert [(each.kind, each.presence) for each in result.changes if each.presence != "both"] == [("sample", word)]
        assert result.verdict == verdict and any(word in row for row in comparison_table(result).rows)
    assert compare_profiles(both, one, gone=["sample"]).verdict == "better"
    budget = Budget.from_dict({"limit": [{"metric": "sample.charge", "max_increase": "3 %"}]})
    assert budget.check(one, both).failures == ["sample.charge: not measured: the baseline's sample is gone"]
    grown = compare_profiles(both, two_tasks(tmp_path / "b.h5", 0.1, 0.4, heavy=(22, 3)))
    assert grown.verdict == "worse" and {each.presence for each in grown.changes} == {"both"}


def test_long_wakeups_are_compared_whole(tmp_path):
    a, b = (
        profile_of(write_current(tmp_path / "r.h5", pulse_train([(40, 9), (5, 80), (ms, 30)], 1, 1e4, 9), 1e4))
        for ms in (100, 110)
    )
    result = compare_profiles(a, b)
    energy = next(each for each in result.changes if (each.kind, each.metric) == ("wakeup", "energy"))
    assert (result.verdict, energy.change) == ("worse", pytest.approx(3 * 300e-6, rel=0.01))


@pytest.mark.parametrize("interval_s", [0.0075, 0.03, 0.1])
def test_a_measured_interval_already_holds_its_event(tmp_path, interval_s):
    def measured(seconds):
        amperes = tag_current(12, 5e4, 1e-6, connection_interval_s=seconds, sample_rate_hz=0)[0]
        return profile_of(write_current(tmp_path / "r.h5", amperes, 5e4), radio="ble")

    model = PowerModel.from_profile(base := measured(0.05))
    assert model.estimate().mean_power_w == pytest.approx(base.mean_power_w, rel=1e-6)
    assert model.estimate(interval_s=interval_s).mean_power_w == pytest.approx(
        measured(interval_s).mean_power_w, rel=0.02
    )
