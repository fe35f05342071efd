import numpy as np
import pytest

from harvestbench.analysis.harvest import Kinetic
from harvestbench.analysis.harvest.kinetic import without_gravity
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
