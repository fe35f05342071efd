"""The Motion page's main question, and the thresholds between its levels."""

from collections.abc import Sequence
from dataclasses import replace

from ....analysis.effort import calibrate_intensity, measure_intensity
from ....analysis.effort.intensity import parse_thresholds
from ....analysis.labels.activity_sets import merges
from ....analysis.signals.channels import ACCELERATION_UNITS
from ....daq.channel import Role
from ....reports.sheets.effort import intensity_sheet, thresholds_text
from ....reports.sheets.headlines import intensity_headline
from ...jobs import Job
from ...live import Live
from ..options import Given, Option
from ..question import NO_LABELS, Answer, Asked, Question, with_warnings
from ..signal_size import with_signal_size
from ..source import Contents, Entry
from .workload import AGE, HEART, RESTING, Workload

_THRESHOLDS = Option("thresholds", "Thresholds", "the bench's, or 2, 4, 8", tip="Between the four levels, in m/s².")
_AXES = Option("channel", "Channel", "automatic; or x, y, z")
_LEVELS = Option("levels", "Levels", "inactive=sit,stand; …")


def has_axes(entry: Entry) -> bool:
    return sum(each.unit in ACCELERATION_UNITS for each in entry.signals) >= 3


def with_axes(contents: Contents) -> Contents:
    return contents.only(has_axes, "accelerometer with three axes")


class Effort(Question):
    title = "How hard did the wearers work?"
    explanation = "Scores each second of the accelerometer's signal."
    doing = "Scoring the motion"
    options = (_THRESHOLDS, _AXES, AGE, RESTING)

    def __init__(self, workload: Workload) -> None:
        self._workload = workload

    def options_for(self, given: Given) -> Sequence[Option]:
        """The others count only where the heart rate stands in, which then asks for them."""
        return _THRESHOLDS, _AXES

    def answer(self, asked: Asked, job: Job) -> Answer:
        contents = with_axes(asked.source.contents(job))
        if not any(map(has_axes, contents.entries)):
            return self._without_an_accelerometer(contents, asked, job)
        thresholds = parse_thresholds(asked.text(_THRESHOLDS))
        result = measure_intensity(contents.recordings(job), thresholds, channel=asked.text(_AXES) or None)
        sheet = with_warnings(intensity_sheet(result), contents)
        return Answer(intensity_headline(result), sheet, "" if contents.labelled else NO_LABELS)

    def _without_an_accelerometer(self, contents: Contents, asked: Asked, job: Job) -> Answer:
        if contents.names_of(HEART):
            own = replace(asked, typed={each.key: asked.text(each) for each in (AGE, RESTING)})
            answer = self._workload.answer(own, job)
            return replace(answer, lack=f"There is no accelerometer, so this goes by the heart. {answer.lack}".strip())
        lack = "No recording has an accelerometer's three axes or a heart rate. Add either to the bench."
        answer = Answer("How hard they worked is not known.", lack=lack)
        others = contents.names_of(
            [*((unit, None) for unit in ACCELERATION_UNITS), ("V", Role.PIEZO), ("V", Role.OTHER)]
        )
        return with_signal_size(answer, contents, others[0], job) if others else answer


class Calibration(Question):
    title = "Which thresholds suit these wearers?"
    explanation = (
        "Fits the thresholds between the four levels to the labels. This page and the live lights then use them."
    )
    doing = "Calibrating"
    action = "Calibrate"
    acts = True
    options = (_LEVELS,)

    def __init__(self, live: Live) -> None:
        self._live = live

    def answer(self, asked: Asked, job: Job) -> Answer:
        contents = with_axes(asked.source.contents(job))
        levels = merges(asked.text(_LEVELS).split(";"), "inactive=sitting,standing")
        fitted = calibrate_intensity(contents.recordings(job), levels)
        sheet = intensity_sheet(measure_intensity(contents.recordings(job), fitted.values), fitted)
        words = thresholds_text(fitted.values)
        return Answer(
            f"Thresholds of {words} m/s² give {100 * fitted.agreement:.0f} % of the labelled time its level.",
            with_warnings(sheet, contents),
            f"The live lights now use them. To keep them in a bench file: intensity_thresholds = [{words}]",
            then=lambda: self._live.use_thresholds(fitted.values),
            settles=[(_THRESHOLDS, words)],
        )
