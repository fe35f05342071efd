import numpy as np
import pytest

from harvestbench.analysis.harvest import measure_charging
from harvestbench.daq import InputError, Recording
from support import codes
from wearers import write_signal, write_wearer

OPEN_V, OHM, FARADS = 6.0, 200e3, 100e-6
TAU_S = OHM * FARADS


def thevenin(seconds, rate_hz=20, farads=FARADS, wait_s=0.0):
    times = np.arange(round((seconds + wait_s) * rate_hz)) / rate_hz
    return OPEN_V * -np.expm1(-np.maximum(times - wait_s, 0) / (OHM * farads))


def write(path, volts, rate_hz=20, noise_v=0.0, step_v=0.0):
    volts = volts + np.random.default_rng(2).normal(0, noise_v, len(volts))
    return write_signal(
        path, {"u": ("V", "capacitor", np.round(volts / step_v) * step_v if step_v else volts)}, rate_hz
    )


def charging(path, to_v=None, farads=FARADS):
    with Recording(path) as recording:
        return measure_charging([recording], [farads], to_voltage_v=to_v)


@pytest.mark.parametrize(
    ("rate_hz", "noise_v", "step_v", "wait_s", "seconds"),
    [
        (20, 0, 0, 0, 80),
        (1000, 0.05, 0, 15, 80),
        (20, 0.01, 0.04, 15, 300),
        (0.5, 0.002, 0, 0, 80),
        (20, 0.02, 0, 0, 35),
    ],
)
def test_a_thevenin_sources_power_peaks_at_half_its_voltage(tmp_path, rate_hz, noise_v, step_v, wait_s, seconds):
    result = charging(write(tmp_path / "a.h5", thevenin(seconds, rate_hz, wait_s=wait_s), rate_hz, noise_v, step_v), 4)
    (curve,) = result.curves
    assert (curve.peak, curve.to_voltage.status, codes(result)) == ("inside", "measured", set())
    found = (
        curve.best_voltage_v,
        curve.highest_power_w,
        curve.to_voltage.seconds,
        curve.open_circuit_v,
        curve.source_ohm,
    )
    assert found == pytest.approx((OPEN_V / 2, OPEN_V**2 / 4 / OHM, TAU_S * np.log(3), OPEN_V, OHM), rel=0.03)


def test_a_short_recording_ends_before_the_peak_and_is_extrapolated_only_so_far(tmp_path):
    path = write(tmp_path / "a.h5", thevenin(11, 100), 100, 0.002)
    (curve,) = (result := charging(path, 3.3)).curves
    assert (curve.peak, curve.best_voltage_v, codes(result)) == ("above", None, {"extrapolated"})
    assert curve.to_voltage.seconds == pytest.approx(-TAU_S * np.log(1 - 3.3 / OPEN_V), rel=0.01)
    beyond = charging(path, 7)
    assert (beyond.curves[0].to_voltage.seconds, codes(beyond)) == (None, {"not_reached"})


def test_a_steady_power_has_no_best_voltage_and_is_extrapolated_as_such(tmp_path):
    path = write(tmp_path / "a.h5", np.sqrt(4 + 2 * 10e-6 * np.arange(1200) / 20 / FARADS), noise_v=0.003)
    (curve,) = charging(path, 5).curves
    assert (curve.peak, curve.open_circuit_v) == ("unclear", None)
    assert curve.to_voltage.seconds == pytest.approx(105, rel=0.02)
    assert charging(path, 1).curves[0].to_voltage.status == "began_above"


@pytest.mark.parametrize("steps", [15, 20, 25, 40])
@pytest.mark.parametrize("rate_hz", [20, 500])
def test_a_staircase_of_footfalls_peaks_where_its_source_does(tmp_path, steps, rate_hz):
    times = np.arange(steps * rate_hz) / rate_hz
    done = (times // 1 + np.clip((times % 1 - 0.4) / 0.1, 0, 1)) / steps
    (steady,) = charging(write(tmp_path / "a.h5", np.sqrt(0.04 + 16 * done), rate_hz, 0.002)).curves
    (source,) = charging(write(tmp_path / "b.h5", OPEN_V * -np.expm1(-1.8 * done), rate_hz, 0.002)).curves
    assert steady.band_power_w == pytest.approx([8 * FARADS / steps] * len(steady.band_power_w), rel=0.1)
    assert (steady.peak, source.best_voltage_v) == ("unclear", pytest.approx(OPEN_V / 2, abs=0.15))


def test_a_rise_goes_on_across_a_short_gap(tmp_path):
    (volts := thevenin(80))[100:130] = np.nan
    result = charging(write(tmp_path / "a.h5", volts), 4)
    assert (result.curves[0].to_voltage.seconds, codes(result)) == (pytest.approx(TAU_S * np.log(3), 0.001), {"gap"})


def test_a_pause_and_a_ceiling_are_no_peak(tmp_path):
    volts = np.interp(np.arange(2400) / 20, [0, 30, 50, 80], [0, 1.6, 1.6, 3.3])
    result = charging(write(tmp_path / "a.h5", volts, noise_v=0.003), 4)
    assert (result.curves[0].peak, codes(result)) == ("above", {"paused", "ceiling", "not_reached"})
    with pytest.raises(InputError, match="never rises"):
        charging(write(tmp_path / "b.h5", volts[::-1], noise_v=0.003))


def test_several_capacitors_share_a_plot(cli, tmp_path):
    for name, farads in (("small", 47e-6), ("large", 220e-6)):
        write(tmp_path / f"{name}.h5", thevenin(120, farads=farads), noise_v=0.003)
    given = ("harvest", "charging", "small.h5", "large.h5", "--capacitance", "47uF", "--capacitance", "220uF")
    curves = cli.json(*given, "--to-voltage", "3V", "--report", "c.html")["curves"]
    assert [x["to_voltage"]["seconds"] for x in curves] == pytest.approx(
        np.log(2) * OHM * np.array([47e-6, 220e-6]), 0.01
    )
    assert [x["highest_power_w"] for x in curves] == pytest.approx([45e-6] * 2, rel=0.02)
    assert (tmp_path / "c.html").read_text("utf-8").count("data:image/svg") == 2
    assert "3 capacitances for 2" in cli.refused(*given, "--capacitance", "1uF")


def test_the_shoes_activities_each_get_a_curve(cli, tmp_path):
    write_wearer(tmp_path / "shoe.h5", 0, (("still", 20), ("walking", 120), ("running", 60)))
    given = ("shoe.h5", "--capacitance", "470uF")
    result, energy = cli.json("harvest", "charging", *given), cli.json("harvest", "energy", *given)
    watts = {each["name"]: each["mean_power_w"] for each in energy["labels"] if each["name"] != "still"}
    assert {x["label"]: np.mean(x["band_power_w"]) for x in result["curves"]} == pytest.approx(watts, rel=0.1)
    assert ([each["code"] for each in result["warnings"]], result["simulated"]) == (["no_rise"], True)


def test_the_real_piezo_has_not_peaked_at_two_volts(cli, real):
    files = [real / f"harvester/piezo_capacitor/charge_{each}.csv" for each in (1, 2)]
    given = ("--capacitance", "1000uF", "--to-voltage", "2V", "--column", "u", "--unit", "V")
    curves = cli.json("harvest", "charging", *files, *given)["curves"]
    assert [each["to_voltage"]["at_s"] for each in curves] == pytest.approx([260.3, 254.9], abs=1)
    assert [each["peak"] for each in curves] == ["above", "above"]
