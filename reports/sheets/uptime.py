"""Whether a device stays alive on its capacitor."""

import math
from dataclasses import replace
from itertools import cycle

import numpy as np

from ...analysis.harvest import Uptime
from ...analysis.harvest.uptime.playing import Voltage
from ...daq.channel import true_runs
from ...daq.units import format_duration
from ...daq.units import format_quantity as show
from .. import palette
from ..sheet import Bars, Lines, Series, Sheet
from ..tables import Table

_DEAD, _FLICKERING = "dead", "on and off"
_MOST_SPANS = 200
_TIME_UNITS = (("days", 86_400), ("h", 3600), ("min", 60))
_LEAST_UNITS = 8  # along an axis, so that no tick is a fraction of one


def uptime_headline(result: Uptime) -> str:
    whole, share = format_duration(result.duration_s), _percent(result.uptime)
    if result.first_start_s is None:
        why = ": the capacitor cannot pay for its boot" if result.failed_boots else ""
        return f"The device never starts in {whole}{why}."
    if result.first_brownout_s is None and result.first_start_s:
        return f"The device starts after {format_duration(result.first_start_s)}, and is alive for {share} of {whole}."
    if result.first_brownout_s is None:
        falls = "" if result.sustained else ", but it spends more than it harvests"
        return f"The device stays alive for all {whole}{falls}."
    first, least = format_duration(result.first_brownout_s), result.least_capacitance_f
    advice = f" With {_rounded_up(least)} it would last that long." if least else ""
    stuck = " It cannot pay for its boot, so it never runs again." if not result.storage.can_boot else ""
    return f"The device browns out after {first}, and is alive for {share} of {whole}.{stuck}{advice}"


def uptime_sheet(result: Uptime) -> Sheet:
    storage, first_s, energy = result.storage, result.first_brownout_s, result.energy
    summary = [
        ("First brown-out", "none" if first_s is None else format_duration(first_s)),
        ("Brown-outs", f"{result.brownouts:,}"),
        *[("Failed boots", f"{result.failed_boots:,}")] * bool(result.failed_boots),
        ("Alive", f"{_percent(result.uptime)} of {format_duration(result.duration_s)}"),
        *([("Reports missed", f"{result.reports_missed:,} of {result.reports:,}")] if result.reports else []),
        ("Least capacitance", _least(result)),
        ("Mean harvest", show(result.harvest_w, "W")),
        ("Mean spend", show(result.spend_w, "W")),
        ("Voltage", f"{show(result.lowest_v, 'V', 3)} to {show(result.highest_v, 'V', 3)}"),
    ]
    uses = {
        "spent": energy.spent_j,
        "boots": energy.boots_j,
        "lost in the converter": energy.converter_j,
        "leaked": energy.leaked_j,
        "spilt at the rating": energy.spilt_j,
        "left at the end": energy.end_j,
    }
    uses = {name: joules for name, joules in uses.items() if joules}
    flows = {"held at the start": energy.start_j, "harvested": energy.harvested_j} | uses
    tables = [Table("Energy", ("What", "Energy"), [(name, show(joules, "J")) for name, joules in flows.items()])]
    if result.day:
        rows = [(each.name, format_duration(each.seconds), show(each.harvest_w, "W")) for each in result.day]
        tables.insert(0, Table("The day", ("Activity", "For", "Mean harvest"), rows))
    charts: list[Lines | Bars] = [_voltage_chart("The capacitor's voltage", result.voltage, result)]
    if result.opening:
        charts.append(_voltage_chart("Around the first brown-out", result.opening, result))
    if len(result.day) > 1:
        charts.append(_over_time("Through the day", [_voltage_line(result.voltage)], _activities(result), {}))
    if uses:
        charts.append(Bars("Where the energy went", "J", list(uses.items())))
    note = (
        f"Harvest: {result.harvest_basis}. Spend: {result.spend_basis}. "
        f"The capacitor starts at {show(storage.start_v, 'V')}; the device stops at {show(storage.off_v, 'V')} "
        f"and restarts at {show(storage.restart_v, 'V')}.\n"
        f"Leak: {show(storage.leak_ohm, 'ohm') if storage.leak_ohm else 'none'}. "
        f"Rating: {show(storage.rating_v, 'V') if storage.rating_v else 'none'}. "
        f"Efficiency: {100 * storage.efficiency:g} %. Boot: {show(storage.boot_j, 'J') if storage.boot_j else 'free'}."
    )
    title = f"Uptime on {show(storage.capacitance_f, 'F')}"
    return Sheet(title, result.to_json(), result.simulated, summary, result.warnings, tables, charts, note)


def _least(result: Uptime) -> str:
    if result.least_capacitance_f is None:
        return "none will do, as it starts dead"
    if not result.least_capacitance_f:
        return "any will do"
    only = "" if result.sustained else " only"
    return f"{_rounded_up(result.least_capacitance_f)}, for {format_duration(result.duration_s)}{only}"


def _rounded_up(farads: float) -> str:
    """So that the value shown does not fail."""
    step_f = 10.0 ** (math.floor(math.log10(farads)) - 2)
    return show(math.ceil(farads / step_f) * step_f, "F", 3)


def _percent(share: float) -> str:
    """Never 100 % for a device that has stopped."""
    return "over 99.9 %" if 0.999 < share < 1 else f"{100 * share:.3g} %"


def _voltage_line(voltage: Voltage) -> Series:
    """Goes through the least and the most of each bin, in the order in which the voltage is heading."""
    rising = np.gradient(voltage.low_v + voltage.high_v) >= 0
    pairs = np.where(rising, [voltage.low_v, voltage.high_v], [voltage.high_v, voltage.low_v])
    return Series("", np.column_stack([voltage.time_s, _edges_s(voltage)[1:]]).ravel(), pairs.T.ravel())


def _edges_s(voltage: Voltage) -> np.ndarray:
    return np.append(voltage.time_s, voltage.time_s[-1] + voltage.time_s[1])


def _voltage_chart(title: str, voltage: Voltage, result: Uptime) -> Lines:
    edges_s, storage = _edges_s(voltage), result.storage
    levels = [("stops", storage.off_v, 5), *[("restarts", storage.restart_v, 2)] * (result.uptime < 1)]
    series = [Series(name, edges_s[[0, -1]], [volts] * 2, "dashed", colour) for name, volts, colour in levels]
    dead = voltage.alive == 0
    beside_dead, beside_alive = (np.convolve(each, np.ones(3), "same") > 0 for each in (dead, voltage.alive == 1))
    states = {_DEAD: dead, _FLICKERING: (voltage.alive < 1) & ~dead & ~(beside_dead & beside_alive)}
    spans = [(name, *edges_s[run].tolist()) for name, bins in states.items() for run in true_runs(bins)]
    colours = {_DEAD: palette.GREY, _FLICKERING: palette.YELLOW}
    return _over_time(title, [_voltage_line(voltage), *series], spans, colours)


def _over_time(
    title: str, series: list[Series], spans: list[tuple[str, float, float]], colours: dict[str, str]
) -> Lines:
    """From seconds, in a unit that suits its length."""
    unit, unit_s = next((each for each in _TIME_UNITS if series[0].x[-1] >= _LEAST_UNITS * each[1]), ("s", 1))
    series = [replace(each, x=each.x / unit_s) for each in series]
    spans = [(name, start_s / unit_s, end_s / unit_s) for name, start_s, end_s in spans]
    return Lines(title, unit, "V", series, spans=spans, span_colours=colours)


def _activities(result: Uptime) -> list[tuple[str, float, float]]:
    """None if they are too many to see."""
    spans, start_s = [], 0.0
    for each in cycle(result.day):
        if start_s >= result.duration_s or len(spans) > _MOST_SPANS:
            break
        spans.append((each.name, start_s, min(start_s + each.seconds, result.duration_s)))
        start_s += each.seconds
    return spans if len(spans) <= _MOST_SPANS else []
