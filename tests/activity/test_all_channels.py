import shutil
import tarfile
from dataclasses import replace

import numpy as np
import pytest

from gestures import ORDERS, gesture, write_gesture, write_gestures
from harvestbench.analysis.activity import DataSet, Model, Recipe, check_augmentation, evaluate, evaluate_on, sweep
from harvestbench.analysis.activity.evaluation import _takes_right
from harvestbench.analysis.activity.live import LiveRecognizer
from harvestbench.analysis.activity.together import channel_features
from harvestbench.daq import Block, ChannelSpec, InputError, Recording, Role
from harvestbench.protocols.procedures.demo import BENCH_FILE
from support import ROOT, codes
from wearers import write_signal


@pytest.fixture(scope="module")
def gestures(tmp_path_factory):
    return write_gestures(tmp_path_factory.mktemp("gestures"))


@pytest.fixture(scope="module")
def model():
    return Model.load(ROOT / "tests/data/channels-v3.model")


def said(result, code):
    return " ".join(each.message for each in result.warnings if each.code == code)


def names(data):
    return [each.name for each in data.inputs]


def backwards(channels, *_):
    return {name.upper(): each for name, each in reversed(channels.items())}


def test_all_channels_and_all_takes_are_used_and_no_subjects_is_said(cli, gestures):
    result = cli.json("activity", "evaluate", gestures, "--folds", "2")
    assert [each["name"] for each in result["inputs"]] == ["a", "b", "c"]
    assert (result["scheme"], result["windows"], result["takes"], result["takes_left_out"]) == ("takes", 18, 18, 0)
    assert (result["accuracy"], result["take_accuracy"]) == (1, 1)
    assert [each["code"] for each in result["warnings"]] == ["no_subject", *["few_windows"] * 3, "few_subjects"]
    assert "does not show how it does on a new person" in result["warnings"][-1]["message"]
    some = cli.json("activity", "train", gestures, "-o", "a.model", "--channel", "c", "--channel", "A")
    assert some["recipe"]["channels"] == ["c", "a"]


def test_channels_go_by_name_in_a_study_and_in_a_test_set(gestures, tmp_path):
    mixed = write_gestures(tmp_path / "mixed", alter=lambda channels, _, n: backwards(channels) if n % 2 else channels)
    data = DataSet.load(gestures)
    np.testing.assert_array_equal(DataSet.load(mixed).features, data.features)
    wider = write_gestures(tmp_path / "new", 3, lambda channels, *_: {"0": channels["b"]} | backwards(channels), 1000)
    assert evaluate_on(data, DataSet.load(wider, data.recipe)).accuracy == 1
    with pytest.raises(InputError, match="One reads a, b, c"):
        evaluate_on(data, DataSet.load(wider, replace(data.recipe, channels=["c", "b", "a"])))


@pytest.mark.parametrize(
    ("kinds", "read", "warned"),
    [
        ("p2:V:piezo p10:V:piezo u:V:capacitor i:A:current w:W:other s:V:shunt", ["p2", "p10"], set()),
        ("p:V:piezo battery:V:other", ["p"], {"unused_channel"}),
        ("w2:W:other w1:W:other v:V:other", ["w1", "w2"], set()),
        ("v1:V:other v2:V:other u:V:capacitor i:A:current n::other", ["v1", "v2"], set()),
        ("n1::other n2::other i:A:current", ["n1", "n2"], set()),
        ("i1:A:current i2:A:current", ["i1", "i2"], {"current"}),
    ],
)
def test_what_counts_as_the_harvesters(tmp_path, kinds, read, warned):
    random = np.random.default_rng(0)
    channels = {x.split(":")[0]: (*x.split(":")[1:], random.standard_normal(1200)) for x in kinds.split()}
    write_signal(tmp_path / "a.h5", channels, 20, [("a", 0, 30), ("b", 30, 60)], subject="S1")
    data = DataSet.load(tmp_path, Recipe(features="shape"))
    assert (names(data), codes(data), data.feature_names[-1].split()[0]) == (
        read,
        warned,
        read[-1] if read[1:] else "kernel",
    )


def test_lacking_dead_and_telltale_channels_and_copies_and_other_rates_are_said(tmp_path):
    def alter(channels, name, number):
        rows = np.arange(len(channels["a"][2]), dtype=float)
        channels |= {"class": ("V", "other", 0 * rows + len(name)), "row": ("V", "other", rows + 1000 * len(name))}
        if (name, number) == ("left", 0):
            del channels["b"]
        if (name, number) == ("left", 1):
            channels["c"] = ("V", "other", 0 * rows)
        return channels | ({"spare": channels["a"]} if number == 2 else {})

    write_gestures(tmp_path, 4, alter)
    shutil.copy(tmp_path / "right3.h5", tmp_path / "right9.h5")
    write_gesture(tmp_path / "z.h5", "left", alter(gesture("left", 9, rate_hz=200), "left", 9), 200)
    data = DataSet.load(tmp_path)
    assert (names(data), data.recipe.rate_hz, len(data.targets), len(set(data.takes))) == (["a", "b", "c"], 50, 13, 12)
    assert said(data, "missing_channel") == "1 file(s) lack 'b', and were left out: left0.h5"
    assert all(words in said(data, "dead_channel") for words in ("'class', 'row'", "1 file(s) have no signal on 'c'"))
    assert ("'spare'" in said(data, "unused_channel"), "z.h5 is faster" in said(data, "rates")) == (True, True)
    assert "right9.h5 = right3.h5" in said(data, "duplicates")


def test_channels_that_cannot_be_matched_are_refused(tmp_path):
    write_gestures(tmp_path, 1, lambda channels, name, _: {name + key: each for key, each in channels.items()})
    with pytest.raises(InputError, match="channels do not match"):
        DataSet.load(tmp_path)


def test_a_given_window_says_what_it_leaves_out_and_other_methods_get_one_that_fits(tmp_path):
    for index, name in enumerate(ORDERS):
        for number, seconds in enumerate((2.56, 4, 6, 7, 0.2)):
            path, channels = tmp_path / f"{name}{number}.h5", gesture(name, 10 * index + number, seconds)
            write_gesture(path, name, channels, subject=f"S{number}")
    recipe = Recipe(method="harvest-power")
    fitted, given = (evaluate(DataSet.load(tmp_path, each)) for each in (recipe, replace(recipe, window_s=3)))
    assert (fitted.recipe.window_s, fitted.takes, fitted.takes_left_out, given.takes_left_out) == (2.5, 12, 3, 6)
    assert ("short_window" in codes(fitted), "short_window" in codes(given)) == (True, False)
    swept = sweep(tmp_path, recipe, methods=["harvest-power"], windows_s=[3], rates_hz=[25])
    assert {each.window_s for each in swept.points} == {3, 2.5}
    checked = check_augmentation(tmp_path, Recipe(window_s=3, rate_hz=10, augment=["time-warp"]))
    for result in (given, swept, checked):
        assert "6 of the 15 takes give no window of 3 s" in said(result, "short_takes")


def test_a_take_is_right_by_most_of_its_windows_and_a_tie_is_wrong(gestures):
    data = replace(DataSet.load(gestures), takes=np.array([0, 0, 0, 1, 1, 2]), targets=np.array([0, 0, 0, 1, 1, 2]))
    assert _takes_right(data, [np.ones(6, bool)], [np.array([0, 0, 1, 1, 0, 0])], 1).tolist() == [True, False, False]


def test_lag_correlation_and_share_are_what_they_are_called():
    noise = np.random.default_rng(0).standard_normal(253)
    found = channel_features(np.array([[noise[:-3], 2 * noise[3:], 0 * noise[3:]]]), "abc", 250)
    wanted = [found[name][0] for name in ("a and b lag", "a and b best correlation", "b share of the energy")]
    assert (wanted, np.isfinite(list(found.values())).all()) == (pytest.approx([3, 1, 0.8], abs=0.03), True)


def test_a_stored_model_finds_its_channels_and_judges_a_short_take_whole(model, tmp_path):
    def predicted(channels, rate_hz=50, **how):
        with Recording(write_gesture(tmp_path / "a.h5", "right", channels, rate_hz)) as recording:
            return model.predict(recording, **how)

    result = predicted(backwards(gesture("right", 999, 2.2, 200)), 200)
    assert ([(x.name, x.end_s) for x in result.labels], result.agreement) == ([("right", pytest.approx(2.2))], 1)
    channels = gesture("right", 998)
    renamed = dict(zip("zyx", channels.values(), strict=True))
    assert predicted(renamed, channel="z,y,x").agreement == 1
    for others in (renamed, {name: channels[name] for name in "ab"}):
        with pytest.raises(InputError, match="The model reads 'a'"):
            predicted(others)
    assert "no signal on 'b'" in said(predicted(channels | {"b": ("V", "other", 0 * channels["b"][2])}), "dead_channel")


def test_live_channels_go_by_name_too(model):
    for name in ORDERS:
        channels = backwards(gesture(name, 997, model.recipe.window_s + 0.1))
        recognizer = LiveRecognizer(model, [ChannelSpec(each, "V", 50, "float64", Role.PIEZO) for each in channels])
        for channel, (*_, values) in channels.items():
            recognizer(None, Block(channel, values, 0, 50))
        recognizer.update(recognizer.end_s)
        assert (recognizer.activity, recognizer.dead) == (name, [])


@pytest.mark.slow
@pytest.mark.timeout(400)
def test_six_triboelectric_channels(real, cli, tmp_path):
    with tarfile.open(real / "harvester/teng6.tar.xz") as packed:
        packed.extractall(tmp_path, filter="data")
    cli.ok("import", tmp_path / "teng6", "-o", tmp_path / "study", "--pattern", "{label}/*")
    result = evaluate(data := DataSet.load(tmp_path / "study"))
    assert (len(result.inputs), result.takes, result.takes_left_out) == (6, 300, 0)
    assert min(result.accuracy, result.take_accuracy or 0) >= 0.93
    shuffled = replace(data, targets=np.random.default_rng(0).permutation(data.targets))
    assert evaluate(shuffled, folds=3).accuracy == pytest.approx(1 / 6, abs=0.07)


def test_a_model_is_adapted_to_channels_of_other_names_and_short_takes_are_augmented(cli, tmp_path):
    write_gestures(tmp_path / "new", 4, lambda channels, *_: dict(zip("zyx", channels.values(), strict=True)), 500)
    given = ("activity", "adapt", "new", "--model", ROOT / "tests/data/channels-v3.model", "--copies", "3")
    assert "no channel 'a'" in cli.refused(*given)
    result = cli.json(*given, "--channel", "z,y,x")
    assert (result["windows"], result["unadapted"][0]["accuracy"]) == (6, 1)


def test_monitor_reads_the_channels_that_it_is_given(cli, tmp_path):
    channels = {name: ("V", "other", np.random.default_rng(n).random(400)) for n, name in enumerate("ab")}
    write_signal(tmp_path / "a.h5", channels, 20, [("up", 0, 10), ("down", 10, 20)])
    cli.ok("activity", "train", ".", "-o", "a.model", "--method", "harvest-power", "--window", "1s")
    given = ("activity", "monitor", BENCH_FILE, "--model", "a.model", "--speed", "5", "--duration", "4s")
    assert "The model reads 'a'" in cli.refused(*given)
    seconds = cli.json(*given, "--channel", "piezo,capacitor")["seconds"]
    assert {"up", "down"} & {each["activity"] for each in seconds}
