"""Sampling less while the activity stays the same."""

from collections.abc import Callable
from dataclasses import replace

from ....analysis.power import Profile
from ....daq.text import in_order, listed
from ....daq.units import parse_quantity
from ....protocols.budgets.firmware import vard_costs
from ...jobs import Job
from ..options import BadOption, Option
from ..question import Answer, Asked, Question, with_warnings
from .intensity import with_axes

_DYNAMIC = Option("dynamic", "Dynamic", "100:128, 50:128, …")
_STATIC = Option("static", "Static", "100:512, 100:256, …")
_STILL = Option("still", "Still", "by their names")
_COSTS = Option(
    "costs",
    "Costs",
    "sample, window, sleep",
    tip="Such as 5 uJ, 40 uJ, 6 uW. Without them, those of the Harvest page's firmware.",
)
_UNITS = {"sample_j": "J", "window_j": "J", "sleep_w": "W"}


class SamplingLess(Question):
    title = "What would sampling less save?"
    explanation = "VARD samples less while the activity stays the same. It learns from the study, which takes a while."
    doing = "Running VARD"
    action = "Try VARD"
    learns_from_study = True
    options = (_DYNAMIC, _STATIC, _STILL, _COSTS)

    def __init__(self, firmware: Callable[[], Profile | None]) -> None:
        self._firmware = firmware

    def depends_on(self, asked: Asked) -> object:
        return self._firmware()

    def answer(self, asked: Asked, job: Job) -> Answer:
        from ....analysis.activity import Tables, try_vard
        from ....reports.sheets.vard import vard_sheet

        profile, typed = self._firmware(), in_order(asked.text(_COSTS))
        if len(typed) not in (0, len(_UNITS)):
            raise BadOption(_COSTS, "three are needed.", "Give a sample's, a window's and sleep's: 5 uJ, 40 uJ, 6 uW.")
        stated = {key: parse_quantity(each, _UNITS[key]) for key, each in zip(_UNITS, typed, strict=False)}
        (costs, basis), tables = vard_costs(profile, **stated), Tables.parse(asked.text(_DYNAMIC), asked.text(_STATIC))
        tried, training = (with_axes(each.contents(job)) for each in (asked.source, asked.study))
        still = listed(asked.text(_STILL))
        trial = try_vard(
            tried.recordings(job), training.recordings(job), tables=tables, costs=costs, static=still, progress=job
        )
        trial = replace(trial, simulated=trial.simulated or bool(profile and profile.simulated))
        change = f"{'save' if trial.energy_saved >= 0 else 'add'} {100 * abs(trial.energy_saved):.0f} %"
        headline = (
            f"Sampling less would {change} of the energy. It is right {100 * trial.vard.accuracy:.0f} % of the time, "
            f"against {100 * trial.fixed.accuracy:.0f} % at a fixed rate."
        )
        return Answer(headline, with_warnings(with_warnings(vard_sheet(trial, basis), training), tried))
