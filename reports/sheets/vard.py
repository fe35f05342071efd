"""VARD beside a fixed setting."""

from collections.abc import Callable

from ...analysis.activity import VardTrial
from ...analysis.activity.vard.controller import Setting
from ...analysis.activity.vard.schedule import Outcome
from ...analysis.activity.vard.trial import Wearing
from ...daq.units import format_duration
from ...daq.units import format_quantity as show
from ..sheet import Lanes, Sheet
from ..tables import Table

_MOST_SCHEDULES = 3
_FIGURES: dict[str, Callable[[Outcome], str]] = {
    "Accuracy over time": lambda each: f"{each.accuracy:.3f}",
    "Median delay": lambda each: show(each.median_delay_s, "s", 3),
    "Longest delay": lambda each: show(each.longest_delay_s, "s", 3),
    "Changes missed": lambda each: f"{each.missed} of {each.missed + len(each.delays_s)}",
    "Sensor on": lambda each: f"{format_duration(each.sensor_on_s)} ({each.sensor_on_s / each.seconds:.0%})",
    "Samples": lambda each: f"{each.samples:,}",
    "Windows classified": lambda each: f"{each.windows:,}",
    "Energy": lambda each: show(each.energy_j, "J"),
    "Mean power": lambda each: show(each.mean_power_w, "W"),
}


def vard_sheet(trial: VardTrial, basis: str) -> Sheet:
    costs, fixed = trial.costs, f"Fixed at {trial.tables.dynamic[0]}"
    figures = [(name, cell(trial.vard), cell(trial.fixed)) for name, cell in _FIGURES.items()]
    by_subject = [
        (
            x.subject,
            f"{x.vard.accuracy:.3f}",
            f"{x.fixed.accuracy:.3f}",
            f"{1 - x.vard.energy_j / x.fixed.energy_j:.0%}",
        )
        for x in trial.subjects
    ]
    tables = [
        Table("Over all the time", ("", "VARD", fixed), figures),
        Table("By subject", ("Subject", "Accuracy", "Fixed", "Energy saved"), by_subject),
    ]
    return Sheet(
        "VARD against a fixed setting",
        {"basis": basis, **trial.to_json()},
        trial.simulated,
        [
            ("Energy saved", f"{trial.energy_saved:.0%}"),
            ("Accuracy over time", f"{trial.vard.accuracy:.3f}, fixed {trial.fixed.accuracy:.3f}"),
            ("Median delay", ", fixed ".join(figures[1][1:])),
        ],
        trial.warnings,
        tables[: 1 + (len(by_subject) > 1)],
        [_schedule(each, trial.tables.settings) for each in trial.subjects[:_MOST_SCHEDULES]],
        f"Static: {', '.join(trial.static) or 'none'}. Energy is modelled: {show(costs.sample_j, 'J', 3)} a sample, "
        f"{show(costs.window_j, 'J', 3)} a window, and {show(costs.sleep_w, 'W', 3)} throughout. {basis}.",
    )


def _schedule(wearing: Wearing, settings: list[Setting]) -> Lanes:
    lanes: dict[Setting, list[tuple[str, float, float]]] = {each: [] for each in settings}
    for each in wearing.schedule:
        if each.activity:
            setting = Setting(each.rate_hz, round((each.end_s - each.start_s) * each.rate_hz))
            lanes[setting].append((each.activity, each.start_s, each.end_s))
    named = [(f"{key.rate_hz:g} Hz, {key.samples}", spans) for key, spans in lanes.items()]
    return Lanes(
        f"{wearing.subject}: each window and its answer; blank is asleep", [("labelled", wearing.truth), *named]
    )
