"""Files as earlier releases stored them. They are never rewritten: a new format version adds its own."""

import shutil

import numpy as np
import pytest

from harvestbench.analysis.activity import Model
from harvestbench.daq import Recording, open_recording
from harvestbench.protocols import Bench, Budget, Protocol
from support import ROOT, read_as_the_docs_say, skip_without_keras
from wearers import write_wearer

DATA = ROOT / "tests/data"


def test_recording_version_1():
    with Recording(DATA / "recording-v1.h5") as recording:
        piezo, capacitor = recording.channels
        np.testing.assert_allclose(piezo.values(), np.r_[0:600, 0:100] / 100 - 1)
        assert piezo.statistics().integral == pytest.approx(piezo.values().sum() / 100)
        assert (capacitor.times().tolist(), capacitor.role) == ([0, 0.4, 1], "capacitor")
        assert [(gap.start_s, gap.end_s, gap.cause) for gap in recording.gaps] == [(6, 7, "unplugged")]
        assert [(each.name, each.start_s, each.end_s) for each in recording.labels] == [("walking", 0, 2)]
        assert (recording.marks[0].text, recording.provenance["subject"]) == ("lace undone", "S1")
        plain = read_as_the_docs_say(recording.path)
        for channel in recording.channels:
            np.testing.assert_allclose(plain["channels"][channel.name], (channel.times(), channel.values()))
        assert plain["labels"] == [("walking", 0, 2)]


@pytest.mark.parametrize("name", ["recording-v2.h5", "recording-v2-killed.h5"])
def test_recording_version_2(tmp_path, name):
    counts = np.arange(5000)
    with Recording(shutil.copyfile(DATA / name, tmp_path / name)) as recording:
        current, words = recording.channels
        assert np.array_equal(current.values(), counts % 100 / 1024)
        assert np.array_equal(words.raw(), counts % 64 << 18 | counts % 100)
        assert (current.envelope(bins=9).max.min(), recording.labels[0].name) == (99 / 1024, "boot")
        assert recording.recover() is ("killed" in name)
        plain = read_as_the_docs_say(recording.path)
        for channel in recording.channels:
            np.testing.assert_allclose(plain["channels"][channel.name], (channel.times(), channel.values()))


@pytest.mark.parametrize("suffix", ["csv", "npz", "mat"])
def test_export_version_1(suffix):
    with open_recording(DATA / f"export-v1.{suffix}") as recording:
        assert [(each.role, each.samples) for each in recording.channels] == [("piezo", 160), ("capacitor", 3)]
        assert (recording.simulated, recording.labels[0].end_s, recording.marks[0].time_s) == (True, 1.6, 1.5)


@pytest.mark.parametrize("name", ["best-v1", "online-v2", "cnn-v2", "cnn-lstm-v2"])
def test_models(tmp_path, name):
    if name.startswith("cnn"):
        skip_without_keras()
    model = Model.load(DATA / f"{name}.model")
    with Recording(write_wearer(tmp_path / "a.h5", 3, (("running", 9), ("still", 9), ("walking", 9)))) as recording:
        assert (model.classes, model.predict(recording).agreement) == (("running", "still", "walking"), 1)


def test_bench_version_1():
    logger, scope = Bench.load(DATA / "bench-v1.toml").instrument
    assert (logger.rate, logger.channel[0].zero, logger.simulate.seed) == (50, 2.381, 1)
    assert (scope.frame, scope.channel[0].reading_range) == (0.02, pytest.approx((-1e-3, 0.02)))


def test_protocol_version_1_keeps_its_shuffled_order():
    takes = [stage.activity for stage in Protocol.load(DATA / "protocol-v1.toml").stages() if stage.activity]
    assert takes == ["walking", "still", "walking", "still"]


def test_budget_version_1():
    absolute, relative = Budget.load(DATA / "budget-v1.toml").limit
    assert (absolute.bounds, relative.max_increase) == (pytest.approx((2e-6, 30e-6)), 0.03)
