import math

import numpy as np
import pytest
from pytest import approx
from sweeps import OHMS, impact, rms_across, sine, write_steady_sweep, write_sweep

from harvestbench.analysis.harvest import LoadOptions, measure_loads
from harvestbench.analysis.harvest.source_fit import NoFit, fit_source
from support import codes
from wearers import write_signal


@pytest.mark.parametrize(("kind", "watts"), [("resistive", 4 / 24e3), ("capacitive", 4 / 12e3)])
def test_a_clean_sweep_gives_its_source_back_with_no_warning(cli, tmp_path, kind, watts):
    table = write_steady_sweep(tmp_path / "sweep", OHMS[::-1], capacitive=kind == "capacitive")
    found = cli.json("harvest", "loads", table, "--report", "loads.html")
    fitted, volts = found["fitted"], rms_across(OHMS, capacitive=kind == "capacitive")
    assert [each["load_ohm"] for each in found["loads"]] == list(OHMS)
    assert [each["mean_power_w"] for each in found["loads"]] == approx(volts**2 / OHMS, rel=1e-3)
    assert [each["rms_a"] for each in found["loads"]] == approx(volts / OHMS, rel=1e-3)
    assert (found["best_measured_load_ohm"], found["compared_by"], found["warnings"]) == (4700, "power", [])
    assert fitted["kind"] == kind
    assert (fitted["best_load_ohm"], fitted["voltage_v"], fitted["best_power_w"]) == approx((6e3, 2, watts), rel=2e-3)
    assert (tmp_path / "loads.html").read_text("utf-8").count("<img") == 3


@pytest.mark.parametrize("capacitive", [False, True])
def test_the_intervals_hold_the_truth(capacitive):
    random, ohms = np.random.default_rng(1), np.geomspace(500, 1e5, 9)
    truth = rms_across(ohms, capacitive=capacitive)
    fits = [fit_source(ohms, truth * np.exp(0.05 * random.standard_normal(9))) for _ in range(40)]
    assert sum(x.best_load_interval_ohm[0] < 6e3 < x.best_load_interval_ohm[1] for x in fits) >= 36
    assert sum(x.voltage_interval_v[0] < 2 < x.voltage_interval_v[1] for x in fits) >= 36
    assert max(x.best_load_interval_ohm[1] / x.best_load_interval_ohm[0] for x in fits) < 2
    assert sum(x.kind == ("resistive" if capacitive else "capacitive") for x in fits) == 0


def test_repeats_do_not_hide_an_error_that_they_share():
    ohms = np.array(OHMS)
    volts = rms_across(ohms) * np.exp(0.04 * np.random.default_rng(0).standard_normal(6))
    once, tenfold = fit_source(ohms, volts), fit_source(np.repeat(ohms, 10), np.repeat(volts, 10))
    assert tenfold.best_load_interval_ohm == approx(once.best_load_interval_ohm)


def test_too_few_loads_are_not_fitted():
    with pytest.raises(NoFit, match="at least 3 loads"):
        fit_source(np.array([1e3, 1e3, 1e4, 1e4]), np.array([1, 1.1, 2, 2.1]))


@pytest.mark.parametrize(("signal", "basis"), [(impact, "energy"), (sine, "power")])
def test_the_length_of_a_file_does_not_choose_the_best_load(tmp_path, signal, basis):
    lengths = (0.5, 4, 2, 1, 3, 1)
    table = write_sweep(tmp_path, [(x, signal(rms_across(x), s)) for x, s in zip(OHMS, lengths, strict=True)])
    sweep = measure_loads(table)
    assert (sweep.compared_by, sweep.best_measured_load_ohm, codes(sweep)) == (basis, 4700, set())
    assert sweep.fitted.best_load_ohm == approx(6e3, rel=0.01)
    other = LoadOptions(compare_by="power" if basis == "energy" else "energy")
    assert measure_loads(table, other).best_measured_load_ohm != 4700


def test_a_mixture_of_impacts_and_motion_asks_how_to_compare(tmp_path):
    assert "lengths" in codes(measure_loads(write_sweep(tmp_path, [(1e3, impact(1, 2)), (2e3, sine(1))])))


def test_repeats_are_averaged_and_an_open_circuit_is_no_load(tmp_path):
    takes = [(ohm, sine(rms_across(ohm) * share**0.5)) for ohm in OHMS[1:5] for share in (0.9, 1.1)]
    sweep = measure_loads(write_sweep(tmp_path, [*takes, ("open", sine(2)), (0, sine(0.001))]))
    assert [(each.takes, each.scatter) for each in sweep.loads] == [(2, approx(0.1414, rel=0.01))] * 4
    assert sweep.best.energy_j == approx(rms_across(4700) ** 2 / 4700, rel=1e-3)
    assert (sweep.open_circuit_rms_v, codes(sweep)) == (approx(2, rel=1e-3), {"short_circuit"})
    assert sweep.fitted.best_load_ohm == approx(6e3, rel=0.02)


def test_the_probe_is_a_load_too(tmp_path):
    ohms = (1e5, 3e5, 1e6, 3e6, 1e7, math.inf)
    table = write_sweep(tmp_path, [(x, sine(rms_across(1 / (1 / x + 1e-6), 5e5))) for x in ohms])
    unaware, aware = measure_loads(table), measure_loads(table, LoadOptions(probe_ohm=1e6))
    assert (unaware.fitted.best_load_ohm, codes(unaware)) == (approx(333e3, rel=0.01), {"probe"})
    assert (aware.fitted.best_load_ohm, aware.fitted.voltage_v, codes(aware)) == (
        approx(5e5, 0.01),
        approx(2, 0.01),
        set(),
    )
    assert (aware.best.load_ohm, aware.best.effective_load_ohm) == (1e6, approx(5e5))


def test_a_best_load_far_beyond_those_tried_is_not_made_up(tmp_path):
    sweep = measure_loads(write_steady_sweep(tmp_path, (10, 22, 47, 100), source_ohm=1e5))
    assert (sweep.fitted, sweep.best_measured_load_ohm, codes(sweep)) == (None, 100, {"edge", "no_fit"})
    assert "Try larger ones" in sweep.why_no_fit


def test_clipped_and_silent_takes_do_not_bend_the_fit(tmp_path):
    noise = 0.05 * np.random.default_rng(0).standard_normal(1000)
    takes = [(ohm, sine(rms_across(ohm))) for ohm in OHMS]
    sweep = measure_loads(write_sweep(tmp_path, [(1, noise), *takes, (1e6, np.clip(sine(2), -1.5, 1.5))]))
    assert [each.doubt for each in sweep.loads] == ["noise", *[None] * 6, "clipped"]
    assert (sweep.best_measured_load_ohm, sweep.fitted.best_load_ohm) == (4700, approx(6e3, rel=0.01))


def test_noise_across_a_small_resistor_is_not_taken_for_power(tmp_path):
    random, ohms = np.random.default_rng(0), (100, 300, *OHMS)
    table = write_sweep(tmp_path, [(x, impact(10 * rms_across(x), 4) + random.normal(0, 0.02, 4000)) for x in ohms])
    sweep = measure_loads(table)
    assert sweep.loads[0].energy_j > 2 * (impact(10 * rms_across(100)) ** 2).sum() / 1000 / 100
    assert sweep.fitted.best_load_ohm == approx(6e3, rel=0.1)
    assert sweep.fitted.best_load_interval_ohm[0] < 6e3 < sweep.fitted.best_load_interval_ohm[1]


def test_files_that_cannot_be_read_are_left_out_with_one_warning(cli, tmp_path):
    table = write_steady_sweep(tmp_path)
    (tmp_path / "take0.csv").unlink()
    (tmp_path / "take5.csv").write_text("not a capture")
    found = cli.json("harvest", "loads", table)
    (warning,) = found["warnings"]
    assert (len(found["loads"]), warning["code"]) == (4, "unreadable")
    assert "take0.csv" in warning["message"] and "take5.csv" in warning["message"]
    assert "no channel 'CH9'" in cli.refused("harvest", "loads", table, "--channel", "CH9")


def test_import_options_reach_every_file(cli, tmp_path):
    table = write_sweep(tmp_path, [(1000, sine(1000)), (2000, sine(2000))], heading="")
    found = cli.json("harvest", "loads", table, "--unit", "mV")
    assert [each["mean_power_w"] for each in found["loads"]] == approx([1e-3, 2e-3], rel=1e-3)


def test_labels_name_the_loads_and_activities_are_kept_apart(cli, tmp_path):
    sources = {"walk": 3e3, "run": 2e4}
    takes = [(f"{name}, {ohm:g} ohm", rms_across(ohm, z)) for name, z in sources.items() for ohm in OHMS]
    labels = [(name, at, at + 1) for at, (name, _) in enumerate(takes)]
    write_signal(tmp_path / "a.h5", {"u": ("V", "piezo", np.concatenate([sine(v) for _, v in takes]))}, 1000, labels)
    one_load = cli.json("harvest", "energy", "a.h5", "--load", "1k")
    assert "other_load" in [each["code"] for each in one_load["warnings"]]
    assert "--activity to one of: 'walk', 'run'" in cli.refused("harvest", "loads", "a.h5")
    assert cli.json("harvest", "loads", "a.h5", "--activity", "Run")["fitted"]["best_load_ohm"] == approx(2e4, rel=0.01)


def test_ten_real_drops_scatter_too_much_for_a_fit(real):
    table = real / "harvester/piezo_loads/loads.csv"
    sweep, microjoules = measure_loads(table), [3.15, 6.57, 2.93, 8.23, 9.29, 3.52, 3.39, 4.45, 7.24, 4.43]
    assert [1e6 * each.energy_j for each in sweep.loads] == approx(microjoules, rel=0.03)
    assert (sweep.best_measured_load_ohm, sweep.compared_by, sweep.fitted) == (5300, "energy", None)
    assert "scatter allows no fit" in sweep.why_no_fit
    assert [each.code for each in sweep.warnings].count("offset") == 1
    assert measure_loads(table, LoadOptions(keep_offset=True)).loads[0].energy_j == approx(10.59e-6, rel=0.01)
