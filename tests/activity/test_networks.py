"""These really train. All use windows of one shape, so that each network is compiled once."""

# ruff: noqa: E402
import sys
from dataclasses import replace

import numpy as np
import pytest

from support import skip_without_keras

skip_without_keras()

from harvestbench.analysis.activity import DataSet, Model, Recipe, adapt, adapting, evaluate
from harvestbench.analysis.activity.architecture import CONVOLUTION_WEIGHTS, _Convolution, architecture, keras
from harvestbench.daq import Recording
from wearers import write_wearer

SMALL = {"window_s": 2, "rate_hz": 50}
AS_OPTIONS = ("--window", "2s", "--sample-rate", "50Hz")


def test_the_quick_convolution_is_keras_own():
    signal = np.random.default_rng(0).standard_normal((4, 25, 3)).astype(np.float32)
    quick, own = _Convolution(10, 5, padding="same"), keras.layers.Conv1D(10, 5, padding="same", activation="relu")
    for layer in (quick, own):
        layer.build(signal.shape)
        layer.set_weights([np.linspace(-1, 1, 150).reshape(5, 3, 10), np.linspace(-1, 1, 10)])
    np.testing.assert_allclose(quick(signal), own(signal), atol=1e-4)


@pytest.mark.parametrize("method", ["cnn-lstm", "cnn"])
def test_a_network_learns_what_can_be_learnt_and_nothing_else(study, method):
    data = DataSet.load(study, Recipe(method=method, **SMALL))
    shuffled = replace(data, targets=np.random.default_rng(0).permutation(data.targets))
    assert evaluate(data).macro_f1 > 0.85
    assert evaluate(shuffled).accuracy == pytest.approx(0.25, abs=0.1)


def test_a_network_of_two_channels_that_ignores_one_is_a_network_of_the_other():
    one, two = (architecture("cnn", 100, 4, channels) for channels in (1, 2))
    windows, (kernel, *rest) = np.random.default_rng(0).standard_normal((32, 2, 100), np.float32), one.fresh_weights(0)
    of_two = two.logits([np.concatenate([0 * kernel, kernel], axis=1), *rest], windows.reshape(32, -1))
    np.testing.assert_allclose(of_two, one.logits([kernel, *rest], windows[:, 1]), atol=1e-4)


def test_transfer_learns_a_new_wearer_and_leaves_the_convolutions_unchanged(study, tmp_path):
    data = DataSet.load(study, Recipe(method="cnn-lstm", **SMALL))
    model = Model.train(data)
    odd = replace(data, targets=(data.targets + 1) % 4)  # as if this wearer's running were others' walking
    adapted = model.adapted(odd)
    same = [np.array_equal(*pair) for pair in zip(model.learnt.weights, adapted.learnt.weights, strict=True)]
    assert same == [True] * CONVOLUTION_WEIGHTS + [False] * 5
    assert np.mean(model.learnt.predict(odd.features) == odd.targets) < 0.1
    assert np.mean(adapted.learnt.predict(odd.features) == odd.targets) > 0.9

    adapted.save(tmp_path / "a.model")
    assert Model.load(tmp_path / "a.model").learnt.parts() == adapted.learnt.parts()
    assert Model.train(data).learnt.parts() == model.learnt.parts()


def test_the_six_cases_and_a_model_for_a_new_position(cli, study, tmp_path):
    (tmp_path / "new").mkdir()
    write_wearer(tmp_path / "new/a.h5", 1, position="waist")
    given = ("--target", "new", "--position", "Waist", "--copies", "3", "-o", "a.model", "--report", "a.html")
    result = cli.json("activity", "adapt", study, *AS_OPTIONS, *given)
    assert [(each["transfer"], each["augmented"]) for each in result["cases"]] == [
        (transfer, augmented) for transfer in (False, True) for augmented in ("none", "source", "both")
    ]
    assert (result["windows"], result["cases"][0]["targets"][0]["name"]) == (36, "waist")
    assert min(each["macro_f1"] for each in result["cases"]) > 0.8
    again = cli.json("activity", "adapt", study, "--model", "a.model", "--subject", "S2", "-o", "b.model")
    assert [each["augmented"] for each in again["cases"]] == ["none", "target"]
    with Recording(write_wearer(tmp_path / "later.h5", 8)) as recording:
        assert Model.load(tmp_path / "b.model").predict(recording).agreement > 0.9
    assert "There are: S0, S1, S2" in cli.refused("activity", "adapt", study, "--subject", "S7")
    assert "one target" in cli.refused("activity", "adapt", study, "-o", "c.model")


def test_each_case_learns_from_what_it_says_and_never_from_the_tested_half(study, monkeypatch):
    data = DataSet.load(study, Recipe(method="cnn", augment=["permutation"], copies=1, **SMALL))
    rows = np.arange(len(data.targets), dtype=float)[:, None]
    data, lessons, tested = replace(data, features=rows, copies=rows[data.copied]), set(), set()

    class Pupil:
        def __init__(self, part, _, before=()):
            self.seen = {*before, *part.features[:, 0], *part.copies[:, 0]}
            lessons.add((bool(before), len(part.features), len(part.copies)))

        def adapted(self, part, pulse):
            return Pupil(part, pulse, self.seen)

        def predict(self, features):
            tested.update(features[:, 0])
            # Neighbours in a take share half of their samples.
            near = [row + step for row in features[:, 0].astype(int) for step in (-1, 0)]
            assert not self.seen & set(near)
            return np.zeros(len(features), int)

    monkeypatch.setattr(adapting, "learn", Pupil)
    result = adapt(data, data.where(subject="S1"))
    source, half = 168, 44
    together = {(False, source + half, copies) for copies in (0, source, source + half)}
    assert lessons == together | {(False, source, 0), (False, source, source), (True, half, 0), (True, half, half)}
    assert (len(tested), result.windows) == (36, 36)


def test_a_forest_is_adapted_by_learning_from_both(cli, study):
    result = cli.json("activity", "adapt", study, "--method", "harvest-power", "--classifier", "forest", "--folds", "2")
    assert [(each["transfer"], len(each["targets"])) for each in result["cases"]] == [(False, 3)] * 3


def test_without_the_extra_the_message_says_how_to_get_it(cli, study, monkeypatch):
    monkeypatch.delitem(sys.modules, "harvestbench.analysis.activity.architecture")
    monkeypatch.setitem(sys.modules, "keras", None)
    assert '"keras>=' in cli.refused("activity", "evaluate", study, "--method", "cnn")
