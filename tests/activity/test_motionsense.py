"""The published baselines and our own target, on real motion. The harvester is simulated from it."""

import runpy

import pytest

from harvestbench.analysis.activity import DataSet, Recipe, evaluate
from harvestbench.analysis.effort import measure_intensity
from harvestbench.daq import Recording, each_recording
from support import ROOT


@pytest.mark.slow
@pytest.mark.timeout(400)
def test_the_baselines_are_reproduced_and_best_beats_the_accelerometer(real, tmp_path):
    runpy.run_path(ROOT / "examples/motionsense.py")["convert"](real / "har/motionsense/subjects_01-16.npz", tmp_path)
    for recipe, expected in (
        (Recipe(method="harvest-power", features="maximum"), (0.767, 0.718, 0.536)),
        (Recipe(method="harvest-power"), (0.916, 0.882, 0.797)),
        (Recipe(method="harvest-power", classifier="forest"), (0.930, 0.901, 0.831)),
        (Recipe(method="accelerometer"), (0.985, 0.911, 0.853)),
    ):
        held_out = evaluate(data := DataSet.load(tmp_path, recipe))
        assert (evaluate(data, "random").accuracy, held_out.accuracy, held_out.macro_f1) == pytest.approx(
            expected, abs=0.03
        )
    ideal = Recipe(
        method="harvest-power",
        features="mean",
        classifier="gaussian-bayes",
        merge={"stairs": ["stairs up", "stairs down"]},
    )
    assert evaluate(DataSet.load(tmp_path, ideal), "within-subject", folds=5).accuracy == pytest.approx(0.909, abs=0.03)
    scores = {each.name: each.median_score for each in measure_intensity(each_recording([tmp_path])).labels}
    assert scores["still"] < 2 < scores["walking"] < 4 < scores["jogging"] < 8
    best = evaluate(DataSet.load(tmp_path))
    assert (len(best.inputs), len(best.subjects), best.macro_f1 > 0.9) == (1, 16, True)


def test_the_example_reads_motionsenses_own_layout(tmp_path):
    (trial := tmp_path / "A_DeviceMotion_data/jog_9").mkdir(parents=True)
    headings = ",".join(f"{part}.{axis}" for part in ("gravity", "userAcceleration") for axis in "xyz")
    (trial / "sub_7.csv").write_text(f",{headings}\n" + "".join(f"{n},0,1,0,0,{n % 2 / 4},0\n" for n in range(100)))
    runpy.run_path(ROOT / "examples/motionsense.py")["convert"](trial.parent, tmp_path / "out")
    with Recording(tmp_path / "out/sub07_jog_9.h5") as recording:
        assert (recording.provenance["subject"], recording.labels[0].name) == ("sub07", "jogging")
        assert recording.channel("y").values(0, 2).tolist() == [1, 1.25]
