import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

from harvestbench.analysis.harvest import Kinetic
from harvestbench.analysis.harvest.kinetic import without_gravity
from harvestbench.analysis.signals.gravity import find_gravity
from wearers import write_signal


@pytest.mark.parametrize("limit", ["stop", "clip"])
@pytest.mark.parametrize("hertz", [0.7, 2.075, 6])
def test_the_analytic_response_to_a_sine(hertz, limit):
    omega, amplitude = 2 * np.pi * hertz, 0.05
    velocity, power = Kinetic(limit=limit).respond(amplitude * np.sin(omega * np.arange(40_000) / 200), 200)
    peak = amplitude * omega / abs(170 - omega**2 + 0.5j * omega)
    assert velocity[20_000:].max() == pytest.approx(peak, rel=0.01)
    assert power[20_000:].mean() == pytest.approx(5e-4 * peak**2 / 2, rel=0.01)


@pytest.mark.parametrize(("limit", "walk_uw", "jog_uw"), [("stop", 13, 26), ("clip", 80, 70)])
def test_both_readings_of_the_limit_on_motionsense(real, limit, walk_uw, jog_uw):
    with np.load(real / "har/motionsense/subjects_01-16.npz") as trials:
        for activity, expected in (("wlk", walk_uw), ("jog", jog_uw)):
            motions = (without_gravity(trials[name] * 9.80665e-3, 50) for name in trials.files if activity in name)
            power = np.concatenate([Kinetic(limit=limit).respond(each, 50)[1] for each in motions])
            assert power.mean() * 1e6 == pytest.approx(expected, rel=0.1)


def test_motion_drives_a_piezo_and_a_capacitor_that_any_instrument_replays(cli, tmp_path):
    bounce = 1 + 0.6 * np.sin(2 * np.pi * 2 * np.arange(6000) / 50)
    axes = {name: ("g", "accelerometer", share * bounce) for name, share in zip("abc", (0.6, 0, 0.8), strict=True)}
    write_signal(tmp_path / "motion.h5", axes, 50, [("walking", 0, 120)], subject="S1")
    made = cli.json("harvest", "kinetic", "motion.h5", "-o", "harvester.h5", "--report", "k.html")
    watts = made["labels"][0]["mean_power_w"]
    assert (made["simulated"], made["subjects"][0]["name"], watts > 5e-6) == (True, "S1", True)
    cli.ok("replay", "harvester.h5", "--as", "ni-daq", "-o", "replayed.h5")
    stored = cli.json("harvest", "energy", "replayed.h5", "--capacitance", "470uF", "--leak", "5.6Mohm")
    assert stored["labels"][0]["mean_power_w"] == pytest.approx(watts, rel=0.01)
    assert cli.json("harvest", "energy", "replayed.h5", "--load", "1Mohm")["total"]["mean_power_w"] == pytest.approx(
        watts, rel=0.1
    )
    assert "three are needed" in cli.refused("harvest", "kinetic", "motion.h5", "--channel", "a,b")


def simulated(cli, path, unit, scale, gravity_g):
    bounce = scale * (gravity_g + 0.02 * np.sin(2 * np.pi * 2 * np.arange(3000) / 50))
    write_signal(path, {n: (unit, "accelerometer", k * bounce) for n, k in zip("xyz", (0.6, 0, -0.8), strict=True)}, 50)
    made = cli.json("harvest", "kinetic", path)
    return made["total"]["mean_power_w"], [each["code"] for each in made["warnings"]]


@pytest.mark.parametrize(
    ("unit", "scale", "gravity_g", "code"),
    [
        ("g", 1, 0, "no_gravity"),
        ("m/s²", 1, 1, "wrong_unit"),
        ("g", 9.80665, 1, "wrong_unit"),
        ("g", 1e3, 1, "wrong_unit"),
    ],
)
def test_one_motion_earns_the_same_however_it_was_logged(cli, tmp_path, unit, scale, gravity_g, code):
    watts, warned = simulated(cli, tmp_path / "right.h5", "g", 1, 1)
    assert (watts > 1e-6, warned) == (True, [])
    assert simulated(cli, tmp_path / "odd.h5", unit, scale, gravity_g) == (pytest.approx(watts, rel=0.01), [code])


def test_a_sensors_counts_are_refused(cli, tmp_path):
    write_signal(tmp_path / "counts.h5", dict.fromkeys("xyz", ("g", "accelerometer", np.full(500, 148.0))), 50)
    assert "Gravity comes to 256 g" in cli.refused("harvest", "kinetic", "counts.h5")


def test_gravity_is_found_in_all_of_motionsense_and_missed_once_it_is_taken_out(real):
    with np.load(real / "har/motionsense/subjects_01-16.npz") as trials:
        for name in trials.files:
            axes = trials[name] * 9.80665e-3
            assert find_gravity(axes, 50, name).doubt is None
            assert find_gravity(axes / 9.80665, 50, name).gain == pytest.approx(9.80665)
            assert not find_gravity(axes - uniform_filter1d(axes, 50, axis=0), 50, name).present
