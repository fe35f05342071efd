import numpy as np
import pytest

from harvestbench.analysis.effort import intensity_level, intensity_score
from harvestbench.analysis.effort.intensity import lights_of
from harvestbench.analysis.effort.live import LiveIntensity
from harvestbench.daq import Block, ChannelSpec
from wearers import write_signal


def shaken(scores, rate_hz=50):
    """A second of each score, in m/s², with gravity along y."""
    wave = np.repeat(scores, rate_hz) * np.resize(np.repeat([1, -1], rate_hz // 10), len(scores) * rate_hz)
    return {axis: ("m/s²", "accelerometer", wave + 9.81 * (axis == "y")) for axis in "xyz"}


@pytest.mark.parametrize(
    ("sums", "score", "level", "lights"),
    [
        ((110, 90, 130), 11, "hyperactive", ("red", "green", "yellow")),
        ((150, 70, 80), 10, "hyperactive", ("red", "green", "yellow")),
        ((100, 75, 65), 8, "overactive", ("yellow",)),
        ((50, 40, 30), 4, "underactive", ("green",)),
        ((55, 45, 20), 4, "underactive", ("green",)),
        ((20, 30, 10), 2, "inactive", ("red",)),
        ((20, 20, 20), 2, "inactive", ("red",)),
        ((10, 40, 40), 3, "underactive", ("green",)),  # the paper calls it inactive, against its own thresholds
    ],
)
def test_the_papers_rows(sums, score, level, lights):
    readings = np.outer(sums, np.ones(10)) / 10
    assert intensity_score(readings, gravity_free=True) == pytest.approx(score)
    assert intensity_score(readings * np.resize([1, -1], 10) + [[0], [9.81], [0]]) == pytest.approx(score)
    assert (intensity_level(score), lights_of(level)) == (level, lights)


def test_time_at_each_level_leaves_out_gaps_and_needs_no_unit_of_ours(cli, tmp_path):
    channels = shaken([0] * 5 + [2.01] * 4 + [np.nan] * 3 + [4.01] * 2 + [8.01])
    write_signal(tmp_path / "a.h5", channels, 50, [("<sit>", 0, 5), ("rest of it", 5, 15)])
    result = cli.json("activity", "intensity", "a.h5", "--report", "a.html")
    assert list(result["total"]["seconds"].values()) == [5, 4, 2, 1]
    assert [(each["name"], each["level"]) for each in result["labels"]] == [
        ("<sit>", "inactive"),
        ("rest of it", "underactive"),
    ]
    assert "<sit>" not in (tmp_path / "a.html").read_text("utf-8")
    rows = np.column_stack([np.arange(250) / 50, *(each[2] / 9.80665 for each in shaken([3] * 5).values())])
    np.savetxt(tmp_path / "a.csv", rows, delimiter=",", header="time (s),x (g),y (g),z (g)", comments="")
    result = cli.json("activity", "intensity", "a.csv", "--thresholds", "1,1,2")
    assert (result["scores"], result["total"]["level"]) == (pytest.approx([3] * 5), "hyperactive")
    assert "three rising" in cli.refused("activity", "intensity", "a.h5", "--thresholds", "4,2,8")


def test_thresholds_are_calibrated_from_labels(cli, tmp_path):
    labels = [("sitting", 0, 4), ("walking", 4, 8), ("hopping", 8, 12)]
    write_signal(tmp_path / "a.h5", shaken([0.1, 0.1, 0.2, 0.2, 0.4, 0.5, 0.6, 0.6, 1, 1, 1.5, 1.5]), 50, labels)
    fitted = cli.json("activity", "intensity", "a.h5", "--calibrate", "a.h5")["calibration"]
    assert (fitted["values"], fitted["warnings"][0]["code"]) == ([0.3, 0.6, 1.2], "unlabelled_level")
    levels = ("--level", "inactive=sitting", "--level", "underactive=walking", "--level", "overactive=hopping")
    result = cli.json("activity", "intensity", "a.h5", *levels)
    assert (result["thresholds"], list(result["total"]["seconds"].values())) == ([0.3, 0.8, 1.6], [4, 4, 4, 0])
    assert "no higher" in cli.refused("activity", "intensity", "a.h5", "--level", "inactive=hopping", *levels[2:4])


def test_the_live_lights_agree_with_the_offline_score_and_go_out_without_a_signal():
    channels = shaken([1, 3, 3, 9])
    live, levels = LiveIntensity([ChannelSpec(axis, "m/s²", 50) for axis in "xyz"]), []
    for first in range(0, 200, 10):
        for axis, (_, _, values) in channels.items():
            live(None, Block(axis, values[first : first + 10], first / 50, 50))
        live.update((first + 10) / 50)
        levels.append(live.level)
    assert (levels[0], levels[4::5]) == (None, ["inactive", "underactive", "underactive", "hyperactive"])
    live.update(10)
    assert (live.level, list(live.seconds.values())) == (None, [1, 2, 0, 1])


@pytest.mark.parametrize(("unit", "warned"), [("g", False), ("m/s2", True)])
def test_g_that_are_said_to_be_metres_are_noticed(cli, tmp_path, unit, warned):
    rows = "".join(f"{n / 20},0.02,{1 + 0.3 * np.sin(n * 0.6)},0.1\n" for n in range(400))
    (tmp_path / "a.csv").write_text(f"time (s),x,y,z\n{rows}")
    found = cli.json("activity", "intensity", "a.csv", "--unit", unit)
    assert ("wrong_unit" in [each["code"] for each in found["warnings"]]) == warned
