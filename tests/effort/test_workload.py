import numpy as np
import pytest

from harvestbench.analysis.effort import frimat
from harvestbench.analysis.effort.frimat import rank_of, usual_rank
from harvestbench.analysis.effort.live import LiveWorkload
from harvestbench.daq import Block, ChannelSpec
from harvestbench.protocols.procedures.demo import BENCH_FILE, demo_bench
from wearers import write_signal, write_study, write_wearer

# Each gives (mean, peak, rest, age) for a value of its indicator.
TABLE = {
    "acc": ((15, 20, 25, 30), lambda value: (60 + value, 200, 60, 40)),
    "rcc": ((0.15, 0.20, 0.25, 0.30), lambda value: (60 + value * 120, 200, 60, 40)),
    "max": ((120, 130, 140, 150), lambda value: (90, value, 60, 40)),
    "mean": ((95, 100, 105, 110), lambda value: (value, 200, 60, 40)),
    "delta": ((25, 30, 35, 40), lambda value: (100.1, 100.1 + value, 60, 40)),
}
LABELS = [("rest", 0, 40), ("squats", 40, 60)]


def write_heart(path, beats, labels=LABELS, **about):
    return write_signal(path, {"heart": ("bpm", "heart_rate", beats)}, 1, labels, **{"subject": "A"} | about)


def session(working=100):
    return np.r_[[61, 75] * 4, [60] * 32, [working] * 19, working + 30].astype(float)


def warned(result):
    return [each["code"] for each in result["warnings"]]


@pytest.mark.parametrize("indicator", TABLE)
def test_every_boundary_of_the_points(indicator):
    edges, case = TABLE[indicator]
    found = [frimat(*case(edge - below)).points[indicator] for edge in edges for below in (1e-4, 0)]
    assert found == [1, 2, 2, 3, 3, 4, 4, 5]


def test_every_score_has_its_rank():
    ranks = ["minimum"] * 7 + ["very light"] * 2 + ["light"] * 4 + ["bearable"] * 2 + ["distressing"] * 2
    assert list(map(rank_of, range(5, 26))) == [*ranks, "hard", "hard", "very hard", "extremely hard"]


def test_the_rank_is_the_mode_of_the_seconds_and_not_that_of_their_mean():
    beats = np.array([70.0] * 6 + [150] * 5)
    assert (usual_rank(beats, 150, 60, 40), frimat(beats.mean(), 150, 60, 40).rank) == ("very light", "very hard")


def test_indicators_worked_out_by_hand_and_as_printed(cli, tmp_path):
    write_heart(tmp_path / "a.h5", session(), age=40)
    result = cli.json("activity", "workload", "a.h5", "--report", "a.html")
    squats = result["sessions"][0]["activities"][1]
    expected = {"acc": 41.5, "rcc": 41.5 / 120, "max": 130, "mean": 101.5, "delta": 28.5}
    assert (squats["whole"]["indicators"], result["warnings"]) == (pytest.approx(expected), [])
    assert (squats["whole"]["score"], squats["rank"]) == (5 + 5 + 3 + 3 + 2, "bearable")
    printed = cli.json("activity", "workload", "a.h5", "--printed")["sessions"][0]["activities"][1]["whole"]
    assert (printed["indicators"]["max"], printed["score"]) == (180, 23)


def test_a_missing_age_or_rest_gives_no_score_and_says_how_to_get_one(cli, tmp_path):
    write_heart(tmp_path / "a.h5", session(), LABELS[1:])
    result = cli.json("activity", "workload", "a.h5", "--report", "a.html")
    whole = result["sessions"][0]["activities"][0]["whole"]
    assert (warned(result), whole["score"], whole["indicators"]["mean"]) == (["no_rest", "no_age"], None, 101.5)
    result = cli.json("activity", "workload", "a.h5", "--age", "a=40", "--resting-rate", "60 bpm")
    assert (warned(result), result["trends"][0]["scores"]) == ([], [18])
    assert "There are: A" in cli.refused("activity", "workload", "a.h5", "--age", "B=40")
    assert "from 1 to 120" in cli.refused("activity", "workload", "a.h5", "--age", "1986")
    write_heart(tmp_path / "b.h5", session(), LABELS[:1])
    assert warned(cli.json("activity", "workload", tmp_path, "--age", "40")) == ["borrowed_rest", "undated"]


def test_rest_after_an_effort_counts_only_if_there_is_no_other(cli, tmp_path):
    beats, later = np.r_[session(), [90] * 100], ("rest", 60, 160)
    for labels, expected in (([*LABELS, later], (60, [])), ([LABELS[1], later], (90, ["recovering"]))):
        result = cli.json("activity", "workload", write_heart(tmp_path / "a.h5", beats, labels, age=40))
        assert (result["sessions"][0]["resting_bpm"], warned(result)) == expected


@pytest.mark.parametrize("lost", [0, 255, np.nan])
def test_dropouts_are_left_out_and_too_many_leave_no_score(cli, tmp_path, lost):
    beats = session()
    beats[45:50] = lost
    result = cli.json("activity", "workload", write_heart(tmp_path / "a.h5", beats, age=40))
    squats = result["sessions"][0]["activities"][1]
    assert (squats["dropout_s"], squats["whole"]["indicators"]["mean"], "dropout" in warned(result)) == (5, 102, True)
    beats[41:52] = lost
    result = cli.json("activity", "workload", write_heart(tmp_path / "a.h5", beats, age=40))
    assert result["sessions"][0]["activities"][1]["rank"] is None


def test_a_watchs_file_is_placed_by_its_clock_or_by_hand(cli, tmp_path):
    piezo = {"piezo": ("V", "piezo", np.zeros(600))}
    write_signal(tmp_path / "a.h5", piezo, 10, LABELS, age=40, started="2026-03-01T10:00:20+01:00")
    beats = np.r_[[150] * 20, session()]
    for name, stamp in (("clock", lambda s: f"2026-03-01T09:{s // 60:02}:{s % 60:02}Z"), ("bare", str)):
        rows = "".join(f"{stamp(second)},{bpm}\n" for second, bpm in enumerate(beats))
        (tmp_path / f"{name}.csv").write_text(f"time{' (s)' * (name == 'bare')},HR (bpm)\n{rows}")
    for given in (("clock.csv",), ("bare.csv", "--heart-rate-start", "-20s")):
        assert cli.json("activity", "workload", "a.h5", "--heart-rate", *given)["trends"][1]["mean_bpm"] == [101.5]
    assert "--heart-rate-start" in cli.refused("activity", "workload", "a.h5", "--heart-rate", "bare.csv")
    assert "no channel of heart rate" in cli.refused("activity", "workload", "a.h5")


def test_the_trend_follows_the_dates_and_subjects_stand_side_by_side(cli, tmp_path):
    for name, day, working in (("c", 1, 110), ("a", 2, 100), ("b", 3, 90)):
        write_heart(tmp_path / f"{name}.h5", session(working), age=40, started=f"2026-03-0{day}T10:00:00")
    write_heart(tmp_path / "d.h5", session(70), age=25, subject="B")
    write_signal(tmp_path / "e.h5", {"piezo": ("V", "piezo", np.zeros(9))}, 10)
    result = cli.json("activity", "workload", tmp_path, "--report", "a.html")
    squats = {each["subject"]: each for each in result["trends"] if each["activity"] == "squats"}
    assert (squats["A"]["scores"], squats["A"]["bpm_per_session"], warned(result)) == ([21, 18, 14], -10, ["skipped"])
    assert (squats["B"]["rank"], squats["B"]["score_per_session"]) == ("minimum", None)


def test_undated_sessions_are_in_the_order_of_their_names(cli, tmp_path):
    for day, working in ((10, 90), (2, 110)):
        write_heart(tmp_path / f"day{day}.h5", session(working), age=40)
    result = cli.json("activity", "workload", tmp_path)
    assert (result["trends"][1]["scores"], warned(result)) == ([21, 14], ["undated"])


def test_a_replay_keeps_what_workload_needs(cli, tmp_path):
    write_wearer(tmp_path / "a.h5", 0, (("still", 5), ("running", 9)), age=30, resting_heart_rate_bpm=70)
    cli.ok("replay", "a.h5", "--as", "ni-daq", "-o", "b.h5")
    before, after = (cli.json("activity", "workload", name)["trends"][1] for name in ("a.h5", "b.h5"))
    assert (after["scores"], after["mean_bpm"]) == (before["scores"], pytest.approx(before["mean_bpm"], abs=0.1))


def test_the_online_forest_is_pruned_and_names_the_activities_that_are_rated(cli, tmp_path):
    trained = cli.json("activity", "train", write_study(tmp_path / "study"), "--method", "online", "-o", "a.model")
    recipe = trained["recipe"]
    assert (recipe["window_s"], recipe["rate_hz"], trained["windows"], len(trained["kept_features"])) == (
        1,
        20,
        [66] * 4,
        11,
    )
    write_wearer(tmp_path / "new.h5", 9, (("still", 40), ("running", 60)), labelled=False, age=30)
    (found,) = cli.json("activity", "workload", "new.h5", "--model", "a.model")["sessions"]
    assert [(each["name"], each["seconds"]) for each in found["activities"]] == [("still", 40), ("running", 60)]
    assert (found["model_labelled"], found["resting_bpm"], found["activities"][1]["rank"]) == (True, 62, "distressing")

    live = cli.json("activity", "monitor", BENCH_FILE, "--model", "a.model", "--speed", "4", "--duration", "28s")
    last = [each for each in live["seconds"] if each["activity"] == "running"][-1]
    assert (live["simulated"], last["level"], last["bpm"] > 90, last["score"] > 5) == (True, "hyperactive", True, True)


def test_live_workload_waits_for_a_rest_and_shows_a_dropout():
    live, seen = LiveWorkload(ChannelSpec("heart", "bpm", 1), 40, None), []
    for second, bpm in enumerate([*session(), 0]):
        live(None, Block("heart", np.array([bpm]), second, 1))
        live.update(second + 1, "rest" if second < 40 else "squats")
        seen.append(live.lacking)
    assert (seen[0], seen[2:-1], seen[-1]) == ("No score until a rest is labelled.", [None] * 58, "No heart rate.")
    assert (live.resting_bpm, live.present.whole.score, live.present.rank) == (60, 18, "bearable")


def test_another_subject_does_not_inherit_the_benchs_age():
    bench = demo_bench()
    assert bench.provenance_with({"position": "hip"})["age"] == 30
    assert not {"age", "resting_heart_rate_bpm"} & set(bench.provenance_with({"subject": "someone else"}))
    assert set(bench.document) - set(bench.document_with({"subject": "someone else"})) == {"age", "resting_heart_rate"}
