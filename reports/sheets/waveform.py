"""A harvester's AC voltage, and its steps."""

from collections.abc import Sequence

import numpy as np

from ...analysis.harvest import Waveform
from ...analysis.harvest.waveform import Figures
from ...daq.units import format_duration, format_measured
from ...daq.units import format_quantity as show
from .. import palette
from ..sheet import Bars, Chart, Lines, Series, Sheet
from ..tables import Table

_MOST_ROWS = 40
_MOST_POINTS = 2000
_NO_STEPS = {
    "continuous": "none: the signal is continuous",
    "steady": "none: the voltage is steady",
    "noise": "none: nothing above the noise",
}


def waveform_sheet(result: Waveform) -> Sheet:
    total, loaded = result.total, result.load_ohm is not None
    summary = [
        ("Peak", f"{show(total.peak_v, 'V')} ({show(total.peak_to_peak_v, 'V')} peak to peak)"),
        ("RMS", f"{show(total.rms_v, 'V')} over {format_duration(total.seconds)}"),
        ("Power", _power(total, result.load_ohm)),
        ("Main frequency", show(total.main_frequency_hz, "Hz", 3)),
        ("Steps or impacts", _count(total)),
    ]
    summary += [("Energy of each", _each(total))] * (total.step_energy_j is not None)
    groups = {"Activity": result.labels, "Session": result.sessions * (len(result.sessions) > 1)}
    tables = [table for name, rows in groups.items() if rows for table in _tables(name, rows, loaded)]
    where = result.sessions[0].name if len(result.sessions) == 1 else f"{len(result.sessions)} sessions"
    note = "A press with its release is one step, and so is an impact with its ringing. ± is their standard deviation."
    return Sheet(
        f"The signal in {where}",
        result.to_json(),
        result.simulated,
        summary,
        result.warnings,
        tables,
        [_trace(result), *_step_charts(result)],
        note * bool(result.steps),
    )


def waveform_headline(result: Waveform) -> str:
    total = result.total
    if total.pattern == "noise":
        return f"There is nothing above the noise of {show(total.rms_v, 'V', 2)} RMS."
    size = f"The signal peaks at {show(total.peak_v, 'V', 3)}"
    if not total.steps:
        pitch = f" at {show(total.main_frequency_hz, 'Hz', 3)}" * bool(total.main_frequency_hz)
        return f"{size}. It is {total.pattern}{pitch}, with no steps or impacts."
    count = f"{total.steps:,} steps or impacts" if total.steps > 1 else "one step or impact"
    if len(ranked := [each for each in result.labels if each.step_energy_j]) > 1:
        ranked.sort(key=lambda each: each.step_energy_j or 0)
        least, most = (f"{show(x.step_energy_j, 'J', 3)} in “{x.name}”" for x in (ranked[0], ranked[-1]))
        return f"{size}. Its {count} each give from {least} to {most}."
    each = f", of {show(total.step_energy_j, 'J', 3)}{' on average' * (total.steps > 1)}"
    return f"{size}. It has {count}{each * (total.step_energy_j is not None)}."


def _power(figures: Figures, load_ohm: float | None) -> str:
    if load_ohm is None:
        return "not known without the load"
    if figures.below_j is not None:
        return f"nothing above the noise: under {show(figures.below_j / figures.seconds, 'W', 3)}"
    return f"{show(figures.mean_power_w, 'W')} mean, {show(figures.peak_power_w, 'W')} peak, in {show(load_ohm, 'ohm')}"


def _count(figures: Figures) -> str:
    pace = f", {figures.step_rate_hz:.3g} a second" if figures.step_rate_hz else ""
    rest = "; most of the energy lies outside them" * (figures.pattern == "mixed")
    return _NO_STEPS.get(figures.pattern) or f"{figures.steps:,}{pace}{rest}"


def _each(figures: Figures) -> str:
    return _spread(figures.step_energy_j, figures.step_energy_sd_j, "J")


def _spread(mean: float | None, deviation: float | None, unit: str) -> str:
    shows = mean and deviation and deviation > 1e-4 * mean
    return format_measured(mean, deviation, unit, 3) if shows else show(mean, unit, 3)


def _tables(heading: str, groups: Sequence[Figures], loaded: bool) -> list[Table]:
    by = f"by {heading.lower()}" + f" (the first {_MOST_ROWS}; the JSON has all)" * (len(groups) > _MOST_ROWS)
    sizes = [
        (
            x.name,
            *(show(volts, "V", 3) for volts in (x.peak_v, x.peak_to_peak_v, x.rms_v)),
            *[show(watts, "W", 3) for watts in (x.peak_power_w, x.mean_power_w)] * loaded,
            show(x.main_frequency_hz, "Hz", 3),
        )
        for x in groups[:_MOST_ROWS]
    ]
    steps = [
        (
            x.name,
            x.pattern,
            f"{x.steps:,}",
            f"{x.step_rate_hz:.3g} /s" if x.step_rate_hz else "–",
            _spread(x.step_peak_v, x.step_peak_sd_v, "V"),
            *[_each(x)] * loaded,
        )
        for x in groups[:_MOST_ROWS]
    ]
    powers = ["Peak power", "Mean power"] * loaded
    return [
        Table(f"Signal {by}", (heading, "Peak", "Peak to peak", "RMS", *powers, "Frequency"), sizes),
        Table(f"Steps {by}", (heading, "Pattern", "Steps", "Rate", "Peak", *["Energy of each"] * loaded), steps, 2),
    ]


def _trace(result: Waveform) -> Lines:
    view, session = result.shown.view, result.shown.session
    breaks = 2 * np.flatnonzero(view.after_gap)
    x, y = np.repeat(view.time_s, 2), np.column_stack([view.min, view.max]).ravel()
    series = [Series("", np.insert(x, breaks, np.nan), np.insert(y, breaks, np.nan))]
    if 0 < len(steps := [each for each in result.steps if each.session == session]) <= _MOST_POINTS:
        times = [each.time_s for each in steps]
        at = np.maximum(np.searchsorted(view.time_s, times, side="right") - 1, 0)
        tips = np.where(view.max[at] > -view.min[at], view.max[at], view.min[at])
        series.append(Series("steps", times, tips, "points", 1))
    title = f"Voltage in {session}" if len(result.sessions) > 1 else "Voltage"
    return Lines(title, "s", "V", series, spans=result.shown.labels)


def _step_charts(result: Waveform) -> list[Chart]:
    loaded = result.load_ohm is not None
    what, unit = ("Energy", "J") if loaded else ("Peak", "V")
    charts: list[Chart] = []
    if len(values := [x.energy_j if loaded else x.peak_v for x in result.steps if x.whole]) > 1:
        every = -(-len(values) // _MOST_POINTS)
        points = Series("", np.arange(1, len(values) + 1)[::every], values[::every], "points")
        charts.append(Lines(f"{what} of each step, in their order", "", unit, [points]))
    groups = result.labels or result.sessions
    means = [(x.name, mean) for x in groups[:_MOST_ROWS] if (mean := x.step_energy_j if loaded else x.step_peak_v)]
    if len(means) > 1:
        title = f"{what} of a step, by {'activity' if result.labels else 'session'}"
        grey = Bars(title, unit, means, colours=[palette.GREY])
        charts.append(Bars.by_activity(title, unit, means) if result.labels else grey)
    return charts
