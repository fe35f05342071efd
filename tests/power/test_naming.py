"""Names from evidence, and what becomes of an unsure one."""

import numpy as np
import pytest

from benchmarks.accuracy import RIGHT, WRONG, score
from benchmarks.devices import make_device
from harvestbench.analysis.power.naming import network
from harvestbench.analysis.power.training import learning
from harvestbench.daq import Block, ChannelSpec, RecordingWriter
from harvestbench.instruments.sim import Firmware, SensorTag
from harvestbench.protocols import Budget
from support import codes, counts, profile_of, pulse_train, write_current

ADVERTISEMENT = [(0.1, 3), (1, 0.4), *[(0.35, 7), (0.15, 3), (0.1, 6), (0.25, 1.5)] * 3]
EXCHANGE = [(0.1, 3), (1, 0.4), (0.25, 6), (0.15, 3), (0.08, 7), (0.4, 1.5)]
FRAME = [(0.1, 3), (0.8, 0.5), (0.13, 6), (0.19, 3), (2.2, 8), (0.19, 3), (0.4, 6), (0.3, 2)]


def profiled(tmp_path, amperes, rate_hz=1e5, **options):
    return profile_of(write_current(tmp_path / "r.h5", amperes, rate_hz), **options)


def passes(profile, **limit):
    return Budget.from_dict({"limit": [limit]}).check(profile).passed


@pytest.mark.parametrize(
    ("amperes", "kind", "evidence"),
    [
        (
            lambda: pulse_train(ADVERTISEMENT, 0.1, seconds=12, delay_s=0.01),
            "ble_advertising",
            "three packets; 100 ms plus a random 0 to 10 ms",
        ),
        (
            lambda: pulse_train(EXCHANGE, 0.04875),
            "ble_connection",
            "receives, then sends; steady at 48.75 ms, which is 39 × 1.25 ms",
        ),
        (lambda: pulse_train(FRAME, 0.128), "radio", "steady at 128 ms, which is off BLE's grid of 1.25 ms"),
        (lambda: pulse_train([(2, 1.5)], 0.02), "sample", "no packets seen (2 ms, up to 1.5 mA); steady at 20 ms"),
        (lambda: pulse_train([(2, 1.5)], 0.02, delay_s=0.3), "burst", "no rhythm"),
    ],
)
def test_each_kind_has_its_evidence(tmp_path, amperes, kind, evidence):
    profile = profiled(tmp_path, amperes())
    (found,) = profile.kinds
    assert (found.kind, found.could_be, codes(profile)) == (kind, (), set())
    assert found.confidence > 0.9 and found.evidence.endswith(evidence)


def test_an_exchange_off_the_grid_is_a_radio_and_unsure_until_the_user_says(tmp_path):
    amperes = pulse_train(EXCHANGE, 0.0643)
    unsure = profiled(tmp_path, amperes)
    assert counts(unsure) == {"radio": 61} and "ble_connection" in unsure.kinds[0].could_be
    assert codes(unsure) == {"uncertain_kind"}
    assert not passes(unsure, metric="radio.charge", max="1 C")
    assert not passes(unsure, metric="ble_connection.count", max=0)
    assert passes(unsure, metric="sample.count", max=0) and passes(unsure, metric="wakeup.charge", max="1 C")
    told = profiled(tmp_path, amperes, radio="ble")
    assert (counts(told), codes(told)) == ({"ble_connection": 61}, set())
    assert counts(profiled(tmp_path, amperes, radio="none")) == {"sample": 61}
    assert passes(profiled(tmp_path, amperes, rename={"radio": "link"}), metric="link.charge", max="1 C")


def test_a_radio_too_slowly_sampled_is_not_billed_as_the_sensor(tmp_path):
    amperes = pulse_train(EXCHANGE, 0.03, seconds=10).reshape(-1, 250).mean(axis=1)
    profile = profiled(tmp_path, amperes, 400)
    assert {"uncertain_kind", "undersampled"} <= codes(profile)
    assert not any(kind.family == "sample" for kind in profile.kinds)
    assert not passes(profile, metric="sample.total_charge", max="1 C")


def test_the_radio_option_is_checked_and_ble_that_is_not_there_is_said(cli, tmp_path):
    write_current(tmp_path / "r.h5", pulse_train([(0.5, 0.2)], 0.04), 1e5)
    assert "ble or none" in cli.refused("profile", "r.h5", "--radio", "lora")
    assert "no event looks like it" in cli.json("profile", "r.h5", "--radio", "BLE")["warnings"][0]["message"]


def test_one_stray_has_no_veto_and_the_radio_keeps_its_beat_through_a_long_task(tmp_path):
    amperes = pulse_train(EXCHANGE, 0.03) + pulse_train([(14, 2)], 1.5, first_s=0.645) - 3e-6
    amperes[200_700:][:365] += pulse_train(ADVERTISEMENT, 9, seconds=1, first_s=0)[:365]
    profile = profiled(tmp_path, amperes)
    connection = profile.kind("ble_connection")
    assert (connection.count, connection.charge_c) == (130, pytest.approx(3.816e-6, rel=0.01))
    assert [each.charge_c for each in profile.kinds if each.duration_s > 0.01] == [pytest.approx(28e-6, rel=0.02)]


def test_a_faint_pause_that_noise_hides_does_not_cut_an_event_in_two(tmp_path):
    amperes = pulse_train([(0.2, 3), (1.4, 0.03), *EXCHANGE[2:]], 0.05)
    profile = profiled(tmp_path, amperes + np.random.default_rng(1).normal(0, 1e-4, len(amperes)))
    assert counts(profile) == {"ble_connection": 78}


@pytest.mark.parametrize(
    ("firmware", "board", "rate_hz"),
    [
        ({}, {"capacitance_f": 47e-6}, 1e5),
        ({}, {"capacitance_f": 47e-6}, 2e4),
        ({}, {"dc_dc": True}, 1e5),
        ({"scan_requests": 0.3}, {"capacitance_f": 22e-6, "dc_dc": True}, 1e5),
        ({"connection_interval_s": 0.03, "connect_at_s": 3, "scan_requests": 0.3}, {"capacitance_f": 47e-6}, 1e5),
    ],
)
def test_the_simulated_board_keeps_its_counts_and_energies_on_a_real_bench(tmp_path, firmware, board, rate_hz):
    tag = SensorTag(Firmware(**firmware), 1, **board)
    amperes = tag.current(np.arange(round(7.98 * rate_hz)) / rate_hz)
    profile = profiled(tmp_path, amperes + np.random.default_rng(0).normal(0, 4e-6, len(amperes)), rate_hz)
    truth = [each for each in tag.events(0, 7.98) if each.start_s + each.duration_s < 7.975]
    assert set(counts(profile)) == {each.kind for each in truth}
    for name, count in counts(profile).items():
        energies_j = [each.energy_j for each in truth if each.kind == name]
        assert (count, profile.kind(name).energy_j) == (len(energies_j), pytest.approx(np.mean(energies_j), rel=0.03))
    assert profile.sleep.current_a == pytest.approx(2e-6, rel=0.1)
    assert profile.filter_s == (pytest.approx(tag.time_constant_s, rel=0.05) if tag.time_constant_s else None)


@pytest.mark.parametrize(("noise_a", "undone"), [(4e-6, True), (70e-6, False), (120e-6, False)])
def test_the_filter_is_undone_or_said_to_hide_the_phases(tmp_path, noise_a, undone):
    amperes = SensorTag(Firmware(sample_rate_hz=0), capacitance_f=47e-6).current(np.arange(800_000) / 1e5)
    volts = 10 * (amperes + np.random.default_rng(0).normal(0, noise_a, len(amperes)))
    with RecordingWriter(tmp_path / "r.h5", [ChannelSpec("shunt", "V", 1e5, "float64")]) as writer:
        writer.write(Block("shunt", volts, 0, 1e5))
    profile = profile_of(tmp_path / "r.h5", shunt_ohm=10, supply_v=3)
    phases = profile.kind("ble_advertising").phases
    (message,) = (each.message for each in profile.warnings if each.code == "filtered")
    assert ("hides the phases" not in message) == undone and "Ω or less" in message
    if undone:
        assert "470 µs" in message
        assert [each.duration_s for each in phases] == pytest.approx([s for s, _ in Firmware().advertising], rel=0.03)
        assert [each.power_w for each in phases] == pytest.approx([w for _, w in Firmware().advertising], rel=0.03)
    else:
        assert not {"tx", "rx"} & {each.name for each in phases}


@pytest.mark.slow
def test_devices_from_the_second_generator(tmp_path):
    verdicts = [score(make_device(number, seed=99), tmp_path).verdict for number in range(60)]
    assert verdicts.count(RIGHT) >= 55 and verdicts.count(WRONG) <= 1


@pytest.mark.slow
def test_the_shipped_weights_fit_the_generator_and_training_learns():
    sketches, classes = learning.examples(2048, seed=5)
    with np.load(network.WEIGHTS) as shipped:
        assert learning.share_right(dict(shipped), sketches, classes) > 0.78
    pytest.importorskip("jax", reason="JAX is not installed")
    learnt = learning.learn(sketches, classes, 4, 0, lambda _: None)
    assert learning.share_right(learnt, *learning.examples(400, seed=6)) > 0.4
