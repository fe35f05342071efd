"""Power measurements in a study's folder are neither takes nor subjects."""

import shutil

import pytest

from harvestbench.analysis.activity import DataSet, Recipe
from harvestbench.daq import each_recording
from harvestbench.protocols.procedures.study import survey_study
from support import codes
from wearers import write_wearer

ROUTINE = (("still", 6), ("walking", 6))
CAPTURES = {"channel": "current", "surveys": [], "events": [], "sleep": None}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The study is itself called as the subfolder is."""
    folder = tmp_path_factory.mktemp("work") / "measurements"
    (folder / "day 1/measurements").mkdir(parents=True)
    write_wearer(folder / "take.h5", 1, ROUTINE, age=30)
    write_wearer(folder / "old.h5", 2, ROUTINE, measurement=CAPTURES)
    write_wearer(folder / "day 1/measurements/new.h5", 3, ROUTINE)
    return folder


def test_the_study_and_data_sets_leave_them_out_and_say_so(folder):
    study, data = survey_study(folder, {"still": 1}), DataSet.load(folder, Recipe(method="online"))
    assert list(study.tallies) == list(set(data.subjects)) == ["S1"]
    assert study.left_out == ["day 1/measurements/new.h5", "old.h5"]
    assert "measurements_left_out" in codes(study) & codes(data)


@pytest.mark.parametrize("command", ["harvest energy --capacitance 470uF", "activity intensity", "activity workload"])
def test_commands_over_a_folder_leave_them_out_and_say_so(folder, cli, command):
    whole, alone = (cli.json(*command.split(), each) for each in (folder, folder / "take.h5"))
    assert whole["warnings"].pop()["message"].endswith("day 1/measurements/new.h5, old.h5")
    assert whole == alone


def test_one_that_is_named_is_read_and_a_folder_of_nothing_else_is_explained(folder, cli, tmp_path):
    named = [folder, folder / "old.h5", folder / "day 1/measurements"]
    assert {each.name for each in each_recording(named)} == {"take.h5", "old.h5", "new.h5"}
    shutil.copy(folder / "old.h5", tmp_path)
    assert "only power measurements" in cli.refused("activity", "intensity", tmp_path)
