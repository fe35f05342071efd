"""The work as the heart felt it."""

from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ....analysis.effort import WorkloadOptions, WorkloadStudy
from ....analysis.effort.workload import parse_by_subject
from ....daq.errors import InputError
from ....daq.formats.importing import open_recording
from ....protocols.procedures.workload import study_workload
from ....reports.sheets.effort import workload_sheet
from ....reports.sheets.headlines import workload_headline
from ...jobs import Job
from ..options import Option
from ..question import Answer, Asked, Question, with_warnings

if TYPE_CHECKING:
    from ....analysis.activity import Model

HEART = [("bpm", None)]
AGE = Option(
    "age", "Age", "30; or S1=30, S2=41", tip="A number alone is for those whose age is not known; or else for all."
)
RESTING = Option("resting_bpm", "Resting rate", "from labels of rest", tip="Such as 60; or S1=60, S2=72.")
_FILE = Option("heart_rate", "Its file", "the recording's", kind="file", tip="A file of the heart rate")
_START = Option("heart_rate_start_s", "Its time 0", "by the clocks", "s")
_BY_MODEL = Option("by_model", "By the model", kind="flag", tip="Go by the Activity page's model, and not by labels.")
_PRINTED = Option("printed", "220 − age", kind="flag", tip="Take 220 − age for HR max, as printed, and not the peak.")


class Workload(Question):
    title = "How hard was it on the heart?"
    explanation = "Rates each activity from the heart rate, by Frimat's score."
    doing = "Rating the workload"
    options = (AGE, RESTING, _PRINTED, _FILE, _START, _BY_MODEL)

    def __init__(self, model: "Callable[[], Model]") -> None:
        self._model = model

    def depends_on(self, asked: Asked) -> object:
        with suppress(InputError):
            return self._model() if asked.flag(_BY_MODEL) else None

    def answer(self, asked: Asked, job: Job) -> Answer:
        contents, path = asked.source.contents(job), asked.text(_FILE)
        if not path:
            if not contents.names_of(HEART):
                lack = "No recording has a heart rate. If a monitor kept it in a file of its own, choose that."
                return Answer("The workload is not known.", lack=lack, asks=[_FILE])
            contents = contents.with_signal(HEART, None, "heart rate")
        age, resting_bpm = (parse_by_subject(asked.text(each)) for each in (AGE, RESTING))
        options = WorkloadOptions(age=_by_name(age), resting_bpm=_by_name(resting_bpm), printed=asked.flag(_PRINTED))
        model, start_s = self._model() if asked.flag(_BY_MODEL) else None, asked.quantity(_START, signed=True)
        with open_recording(Path(path), None, job) if path else nullcontext() as heart:
            study = study_workload(lambda: contents.recordings(job), options, model, heart, start_s)
            if "" in age or "" in resting_bpm:
                unaged, unrested = _unknown(study)
                options = replace(options, age=_filled(age, unaged), resting_bpm=_filled(resting_bpm, unrested))
                study = study_workload(lambda: contents.recordings(job), options, model, heart, start_s)
        sheet = with_warnings(workload_sheet(study), contents)
        for option, what, names in zip((AGE, RESTING), ("age", "resting heart rate"), _unknown(study), strict=True):
            if names:
                who = ", ".join(names[:3]) + f" and {len(names) - 3} more" * (len(names) > 3)
                sheet = replace(sheet, warnings=[each for each in sheet.warnings if each.code != "no_age"])
                return Answer(workload_headline(study), sheet, f"A score needs the {what} of {who}.", [option])
        return Answer(workload_headline(study), sheet)


def _unknown(study: WorkloadStudy) -> tuple[list[str], list[str]]:
    """The subjects who lack an age, and those who lack a resting rate."""
    unaged = dict.fromkeys(each.subject for each in study.sessions if each.age is None)
    return list(unaged), list(dict.fromkeys(each.subject for each in study.sessions if each.resting_bpm is None))


def _by_name(given: dict[str, float]) -> dict[str, float]:
    return {name: value for name, value in given.items() if name}


def _filled(given: dict[str, float], unknown: list[str]) -> dict[str, float]:
    """A number that was asked for on behalf of some wearers must not replace what is known of the others."""
    return dict.fromkeys(unknown, given[""]) | _by_name(given) if unknown and "" in given else given
