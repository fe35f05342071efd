"""Time under several labels is counted once, wherever labelled time is counted."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harvestbench.analysis.activity import DataSet, Recipe
from harvestbench.analysis.activity.vard.controller import Tables
from harvestbench.analysis.activity.vard.trial import try_vard
from harvestbench.analysis.effort import calibrate_intensity, measure_intensity, measure_workload
from harvestbench.analysis.labels.editing import moved, placed, untangled
from harvestbench.analysis.labels.overlap import counted_once, overlap_notices
from harvestbench.daq import Label, LabelLog, Recording, to_dataframe
from harvestbench.protocols.procedures.study import survey_study
from support import codes
from wearers import write_signal

spans = st.tuples(st.integers(0, 30), st.integers(1, 15)).map(lambda each: (each[0], sum(each)))
any_labels = st.lists(st.tuples(st.sampled_from("abc"), spans), max_size=8).map(
    lambda given: [Label(name, *span, id=key) for key, (name, span) in enumerate(given, 1)]
)
COUNTED_S = {"still": 20, "walking": 30, "running": 10}


def seconds_of(labels):
    return [second for each in labels for second in range(int(each.start_s), int(each.end_s))]


def brief(labels):
    return sorted(((each.name, each.start_s, each.end_s) for each in labels), key=lambda each: each[1])


def log_of(*labels):
    log = LabelLog()
    log.extend(Label(*each) for each in labels)
    return log


@given(any_labels)
def test_the_counted_time_is_the_time_covered_and_each_second_has_one_of_its_own_names(labels):
    parts, covered = counted_once(labels), set(seconds_of(labels))
    assert seconds_of(parts) == sorted(covered)
    assert counted_once(labels[::-1]) == parts
    for part in parts:
        for second in seconds_of([part]):
            over = [each for each in labels if each.start_s <= second < each.end_s]
            assert part.name in {each.name for each in over if each.start_s == max(x.start_s for x in over)}
    names = {second: {each.name for each in labels if each.start_s <= second < each.end_s} for second in covered}
    assert seconds_of(counted_once(labels, str)) == sorted(second for second in covered if len(names[second]) == 1)
    assert bool(overlap_notices("a.h5", labels)) == (len(seconds_of(labels)) > len(covered))
    assert brief(untangled(labels)) == brief(parts)


@given(any_labels, spans, st.integers(0, 7), st.booleans())
def test_no_edit_makes_an_overlap_and_one_undo_takes_it_back(labels, span, choice, alone):
    log = LabelLog()
    log.extend(counted_once([*labels, Label("a", 50, 60)]))
    before = log.labels()
    for edit in (
        lambda own: moved(own, own[choice % len(own)].id, *span, alone=alone),
        lambda own: placed(own, Label("new", *span)),
    ):
        log.rewrite(edit)
        after = log.labels()
        assert all(one.end_s <= other.start_s for one, other in pairwise(after))
        assert span in [(each.start_s, each.end_s) for each in after]
        assert after == before or (log.undo() and log.labels() == before)


@pytest.mark.parametrize(
    ("edges", "alone", "expected"),
    [
        ((None, 14), False, [("a", 0, 14), ("b", 14, 20), ("c", 20, 30)]),
        ((None, 6), False, [("a", 0, 6), ("b", 6, 20), ("c", 20, 30)]),
        ((None, 6), True, [("a", 0, 6), ("b", 10, 20), ("c", 20, 30)]),
        ((None, 25), False, [("a", 0, 25), ("c", 25, 30)]),
    ],
)
def test_a_shared_edge_moves_both_labels_but_not_a_models(edges, alone, expected):
    log = log_of(("a", 0, 10), ("b", 10, 20), ("c", 20, 30), ("guess", 10, 20, "model"))
    log.rewrite(lambda labels: moved(labels, 1, *edges, alone=alone))
    assert sorted(brief(log.labels())) == [*expected, ("guess", 10, 20)]


def test_edges_that_differ_by_rounding_are_no_overlap():
    labels = [Label("a", 0, 0.1 + 0.2, id=1), Label("a", 0.3, 1, id=2)]
    assert overlap_notices("a.h5", labels) == []
    assert [each.id for each in counted_once(labels)] == [1, 2]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """A minute at 1 mW, whose labels add up to 104 s."""
    times = np.arange(3000) / 50
    shaking = np.select([times < 20, (times >= 30) & (times < 40)], [0.01, 1.5], 0.3) * np.sin(12 * times)
    channels = dict.fromkeys("xyz", ("g", "accelerometer", shaking))
    channels |= {"power": ("W", "other", np.full(3000, 1e-3)), "heart": ("bpm", "heart_rate", np.full(3000, 70))}
    labels = [("still", 0, 24), ("walking", 20, 60), ("running", 30, 40, "import"), ("walking", 25, 55, "protocol")]
    return write_signal(tmp_path_factory.mktemp("study") / "a.h5", channels, 50, labels, subject="S1", age=30)


def test_the_studys_tallies(path):
    study = survey_study(path.parent, {})
    assert {name: each.seconds for name, each in study.tallies["S1"].items()} == pytest.approx(COUNTED_S)
    assert [each.takes for each in study.tallies["S1"].values()] == [1, 1, 1]
    assert codes(study) == {"label_overlap"}


def test_harvest_info_and_their_reports(path, cli, tmp_path):
    found = cli.json("harvest", "energy", path, "--report", tmp_path / "a.html")
    assert {each["name"]: each["energy_j"] * 1e3 for each in found["labels"]} == pytest.approx(COUNTED_S)
    assert "Labels overlap for 34 s" in (tmp_path / "a.html").read_text("utf-8")
    for printed in (found, cli.json("harvest", "balance", path), cli.json("info", path)):
        assert "label_overlap" in [each["code"] for each in printed["warnings"]]


def test_intensity_workload_and_export(path):
    with Recording(path) as recording:
        intensity, workload = measure_intensity([recording]), measure_workload(recording)
        assert {each.name: sum(each.seconds.values()) for each in intensity.labels} == COUNTED_S
        assert {each.name: each.seconds for each in workload.activities} == COUNTED_S
        assert dict(to_dataframe(recording)["label"].value_counts() / 50) == COUNTED_S
        assert all("label_overlap" in codes(each) for each in (intensity, workload, calibrate_intensity([recording])))


def test_a_classifier_gets_each_window_once_and_none_that_has_two_names(path):
    data = DataSet.load(path.parent, Recipe(method="online"))
    assert dict(zip(data.classes, np.bincount(data.targets), strict=True)) == {"still": 20, "walking": 26}
    assert "label_overlap" in codes(data)
    with Recording(path) as recording:
        trial = try_vard([recording], [recording], tables=Tables.parse("50:64", "50:64"))
    assert trial.subjects[0].truth == (("still", 0, 20), ("walking", 24, 30), ("walking", 40, 60))
    assert [each.code for each in trial.warnings].count("label_overlap") == 1
