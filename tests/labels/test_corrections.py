"""Putting a mistake right afterwards, and taking that back."""

import numpy as np
import pytest

from harvestbench.daq import (
    Block,
    ChannelSpec,
    InputError,
    Recording,
    RecordingWriter,
    StorageError,
    export,
    open_recording,
)
from harvestbench.daq.store.handle import Handle
from harvestbench.daq.store.rebuilding import rebuild
from harvestbench.protocols.procedures.study import survey_study
from support import read_as_the_docs_say
from wearers import write_signal

FIRST = {"subject": "S1", "age": 30, "resting_heart_rate_bpm": 60, "position": "hip"}


@pytest.fixture
def path(tmp_path):
    return write_signal(tmp_path / "a.h5", {"u": ("V", "piezo", np.ones(2000))}, 1000, [("walk", 0, 1)], **FIRST)


def said(path):
    with open_recording(path) as recording:
        return {key: value for key in FIRST if (value := getattr(recording.about, key)) is not None}


def edit(path, action):
    with Recording(path) as recording:
        with recording.edit_labels() as log:
            done = action(log)
        return done, [each.name for each in recording.labels]


def test_label_edits_are_redone_after_reopening_until_another_is_made(path):
    edit(path, lambda log: log.add("run", 1, 2))
    assert [edit(path, lambda log: log.undo()) for _ in range(3)] == [(True, ["walk"]), (True, []), (False, [])]
    assert [edit(path, lambda log: log.redo())[1] for _ in range(3)] == [["walk"], ["walk", "run"], ["walk", "run"]]
    assert edit(path, lambda log: log.undo()) == (True, ["walk"])
    edit(path, lambda log: log.add("sit", 1, 2))
    assert edit(path, lambda log: log.redo()) == (False, ["walk", "sit"])


def test_every_reader_sees_a_correction(path, cli, tmp_path):
    assert "Age: 30 → (none)" in cli.ok("correct", path, "--subject", "S2", "--position", "wrist")
    corrected = {"subject": "S2", "position": "wrist"}
    assert list(survey_study(tmp_path, {}).tallies) == ["S2"]
    printed = cli.json("info", path)
    assert {key: value for key, value in printed["provenance"].items() if key in FIRST} == corrected
    assert {each["key"]: each["was"] for each in printed["corrections"]} == FIRST
    assert "Corrections" in cli.ok("info", path)
    assert read_as_the_docs_say(path)["provenance"]["subject"] == "S2"
    with Recording(path) as recording:
        export(recording, tmp_path / "a.csv")
    rebuild(handle := Handle(path), tmp_path / "rebuilt.h5")
    handle.close()
    cli.ok("replay", path, "--as", "ni-daq", "-o", tmp_path / "replayed.h5")
    assert [said(tmp_path / name) for name in ("a.h5", "a.csv", "rebuilt.h5", "replayed.h5")] == [corrected] * 4


def test_corrections_are_undone_and_redone_apart_from_labels_and_the_log_only_grows(path, cli):
    before = read_as_the_docs_say(path)["log"]
    cli.ok("correct", path, "--subject", "S2", "--age", "41")
    edit(path, lambda log: log.add("run", 1, 2))
    cli.ok("correct", path, "--undo")
    assert said(path) == FIRST
    assert "no correction to undo" in cli.refused("correct", path, "--undo")
    cli.ok("correct", path, "--redo")
    assert [edit(path, lambda log: log.undo())[1] for _ in range(2)] == [["walk"], []]
    assert said(path) == {"subject": "S2", "age": 41, "position": "hip"}
    assert read_as_the_docs_say(path)["log"][: len(before)] == before


def test_the_same_or_a_newly_named_subject_keeps_their_age(path):
    with Recording(path) as recording:
        assert recording.correct(subject=" S1 ", age=30) == []
        recording.correct(subject=None, age=30)
        recording.correct(subject="S3")
        assert (recording.about.subject, recording.about.age) == ("S3", 30)


@pytest.mark.parametrize(
    "details",
    [{"age": 300}, {"age": float("nan")}, {"age": "x"}, {"resting_heart_rate_bpm": 200}, {"simulated": False}],
)
def test_a_bad_correction_changes_nothing(path, details):
    with Recording(path) as recording, pytest.raises(InputError):
        recording.correct(position="wrist", **details)
    assert said(path) == FIRST


def test_the_command_refuses_what_makes_no_sense(path, cli):
    assert "not a number" in cli.refused("correct", path, "--age", "old")
    assert "one thing" in cli.refused("correct", path, "--subject", "S2", "--undo")
    assert "one thing" in cli.refused("correct", path)


def test_a_growing_recording_is_corrected_only_by_its_writer(tmp_path):
    with RecordingWriter(path := tmp_path / "a.h5", [ChannelSpec("u", "V", 10, "float64")], FIRST) as writer:
        writer.write(Block("u", np.ones(10), 0, 10))
        writer.commit()
        with Recording(path) as recording, pytest.raises(StorageError, match="being recorded"):
            recording.correct(subject="S2")
        writer.labels.corrections.correct(FIRST, {"subject": "S2"})
        writer.commit()
        assert said(path) == {"subject": "S2", "position": "hip"}
