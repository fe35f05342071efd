"""The sentences that head an answer, and the colours of activities."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.colors import to_rgb

from harvestbench.reports.drawing.charts import draw
from harvestbench.reports.palette import ACTIVITIES, ActivityColours
from harvestbench.reports.sheet import Bars, Lanes, Lines, Series, activities_in
from harvestbench.reports.sheets.headlines import evaluation_headline


@pytest.mark.parametrize(
    ("confusion", "macro_f1", "words"),
    [
        ([[999, 1, 0], [0, 500, 0], [0, 0, 500]], 0.999, "very well: right over 99 % .* No two are often confused"),
        ([[90, 0, 10], [0, 70, 30], [0, 20, 80]], 0.8, "only in part: right 80 % .* “b” and “c” are confused most"),
        ([[960, 0, 0], [15, 5, 0], [15, 0, 5]], 0.59, "poorly: right 97 %"),
        ([[80, 0, 0], [10, 0, 0], [10, 0, 0]], 0.3, "no better than by guessing"),
    ],
)
def test_recognition_is_praised_no_more_than_it_deserves(confusion, macro_f1, words):
    counts = np.array(confusion)
    result = SimpleNamespace(
        accuracy=counts.trace() / counts.sum(),
        majority_accuracy=counts.sum(axis=1).max() / counts.sum(),
        macro_f1=macro_f1,
        confusion=confusion,
        classes=[SimpleNamespace(name=name) for name in "abc"],
        inputs=[SimpleNamespace(name="piezo")],
        scheme="subjects",
        recipe=SimpleNamespace(channels=()),
    )
    assert re.search(words, evaluation_headline(result))


@pytest.mark.parametrize(
    "chart",
    [
        Bars.by_activity("", "W", [("hop", 1)]),
        Lanes("", [("lane", [("hop", 0, 1)])]),
        Lines("", "s", None, [], spans=[("hop", 0, 1)]),
        Lines("", "s", None, [Series("hop", [0, 1], [0, 1])], by_activity=True),
    ],
)
def test_every_kind_of_chart_takes_the_activitys_colour(chart):
    assert activities_in(chart) == ["hop"]
    assert b"#123456" in draw(chart, None, ActivityColours({"hop": "#123456"})).data


def test_dollar_signs_in_a_title_or_a_name_stay_text():
    assert draw(Bars.by_activity(r"The size of $\nothing{$ here", "V", [(r"$\no{$", 1)])).data.count(b"nothing") == 1


def test_a_new_study_has_distinct_colours_however_many_came_before():
    colours = ActivityColours()
    walking = colours("walking")
    for number in range(50):
        colours(f"old {number}")
    study = [colours(name) for name in ("walking", *(f"new {number}" for number in range(len(ACTIVITIES) - 1)))]
    assert (study[0], len(set(study))) == (walking, len(ACTIVITIES))


def test_every_colour_stands_out_from_a_dark_page():
    def luminance(colour):
        return ((np.array(to_rgb(colour)) + 0.055) / 1.055) ** 2.4 @ (0.2126, 0.7152, 0.0722)

    assert min((luminance(each) + 0.05) / (luminance("#20252c") + 0.05) for each in ACTIVITIES) > 2.9
