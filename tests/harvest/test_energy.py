import numpy as np
import pytest

from harvestbench.analysis.harvest import (
    Charger,
    HarvestOptions,
    balance_energy,
    check_design,
    check_linearity,
    measure_harvest,
    measure_leakage,
)
from harvestbench.analysis.harvest.balance import PUBLISHED_W, sensor_alone
from harvestbench.analysis.power import PowerModel
from harvestbench.daq import InputError, Recording
from support import codes, tag_current, write_current
from wearers import write_signal, write_study

FARADS = 470e-6
CYCLE_J = FARADS / 2 * (4.0**2 - 3.08**2)


@pytest.fixture
def volts(tmp_path):
    opened = []

    def recorded(values, rate_hz, labels=(), role="capacitor"):
        path = write_signal(tmp_path / f"{len(opened)}.h5", {"u": ("V", role, values)}, rate_hz, labels)
        opened.append(Recording(path))
        return opened[-1]

    yield recorded
    for recording in opened:
        recording.close()


def sawtooth(watts, rate_hz, noise_v=0.0):
    stored = np.cumsum(watts) / rate_hz % CYCLE_J
    return np.sqrt(3.08**2 + 2 * stored / FARADS) + noise_v * np.random.default_rng(1).standard_normal(len(watts))


@pytest.mark.parametrize(("rate_hz", "noise_v"), [(1000, 0.02), (100, 0.004), (100, 0), (5, 0.002), (1, 0), (0.2, 0)])
def test_a_capacitors_energy_is_counted_across_dumps(volts, rate_hz, noise_v):
    watts = np.repeat([30e-6, 80e-6], round(300 * rate_hz))
    recording = volts(
        sawtooth(watts, rate_hz, noise_v), rate_hz, [("walk", 0, 300), ("walk", 100, 200), ("run", 300, 600)]
    )
    harvest = measure_harvest([recording], HarvestOptions(capacitance_f=FARADS))
    assert harvest.power_by_activity == pytest.approx({"walk": 30e-6, "run": 80e-6}, rel=0.025)
    assert harvest.total.charge_cycles == int(33e-3 / CYCLE_J)
    assert harvest.total.energy_j == pytest.approx(33e-3, rel=0.025)


def test_a_slow_dump_a_glitch_and_a_gap_add_no_energy(volts):
    values = np.convolve(sawtooth(np.full(12_030, 50e-6), 100), np.ones(31) / 31, "valid")
    values[1000], values[2000], values[4000:5000] = 0, 5, np.nan
    harvest = measure_harvest([volts(values, 100)], HarvestOptions(capacitance_f=FARADS))
    assert (harvest.total.mean_power_w, harvest.total.seconds) == pytest.approx((50e-6, 110), rel=0.02)
    assert (harvest.total.charge_cycles, codes(harvest)) == (3, {"gap"})


def test_ac_into_a_load(volts):
    recording = volts(3 * np.sin(np.arange(4000) * np.pi / 20), 1000, role="piezo")
    total = measure_harvest([recording], HarvestOptions(load_ohm=1e4, start_s=1, end_s=3)).total
    assert (total.mean_power_w, total.energy_j) == pytest.approx((450e-6, 900e-6))
    with pytest.raises(InputError, match="`load_ohm`"):
        measure_harvest([recording])
    with pytest.raises(InputError, match="no storage capacitor"):
        measure_harvest([recording], HarvestOptions(capacitance_f=FARADS, channel="u"))


def test_the_energy_loggers_check_values(volts):
    assert Charger().current_a(np.array([3.3, 1.0])) == pytest.approx([20e-6, 0])
    recording = volts([3.3] * 373 + [3.1 + 0.2 / 3] + [2.0] * 100, 10)
    total = measure_harvest([recording], HarvestOptions(charger=Charger())).total
    assert (total.energy_j, round(total.working_cycles, 1)) == (pytest.approx(2.8e-3), 58.5)


def test_leakage_is_measured_and_can_be_counted_back(volts):
    values = 4 * np.exp(-np.arange(7000) / 10 / (5.6e6 * FARADS)) + np.random.default_rng(0).normal(0, 0.01, 7000)
    recording = volts(values, 10)
    assert measure_leakage(recording, FARADS).resistance_ohm == pytest.approx(5.6e6, rel=0.02)
    assert codes(measure_harvest([recording], HarvestOptions(capacitance_f=FARADS))) == {"falling"}
    gross = measure_harvest([recording], HarvestOptions(capacitance_f=FARADS, leak_ohm=5.6e6)).total
    assert abs(gross.energy_j) < 2 * gross.uncertainty_j < 1e-4
    for wrong, message in ((values[::-1], "does not fall"), (np.r_[values, values], "a dump|rises")):
        with pytest.raises(InputError, match=message):
            measure_leakage(volts(wrong, 10), FARADS)


def test_the_real_capacitors_leak(cli, real):
    reading = ("--unit", "V", "--time-unit", "ns", "--column", "3", "--scale", 5 / 4095)
    leak = cli.json(
        "harvest", "leakage", real / "harvester/cap_discharge/no_load-f1Hz.csv", "--capacitance", "10mF", *reading
    )
    assert leak["power_w"] == pytest.approx(266.7e-9, rel=0.01)


def test_linearity_of_a_design():
    assert round(check_design(4, 20.8, 25).needed_v, 2) == 10.18
    assert [check_design(4, *given).linear for given in ((20.8, 25), (20.8, 10), (10, 25))] == [True, False, False]


@pytest.mark.parametrize(("source_v", "linear"), [(20, True), (11, True), (8, False), (4.5, False)])
def test_linearity_of_a_recording_agrees_with_the_rule(volts, source_v, linear):
    values = source_v * -np.expm1(-np.arange(20_000) / 5000)
    result = check_linearity(volts(values[values < 4], 100))
    assert (result.linear, check_design(4, source_v).linear) == (linear, linear)


@pytest.mark.parametrize(
    ("wanted", "harvest_uw", "percent", "highest_hz"), [("set1", 103.45, 48.33, 20.69), ("set5", 48.97, 102.1, 9.79)]
)
def test_the_papers_energy_balance(wanted, harvest_uw, percent, highest_hz):
    overall = balance_energy(PUBLISHED_W, sensor_alone(), activities=[wanted]).overall
    found = (overall.harvest_w * 1e6, overall.share * 100, overall.highest_sample_rate_hz)
    assert (found, overall.sustained) == (pytest.approx((harvest_uw, percent, highest_hz), abs=0.006), percent < 100)


def test_a_sensor_alone_borrows_no_radio():
    with pytest.raises(InputError, match="No radio"):
        balance_energy(PUBLISHED_W, sensor_alone(), interval_s=3)


def test_the_highest_rates_spend_just_the_harvest():
    firmware = PowerModel(reading_bytes=0)
    still, walk = balance_energy({"still": -2e-6, "walk": 30e-6}, firmware).activities
    assert (still.sustained, still.highest_sample_rate_hz, still.highest_report_rate_hz) == (False, None, None)
    assert firmware.estimate(sample_rate_hz=walk.highest_sample_rate_hz).mean_power_w == pytest.approx(30e-6)
    assert firmware.estimate(interval_s=1 / walk.highest_report_rate_hz).mean_power_w == pytest.approx(30e-6)


def test_the_commands_join_a_study_and_a_firmware(cli, tmp_path):
    write_study(tmp_path / "study", 2)
    write_current(tmp_path / "firmware.h5", tag_current(6, 50e3, 1e-7)[0], 50e3)
    energy = cli.json("harvest", "energy", "study", "study/0.h5", "--capacitance", "470uF", "--report", "e.html")
    assert ([each["name"] for each in energy["subjects"]], energy["simulated"]) == (["S0", "S1"], True)
    assert sum(each["energy_j"] for each in energy["labels"]) == pytest.approx(energy["total"]["energy_j"])
    given = ("harvest", "balance", "study", "--capacitance", "470uF", "--firmware", "firmware.h5", "--report", "b.html")
    sustained = {each["name"]: each["sustained"] for each in cli.json(*given)["activities"]}
    assert (sustained["still"], sustained["running"]) == (False, True)
    assert cli("harvest", "linearity", "--threshold", "4V", "--source", "9V", "--report", "l.html").code == 1
    for name in ("e", "b", "l"):
        page = (tmp_path / f"{name}.html").read_text("utf-8")
        assert ("data:image/svg" in page, "SIMULATED DATA" in page) == (True, name != "l")
    assert "input file" in cli.refused("harvest", "energy", "firmware.h5", "--report", "firmware.h5", "--force")
    assert "one of them" in cli.refused("harvest", "energy", "study", "--load", "1kohm", "--charger")
