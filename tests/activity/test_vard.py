import numpy as np
import pytest

from harvestbench.analysis.activity import Controller, Costs, Recipe, Tables
from harvestbench.analysis.activity.vard.schedule import fixed_schedule, outcome, variable_schedule
from harvestbench.analysis.activity.vard.timeline import Timeline
from support import tag_current, write_current
from wearers import write_wearer


def steps(controller, activity, count):
    """The setting that each window was taken with, and the sleep after it."""
    return [
        (controller.setting, controller.observe(activity, static=activity in ("sit", "stand"))) for _ in range(count)
    ]


def test_a_dynamic_activity_steps_on_after_more_than_ten_repeats_and_back_on_a_change():
    controller = Controller()
    expected = [(100, 128)] * 12 + [(50, 128)] * 11 + [(50, 256)] * 11 + [(50, 512)] * 40
    assert steps(controller, "walk", len(expected)) == [(setting, 0) for setting in expected]
    assert [setting for setting, _ in steps(controller, "run", 13)] == [(50, 512), *[(100, 128)] * 11, (50, 128)]


def test_a_static_activity_sleeps_longer_and_longer_up_to_each_settings_limit():
    controller = Controller()
    expected = [((100, 128), 0)] + [((100, 512), c) for c in range(1, 25)] + [((100, 256), c) for c in range(28)]
    expected += [((100, 128), c) for c in range(29)] * 2
    assert steps(controller, "sit", len(expected)) == expected


def test_only_a_dynamic_result_clears_the_sleep():
    controller = Controller()
    steps(controller, "sit", 30)
    assert steps(controller, "stand", 1) == [((100, 256), 5)]
    assert steps(controller, "walk", 1) + steps(controller, "sit", 2) == [
        ((100, 256), 0),
        ((100, 128), 0),
        ((100, 512), 1),
    ]


def test_the_features_are_five_magnitudes_of_four_signals():
    recipe, phase = Recipe(method="vard").settled(100), 2 * np.pi * np.arange(128) / 128
    found = recipe.describe(np.array([[np.cos(3 * phase), np.sin(3 * phase), np.zeros(128)]]), "g").reshape(4, 5)
    np.testing.assert_allclose(found, [[0, 0, 0, 32, 0], [0, 0, 0, 32, 0], [0] * 5, [64, 0, 0, 0, 0]], atol=1e-9)


def test_the_figures_of_a_schedule_worked_out_by_hand():
    """Sitting until 12 s, a jump that falls within a sleep, sitting, and walking from 14.5 s to 20 s."""
    classes, truth = ["sit", "jump", "walk"], np.repeat([0, 1, 0, 2], [120, 10, 15, 55])
    timeline = Timeline("S", 10, np.array([truth] * 3, float), truth, classes, 1, True)
    tables = Tables(((10, 10),), ((10, 20),))

    def classify(_, windows):
        return [classes[int(each[0, -1])] for each in windows]

    windows = variable_schedule(timeline, tables, classify, ["sit"])
    assert [(each.start_s, each.end_s) for each in windows[:7]] == [
        (0, 1),
        (1, 3),
        (4, 6),
        (8, 10),
        (13, 15),
        (15, 16),
        (15.5, 16.5),
    ]
    costs = Costs(sample_j=1, window_j=100, sleep_w=1000)
    found = outcome([(timeline, windows)], costs)
    assert (found.accuracy, found.delays_s, found.missed) == (pytest.approx(17.5 / 20), (0, 0.5), 1)
    assert (found.sensor_on_s, found.samples, found.windows, found.energy_j) == (14, 140, 14, 20_000 + 140 + 1400)
    fixed = outcome([(timeline, fixed_schedule(timeline, tables.dynamic[0], classify))], costs)
    assert (fixed.sensor_on_s, fixed.windows, fixed.delays_s, fixed.missed) == (20, 39, (0.5, 0.5, 0.5), 0)


def test_vard_saves_energy_and_notices_later(cli, study, tmp_path):
    write_wearer(tmp_path / "day.h5", 7, (("still", 300), ("walking", 200), ("still", 100), ("running", 100)))
    result = cli.json("activity", "vard", "day.h5", "--train", study, "--report", "vard.html")
    vard, fixed = result["vard"], result["fixed"]
    assert (result["warnings"], fixed["samples"], fixed["accuracy"] > 0.95) == ([], 70_000, True)
    assert fixed["energy_j"] == pytest.approx(700 * (6e-6 + 100 * (5e-6 + 0.6e-3 * 474e-6)))
    assert (0.4 < result["energy_saved"] < 0.7, 0.85 < vard["accuracy"] < fixed["accuracy"]) == (True, True)
    assert vard["longest_delay_s"] > 5 > fixed["longest_delay_s"]

    write_current(tmp_path / "tag.h5", tag_current(8, 50e3)[0], 50e3)
    measured = cli.json("activity", "vard", "day.h5", "--train", study, "--firmware", "tag.h5", "--window-cost", "9uJ")
    assert measured["costs"] == pytest.approx({"sample_j": 0.2844e-6, "window_j": 9e-6, "sleep_w": 6e-6}, rel=0.05)
    assert "optimistic" in cli.ok("activity", "vard", "day.h5")


def test_a_slow_recording_is_refused_with_tables_that_fit(cli, tmp_path):
    for seed in range(2):
        write_wearer(tmp_path / f"{seed}.h5", seed, rate_hz=50)
    message = cli.refused("activity", "vard", tmp_path)
    assert "has 50 Hz, which is below the setting of 100 Hz" in message
    result = cli.json("activity", "vard", tmp_path, *message[message.index("--dynamic") :].split())
    assert (result["tables"]["static"][0], len(result["subjects"]), result["warnings"]) == ([50, 256], 2, [])
    assert "no setting" in cli.refused("activity", "vard", tmp_path, "--static", "fast")
    too_long = ("activity", "vard", tmp_path, "--dynamic", "50:64", "--static")
    assert "no model for the setting 50:2000" in cli.refused(*too_long, "50:2000")
    assert cli.json(*too_long, "50:64,50:2000")["energy_saved"] > 0  # which is never reached
