"""An AC voltage's figures, and its steps."""

import numpy as np
import pytest

from harvestbench.analysis.harvest import HarvestOptions, measure_waveform
from harvestbench.daq import Recording
from harvestbench.instruments.sim.devices.shoe import GAITS
from support import tag_current, write_current
from wearers import write_signal, write_wearer

RATE_HZ = 2000
T = np.arange(20 * RATE_HZ) / RATE_HZ
NOISE = np.random.default_rng(0).standard_normal(len(T))
EVEN = 0.5 + 1.1 * np.arange(17)
UNEVEN = 0.5 + np.cumsum([0, 0.9, 2.4, 0.8, 1.3, 4, 0.8, 0.9, 1.7, 3, 1])


def pulse(since, width=0.03):
    return np.exp(-((since / width) ** 2))


def ring(since, hertz=130, decay_s=0.03):
    return (since > 0) * np.exp(-abs(since) / decay_s) * np.sin(2 * np.pi * hertz * since)


SHAPES = {
    "pulse": pulse,
    "press and release": lambda t: pulse(t) - 0.7 * pulse(t - 0.3),
    "the other way round": lambda t: 0.4 * pulse(t - 0.2, 0.05) - pulse(t),
    "ringing": ring,
    "slow ringing": lambda t: ring(t, 12, 0.12),
    "ringing near the rate": lambda t: ring(t, 930),
    "heel and toe that ring": lambda t: ring(t, decay_s=0.01) + 0.6 * ring(t - 0.15, decay_s=0.01),
}


@pytest.fixture
def measured(tmp_path):
    def measure(volts, rate_hz=RATE_HZ, load_ohm=100.0, **options):
        with Recording(write_signal(tmp_path / "a.h5", {"u": ("V", "piezo", volts)}, rate_hz)) as recording:
            return measure_waveform([recording], HarvestOptions(load_ohm=load_ohm, **options))

    return measure


@pytest.mark.parametrize(
    ("shape", "times"),
    [(shape, times) for shape in SHAPES for times in (EVEN, UNEVEN, [7.0]) if len(times) > 1 or "heel" not in shape],
)
def test_each_step_is_found_once_with_its_energy(measured, shape, times):
    steps = [(2 + 0.5 * np.sin(7 * at)) * SHAPES[shape](T - at) for at in times]
    result = measured(sum(steps) - 0.2 + 0.01 * NOISE)
    joules = [np.sum(each**2) / RATE_HZ / 100 for each in steps]
    assert [each.energy_j for each in result.steps] == pytest.approx(joules, rel=0.02)
    assert result.total.pattern == "steps"
    assert result.total.step_energy_sd_j == (
        pytest.approx(np.std(joules, ddof=1), rel=0.03) if len(times) > 1 else None
    )


@pytest.mark.parametrize("spoiler", [0.2 * NOISE, 0.6 * np.sin(2 * np.pi * 50.1 * T) + 0.02 * NOISE])
def test_steps_are_found_under_noise_and_hum(measured, spoiler):
    total = measured(sum(SHAPES["press and release"](T - at) for at in EVEN) + spoiler).total
    assert (total.steps, total.step_rate_hz) == (17, pytest.approx(1 / 1.1, rel=0.01))
    assert total.main_frequency_hz < 10


def test_a_release_half_way_to_the_next_press_is_no_step(measured):
    assert measured(sum(pulse(T - at) - pulse(T - at - 0.55) for at in EVEN)).total.steps == 17


def test_a_step_that_is_cut_is_left_out_of_the_mean(measured):
    result = measured(np.where((T > 4.9) & (T < 8.7), np.nan, sum(pulse(T - at) for at in EVEN)))
    assert [each.whole for each in result.steps].count(False) == 1
    assert result.total.step_energy_j == pytest.approx(0.03 * np.sqrt(np.pi / 2) / 100, rel=0.001)
    assert result.total.step_rate_hz == pytest.approx(1 / 1.1, rel=0.01)


@pytest.mark.parametrize(("hertz", "rate_hz"), [(0.7, 2000), (17.3, 2000), (50, 2000), (120, 2000), (8000, 200_000)])
def test_a_vibration_has_its_figures_and_no_steps(measured, hertz, rate_hz):
    times = np.arange(max(len(T), rate_hz * 2)) / rate_hz
    total = measured(3 * np.sin(2 * np.pi * hertz * times + 0.06), rate_hz).total
    assert (total.pattern, total.steps, total.step_energy_j) == ("continuous", 0, None)
    found = total.peak_v, total.peak_to_peak_v, total.rms_v, total.peak_power_w, total.mean_power_w
    assert (*found, total.main_frequency_hz) == pytest.approx((3, 6, 3 / 2**0.5, 0.09, 0.045, hertz), rel=0.01)


def test_what_has_no_steps_says_why(measured):
    shaken = np.convolve(NOISE, np.hanning(40), "same")
    signals = (0.02 * NOISE - 0.2, 3.3 + 0.01 * NOISE, shaken, np.sin(100 * T) * (abs(T - 10) < 4) + 0.01 * NOISE)
    assert [measured(each).total.pattern for each in signals] == ["noise", "steady", "continuous", "continuous"]


@pytest.mark.parametrize(("seed", "rate_hz"), [(3, 500), (1, 100)])
def test_the_shoes_steps_by_activity(cli, tmp_path, seed, rate_hz):
    write_wearer(tmp_path / "shoe.h5", seed, rate_hz=rate_hz)
    found = cli.json("harvest", "signal", "shoe.h5", "--load", "1Mohm", "--report", "s.html")
    still, *moving = found["labels"]
    assert (still["steps"], found["simulated"], found["warnings"]) == (0, True, [])
    for each in moving:
        stride_s = GAITS[each["name"]].stride_s
        assert each["steps"] == pytest.approx(22 / stride_s, abs=1)
        assert each["step_rate_hz"] == pytest.approx(1 / stride_s, rel=0.02)
        assert each["step_energy_j"] == pytest.approx(each["mean_power_w"] * stride_s, rel=0.05)
        assert each["step_energy_sd_j"] < 0.15 * each["step_energy_j"]
    assert "data:image/svg" in (tmp_path / "s.html").read_text("utf-8")
    bare = cli.json("harvest", "signal", "shoe.h5", "--from", "22", "--to", "44")["total"]
    assert (bare["mean_power_w"], bare["step_energy_j"], bare["steps"]) == (None, None, pytest.approx(20.5, abs=1))
    assert "Nothing was measured" in cli.refused("harvest", "signal", "shoe.h5", "--from", "500")


@pytest.mark.parametrize(("name", "steps"), [("Walking3", 9), ("Running", 15), ("Jumping", 8), ("Jumping3", 8)])
def test_real_steps_on_a_triboelectric_insole(cli, real, name, steps):
    """The counts are model-labelled, from plots."""
    total = cli.json("harvest", "signal", real / f"harvester/teng_har/{name}.xlsx", "--unit", "V")["total"]
    assert (total["pattern"], total["steps"], total["main_frequency_hz"] < 3) == ("steps", steps, True)


def test_a_real_beam_has_no_steps_and_a_real_drop_has_its_energy_in_them(cli, real):
    beam = cli.json("harvest", "signal", real / "harvester/other/beam.mat", "--channel", "X3")["total"]
    assert (beam["pattern"], beam["main_frequency_hz"]) == ("continuous", pytest.approx(6.3, abs=0.05))
    drop = cli.json("harvest", "signal", real / "harvester/piezo_loads/scope_53.csv", "--load", 10300)
    assert sum(each["energy_j"] for each in drop["steps"]) == pytest.approx(4.43e-6, rel=0.06)


def test_balance_takes_a_firmware_that_was_measured_through_an_amplifier(cli, tmp_path):
    amperes = tag_current(4, 50e3, 1e-7)[0]
    write_signal(tmp_path / "volts.h5", {"u": ("V", "other", 100 * amperes)}, 50e3)
    write_current(tmp_path / "amperes.h5", amperes, 50e3)
    given = ("harvest", "balance", "--harvest", "walk=50uW", "--supply", "3V", "--firmware")
    expected = cli.json(*given, "amperes.h5")["spend_w"]
    assert cli.json(*given, "volts.h5", "--gain", "100 V/A")["spend_w"] == pytest.approx(expected, rel=0.01)
