import json
import zipfile
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from harvestbench.analysis.activity import DataSet, Model, Recipe, evaluate, learning, sweeping
from harvestbench.analysis.activity import choices as names
from harvestbench.analysis.activity.features import TWELVE, twelve
from harvestbench.analysis.activity.methods import METHODS
from harvestbench.daq import InputError, Recording
from support import codes
from wearers import write_signal, write_wearer


def test_the_twelve_features_of_a_sine():
    found = dict(
        zip(TWELVE, twelve(3 + 2 * np.sin(2 * np.pi * 4 * np.arange(1000) / 1000)[None], 1000)[0], strict=True)
    )
    expected = (3, 2**0.5, 5, 8**0.5, 11**0.5, 4 / np.pi, 0, 1.5, 1, 4, 2000, 0)
    assert list(found.values()) == pytest.approx(expected, abs=0.02)


def test_menus_offer_what_there_is():
    assert {name: list(method.features) for name, method in METHODS.items()} == names.FEATURES


@pytest.mark.parametrize("classifier", names.CLASSIFIERS)
def test_every_classifier_learns_and_scores_at_chance_on_shuffled_labels(study, classifier):
    data = DataSet.load(study, Recipe(method="harvest-power", classifier=classifier, window_s=2))
    assert evaluate(data).macro_f1 > 0.8
    shuffled = replace(data, targets=np.random.default_rng(0).permutation(data.targets))
    assert evaluate(shuffled).accuracy == pytest.approx(0.25, abs=0.1)


def test_best_cannot_learn_shuffled_labels_with_all_its_features(study):
    data = DataSet.load(study, Recipe(window_s=2))
    shuffled = replace(data, targets=np.random.default_rng(0).permutation(data.targets))
    assert (evaluate(data).macro_f1 > 0.95, evaluate(shuffled).accuracy) == (True, pytest.approx(0.25, abs=0.1))


@pytest.mark.parametrize(("scheme", "group"), [("subjects", "subjects"), ("takes", "takes")])
def test_nothing_held_out_is_seen_in_training_nor_any_copy_of_it(study, monkeypatch, scheme, group):
    data = DataSet.load(study, Recipe(method="harvest-power", augment=["time-warp"], copies=2))
    groups, tested = np.unique(getattr(data, group), return_inverse=True)[1], []

    def trained(_, features, classes, seed):
        def predict(others):
            assert not set(features[:, 0]) & set(others[:, 0])
            assert len(features) == 3 * (len(groups) - len(others))
            tested.extend(others[:, 0])
            return np.zeros(len(others), int)

        return SimpleNamespace(predict=predict)

    monkeypatch.setattr(learning, "trained", trained)
    marks = groups[:, None].astype(float)
    result = evaluate(replace(data, features=marks, copies=marks[data.copied], feature_names=("group",)), scheme)
    assert sorted(tested) == sorted(groups)
    assert (result.accuracy, result.macro_f1) == pytest.approx((0.25, 0.1))


def test_windows_cross_no_edge_no_gap_and_no_disputed_time(tmp_path):
    watts = np.repeat([1.0, 2.0, 9.0, 3.0], [207, 193, 100, 200]) * 1e-6
    watts[100:103] = np.nan
    labels = [("a", 0, 20.7), ("b", 20.7, 50), ("c", 40, 70), ("z", 0, 70, "model")]
    write_signal(tmp_path / "a.h5", {"p": ("W", "other", watts)}, 10, labels)
    data = DataSet.load(tmp_path, Recipe(method="harvest-power", window_s=2))
    np.testing.assert_allclose(data.features[:, [0, 2]], np.column_stack([data.targets + 1] * 2))
    assert (data.classes, np.bincount(data.targets).tolist()) == (("a", "b", "c"), [9 + 9, 18, 19])


def test_capsense_keeps_stillness_and_drops_a_dump_that_ends_higher(tmp_path):
    times = np.arange(2501) / 100
    charging = 3 + 0.1 * times - 0.3 * (times > 7)
    volts = np.r_[charging, charging[-1] - 0.001 * times]
    write_signal(tmp_path / "a.h5", {"u": ("V", "capacitor", volts)}, 100, [("run", 0, 25.01), ("still", 25.01, 50.02)])
    data = DataSet.load(tmp_path, Recipe(method="capsense"))
    np.testing.assert_allclose(data.features[:, 0], [0.1] * 4 + [-0.001] * 5)


def test_what_is_too_little_is_said_plainly(tmp_path):
    write_wearer(tmp_path / "bare.h5", 0, labelled=False)
    with pytest.raises(InputError, match="None of the recordings has a label"):
        DataSet.load(tmp_path)
    write_wearer(tmp_path / "a.h5", 0, (("walking", 30), ("running", 30), ("stairs", 8)))
    data = DataSet.load(tmp_path)
    assert (data.classes, codes(data)) == (("running", "walking"), {"unlabelled", "few_windows"})
    assert "'stairs' has only 2 window(s), and was left out" in data.warnings[-1].message
    with pytest.raises(InputError, match="only one take"):
        evaluate(data)
    write_wearer(tmp_path / "b.h5", 0, (("running", 20), ("walking", 20)))
    result = evaluate(DataSet.load(tmp_path))
    assert (result.scheme, "few_subjects" in codes(result)) == ("takes", True)
    for recipe, message in (
        (Recipe(window_s=60), "lasts over 30 s"),
        (Recipe(rate_hz=500), "cannot give 500 Hz"),
        (Recipe(activities=["set3"]), "Nothing is labelled 'stairs up'"),
        (Recipe(method="capsense", channel="piezo"), "no storage capacitor"),
        (Recipe(method="accelerometer", channel="x,y"), "three are needed"),
    ):
        with pytest.raises(InputError, match=message):
            DataSet.load(tmp_path, recipe)


def test_evaluate_and_sweep_as_commands(cli, study, tmp_path):
    merged = ("--merge", "<moving>=Walking,running", "--activities", "S,<moving>", "--scheme", "within-subject")
    result = cli.json(
        "activity", "evaluate", study, "--method", "capsense", "--window", "3s", *merged, "--report", "e.html"
    )
    assert ([each["name"] for each in result["classes"]], result["folds"]) == (["still", "<moving>"], 300)
    assert (result["accuracy"] > 0.95, result["warnings"][-1]["code"]) == (True, "optimistic")
    assert "<moving>" not in (tmp_path / "e.html").read_text("utf-8")
    given = (
        "--methods",
        "capsense,harvest-power",
        "--windows",
        "7",
        "--window",
        "7s",
        "--rates",
        "0.5,2,25,500",
    )
    swept = cli.json("activity", "sweep", study, *given, "--report", "s.html")
    power_uw = {(each["method"], round(each["rate_hz"], 2)): each["power_w"] * 1e6 for each in swept["points"]}
    assert (power_uw["capsense", 0.14], power_uw["harvest-power", 25]) == pytest.approx((7.10, 28.53), abs=0.01)
    (fit,) = swept["saturation"]
    assert (0.5 < fit["critical_rate_hz"] < 25, fit["ceiling"] > 0.9) == (True, True)
    assert "skipped" in [each["code"] for each in swept["warnings"]]


def test_a_separate_test_set(cli, study, tmp_path):
    write_wearer(tmp_path / "new.h5", 9, (("walking", 20), ("stairs", 20)), rate_hz=200)
    result = cli.json("activity", "evaluate", study, "--test", tmp_path)
    assert ([each["name"] for each in result["subjects"]], result["windows"], result["macro_f1"]) == (["S9"], 14, 1)
    assert "are in both sets" in cli.ok("activity", "evaluate", study, "--test", study)
    assert "Only the new recordings have" in cli.refused(
        "activity", "evaluate", tmp_path, "--test", study, "--sample-rate", "50"
    )


def test_the_saturation_curve_is_recovered_and_a_poor_fit_shows():
    def fitted(accuracy):
        return sweeping._saturation(
            "m", [sweeping.Point("m", "rate", 5, rate, accuracy(rate), 0, 0) for rate in (1, 2, 5, 10, 25, 50)]
        )

    fit = fitted(lambda rate: 0.9 * (1 - np.exp(-0.4 * rate)))
    assert (fit.ceiling, fit.critical_rate_hz, fit.misfit) == pytest.approx((0.9, np.log(100) / 0.4, 0), abs=1e-3)
    fit = fitted(lambda rate: 0.65 + 0.08 * np.log(rate))
    assert (fit.misfit > 0.03, fit.enough_rate_hz) == (True, 50)


def test_a_model_labels_a_new_wearer_apart_from_the_persons_labels(cli, study, tmp_path):
    cli.ok("activity", "train", study, "-o", "a.model", "--window", "3s")
    write_wearer(tmp_path / "new.h5", 9, (("running", 12), ("still", 12)), rate_hz=250)
    for _ in range(2):
        result = cli.json(
            "activity", "predict", "new.h5", "--model", "a.model", "--save", "--report", "p.html", "--force"
        )
    assert (result["agreement"], result["compared"]) == (1, 14)
    with Recording(tmp_path / "new.h5") as recording:
        proposed = [each for each in recording.labels if each.origin == "model"]
        assert (len(recording.labels) - 2, proposed[0].name, proposed[-1].name) == (
            len(result["labels"]),
            "running",
            "still",
        )
        assert [each.start_s for each in proposed[1:]] == pytest.approx([each.end_s for each in proposed[:-1]])
    write_wearer(tmp_path / "slow.h5", 9, rate_hz=20)
    assert "needs 100 Hz" in cli.refused("activity", "predict", "slow.h5", "--model", "a.model")
    write_signal(tmp_path / "other.h5", {"piezo": ("V", "capacitor", np.ones(999))}, 100)
    assert "role piezo" in cli.refused("activity", "predict", "other.h5", "--model", "a.model")


def test_a_damaged_or_newer_model_is_refused(study, tmp_path):
    Model.train(DataSet.load(study, Recipe(method="harvest-power"))).save(path := tmp_path / "a.model")
    with zipfile.ZipFile(path) as file:
        parts = {name: file.read(name) for name in file.namelist()}
    about = json.loads(parts["model.json"])
    changes = [
        {"format_version": 4},
        {"classes": ["one"]},
        {"recipe": {"method": "best", "rate_hz": 50}},
        {"inputs": []},
    ]
    for change in [*({"model.json": json.dumps(about | each)} for each in changes), {"features.float32": b"12345"}]:
        with zipfile.ZipFile(path, "w") as file:
            for name, data in (parts | change).items():
                file.writestr(name, data)
        with pytest.raises(InputError, match=r"damaged|Upgrade"):
            Model.load(path)
