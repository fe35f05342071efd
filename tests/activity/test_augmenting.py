import numpy as np
import pytest

from harvestbench.analysis.activity import DataSet, Recipe, evaluate
from harvestbench.analysis.activity.augmentation_check import dtw
from harvestbench.analysis.activity.augmenting import augmented
from harvestbench.analysis.activity.choices import FEATURES, NETWORKS
from harvestbench.daq import InputError
from support import codes
from wearers import write_signal

RAMPS = np.broadcast_to(np.arange(253.0), (2000, 3, 253))


def altered(name, windows=RAMPS):
    return augmented(name, windows, 50, np.random.default_rng(0))


def test_the_magnitude_warp_is_a_smooth_curve_through_ten_draws():
    curves = altered("magnitude-warp", np.ones(RAMPS.shape))
    knots = curves[:, 0, ::28]
    assert (knots.shape[1], knots.mean(), knots.std()) == (10, pytest.approx(1, abs=0.02), pytest.approx(0.5, abs=0.02))
    assert abs(np.corrcoef(knots[:, 3], knots[:, 4])[0, 1]) < 0.1
    assert np.abs(np.diff(curves, 2)).max() < 0.05
    assert (curves[:, 0] == curves[:, 2]).all()


def test_warped_time_never_runs_backwards_and_fills_the_window():
    times = altered("time-warp")
    assert np.diff(times).min() > 0
    np.testing.assert_allclose(times[:, :, [0, -1]], RAMPS[:, :, [0, -1]])
    assert 5 < np.abs(times - RAMPS).mean() < 20


def test_a_permutation_moves_whole_half_seconds():
    moved = altered("permutation")
    np.testing.assert_array_equal(np.sort(moved), RAMPS)
    assert (moved[:, :, 1:][np.diff(moved) != 1] % 25 == 0).all()
    assert len(np.unique(moved[:, 0], axis=0)) > 1990


def test_dtw_agrees_with_the_plain_recursion():
    some, others = np.random.default_rng(0).standard_normal((2, 5, 3, 17))
    for a, b, found in zip(some, others, dtw(some, others), strict=True):
        table = np.full((18, 18), np.inf)
        table[0, 0] = 0
        for i, j in np.ndindex(17, 17):
            table[i + 1, j + 1] = np.linalg.norm(a[:, i] - b[:, j]) + min(table[i, j], table[i + 1, j], table[i, j + 1])
        assert found == pytest.approx(table[-1, -1])


@pytest.mark.parametrize("method", [name for name in FEATURES if name not in NETWORKS])
def test_every_method_learns_from_copies_and_is_scored_on_none(study, method):
    window_s = 3 if method == "capsense" else Recipe.window_s
    data = DataSet.load(study, Recipe(method=method, window_s=window_s, augment=["magnitude-warp+time-warp"], copies=2))
    result = evaluate(data)
    assert (len(data.copies), result.windows, codes(data)) == (2 * len(data.targets), len(data.targets), set())
    assert result.macro_f1 > 0.8


def test_an_augmentation_that_changes_nothing_or_does_not_exist(study):
    for recipe in ({"method": "capsense"}, {"method": "harvest-power", "features": "maximum"}):
        assert "idle_augmentation" in codes(DataSet.load(study, Recipe(**recipe, augment=["permutation"])))
    with pytest.raises(InputError, match="no augmentation called 'jitter'"):
        Recipe(augment=["time-warp+jitter"])
    with pytest.raises(InputError, match="2 copies cannot be shared among 3"):
        Recipe(augment=["recommended"], copies=2)


def test_the_dtw_check_passes_and_fails(cli, tmp_path):
    wave = np.sin(np.arange(1500) / 8)
    for folder, gains in (("unlike", (1, 6)), ("alike", (1, 1))):
        (tmp_path / folder).mkdir()
        for number, gain in enumerate(gains):
            channels = {"u": ("V", "piezo", gain * wave)}
            write_signal(tmp_path / folder / f"{number}.h5", channels, 50, [("walk", 0, 30)], subject=f"S{number}")
    result = cli.json("activity", "dtw", "unlike", "--report", "dtw.html")
    assert (result["valid"], len(result["distances"])) == (True, 4)
    failed = cli("activity", "dtw", "alike", "--augment", "magnitude-warp")
    assert (failed.code, "all but magnitude-warp of walk" in failed.out) == (1, True)
    (tmp_path / "alike/1.h5").unlink()
    assert "two subjects" in cli.refused("activity", "dtw", "alike")
