"""Harvested energy, leakage, linearity and the energy balance."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...analysis.harvest import Balance, Harvest, Leakage, Linearity, measure_harvest
from ...analysis.harvest.capacitor import capacitor_of
from ...analysis.harvest.energy import Share
from ...analysis.labels.labelled_time import given_labels
from ...daq.store.recording import Recording
from ...daq.store.stored_channel import Channel
from ...daq.units import format_duration, format_measured
from ...daq.units import format_quantity as show
from .. import palette
from ..sheet import Bars, Lines, Series, Sheet
from ..tables import Table
from .falls import with_falls

_METHODS = {
    "capacitor": "The rise of ½CV² across dumps, less any leakage that was not given. ± is from noise alone.",
    "load": "V² ÷ R into the load.",
    "charger": "The current through the diode and resistor into the charger, times the voltage that it holds.",
    "power": "The integral of the channel of power.",
}
_MOST_ROWS = 40


def energy_sheet(harvest: Harvest) -> Sheet:
    total, stored = harvest.total, harvest.total.charge_cycles is not None

    def table(heading: str, shares: Sequence[Share]) -> Table:
        rows = [
            (
                each.name,
                format_duration(each.seconds),
                *_energy_and_power(each),
                *[str(each.charge_cycles)] * stored,
                f"{each.working_cycles:,.1f}",
            )
            for each in shares[:_MOST_ROWS]
        ]
        title = f"By {heading.lower()}" + f" (the first {_MOST_ROWS}; the JSON has all)" * (len(shares) > _MOST_ROWS)
        return Table(title, (heading, "Measured", "Energy", "Mean power", *["Dumps"] * stored, "Working cycles"), rows)

    groups = {"Label": harvest.labels, "Subject": harvest.subjects, "Session": harvest.sessions}
    groups = {name: shares for name, shares in groups.items() if len(shares) > (name != "Label")} or {
        "Session": harvest.sessions
    }
    summary = [
        ("Energy", f"{show(total.energy_j, 'J')} in {format_duration(total.seconds)}"),
        ("Mean power", show(total.mean_power_w, "W")),
        (f"Working cycles of {show(harvest.cycle_j, 'J')}", f"{total.working_cycles:,.1f}"),
    ]
    if total.below_j is not None:
        energy, power = _energy_and_power(total)
        summary[:2] = [("Energy", f"nothing above the noise: {energy} in {format_duration(total.seconds)}")]
        summary.insert(1, ("Mean power", power))
    each_s = f", one in {format_duration(harvest.charge_cycle_s)}" if harvest.charge_cycle_s else ""
    summary += [("Charge cycles", f"{total.charge_cycles}{each_s}")] * stored
    charts = [_power_chart(name, shares[:_MOST_ROWS]) for name, shares in list(groups.items())[:2]]
    where = harvest.sessions[0].name if len(harvest.sessions) == 1 else f"{len(harvest.sessions)} sessions"
    tables = [table(name, shares) for name, shares in groups.items()]
    sheet = Sheet(
        f"Harvested energy in {where}",
        harvest.to_json(),
        harvest.simulated,
        summary,
        harvest.warnings,
        tables,
        charts,
        _METHODS[harvest.method],
    )
    return with_falls(sheet, harvest.falls, harvest.traces)


def _energy_and_power(share: Share) -> tuple[str, str]:
    if share.below_j is not None:
        return f"under {show(share.below_j, 'J', 3)}", f"under {show(share.below_j / share.seconds, 'W', 3)}"
    return format_measured(share.energy_j, share.uncertainty_j or None, "J", 4), show(share.mean_power_w, "W")


def _power_chart(group: str, shares: Sequence[Share]) -> Bars:
    values = [(each.name, each.mean_power_w) for each in shares]
    if group == "Label":
        return Bars.by_activity("Mean power by activity", "W", values)
    return Bars(f"Mean power by {group.lower()}", "W", values, colours=[palette.GREY])


def kinetic_sheet(recording: Recording) -> Sheet:
    """Of a recording that `simulate_harvester` has made."""
    sheet, model = energy_sheet(measure_harvest([recording])), recording.about.kinetic or {}
    return replace(
        sheet,
        title=f"A harvester simulated from {model['motion']}",
        document=sheet.document | {"kinetic": model},
        charts=[*sheet.charts, *(trace_chart(recording, recording.channel(name)) for name in ("power", "capacitor"))],
        note=f"Power, piezo and capacitor are modelled from the recorded motion, with the limit {model['limit']}.",
    )


def leakage_sheet(leak: Leakage, recording: Recording, channel: str | None) -> Sheet:
    summary = [
        ("Leakage", show(leak.power_w, "W")),
        ("Current", show(leak.current_a, "A")),
        ("As a resistance", show(leak.resistance_ohm, "ohm")),
        ("Fall", f"{show(leak.start_v, 'V')} to {show(leak.end_v, 'V')} in {format_duration(leak.seconds)}"),
    ]
    ends = Series("ends used", [leak.start_s, leak.start_s + leak.seconds], [leak.start_v, leak.end_v], "points", 1)
    chart = trace_chart(recording, capacitor_of(recording, channel), ends)
    note = "The means over the whole fall. They take in the meter's own load."
    return Sheet(f"Leakage in {leak.name}", leak.to_json(), leak.simulated, summary, leak.warnings, [], [chart], note)


def linearity_sheet(result: Linearity, recording: Recording | None = None, channel: str | None = None) -> Sheet:
    summary = [
        ("Charging is", "near linear" if result.linear else "not linear"),
        ("Slope at the end", f"{result.slope_ratio:.0%} of the first"),
    ]
    rows = [
        (
            each.label,
            show(each.start_s, "s"),
            show(each.seconds, "s"),
            f"{each.start_v:.2f} to {each.end_v:.2f} V",
            f"{each.slope_ratio:.0%}",
            f"{each.deviation:.1%}",
        )
        for each in result.charges[:_MOST_ROWS]
    ]
    tables = [Table("Each rise", ("Label", "Start", "Length", "Voltage", "End slope", "Bend"), rows)] * bool(rows)
    if recording:
        chart = trace_chart(recording, capacitor_of(recording, channel))
    else:
        summary += [("Needs", show(result.needed_v, "V")), ("Source and rating give", show(result.available_v, "V"))]
        times = np.linspace(0, 1.5, 60)
        curve = Series("capacitor", times, (result.available_v or 0) * -np.expm1(-times))
        threshold = Series("threshold", [0, 1.5], [result.threshold_v] * 2, "dashed", 1)
        chart = Lines(
            "Charging, against time in units of RC",
            "",
            "V",
            [curve, threshold],
            spans=[("near linear", 0, 0.5)],
            span_colours={"near linear": palette.GREEN},
        )
    note = "Near linear means within half a time constant, where the slope keeps 61 % or more."
    return Sheet(
        "The capacitor's linearity", result.to_json(), result.simulated, summary, result.warnings, tables, [chart], note
    )


def balance_sheet(result: Balance, basis: str) -> Sheet:
    """`basis` says whose firmware it is."""
    everything = [*result.activities, *[result.overall] * (len(result.activities) > 1)]
    rows = [
        (
            each.name,
            "yes" if each.sustained else "no",
            show(each.harvest_w, "W"),
            "–" if each.share is None else f"{100 * each.share:,.2f} %",
            show(each.highest_sample_rate_hz, "Hz"),
            show(each.highest_report_rate_hz, "Hz", 3),
        )
        for each in everything
    ]
    reports = f", a report every {show(result.interval_s, 's')}" if result.interval_s else ""
    summary = [
        ("Sustained on the mean", "yes" if result.overall.sustained else "no"),
        ("Spends", f"{show(result.spend_w, 'W')} at {show(result.sample_rate_hz, 'Hz')}{reports}"),
        ("Harvests", show(result.overall.harvest_w, "W")),
    ]
    headings = ("Activity", "Sustained", "Harvest", "Spent", "Highest sampling", "Highest reporting")
    chart = Bars(
        "Harvest against spending",
        "W",
        [(e.name, e.harvest_w) for e in everything],
        ("spent", result.spend_w),
        activities=[each.name for each in result.activities] + [""] * (len(result.activities) > 1),
    )
    note = f"{basis}. Activities count alike in the mean. {result.efficiency:.0%} of the harvest reaches the device."
    document = {"basis": basis, **result.to_json()}
    return Sheet(
        "Energy balance",
        document,
        result.simulated,
        summary,
        result.warnings,
        [Table("By activity", headings, rows, 2)],
        [chart],
        note,
    )


def trace_chart(recording: Recording, channel: Channel, *more: Series) -> Lines:
    view = channel.envelope(bins=900)
    breaks = 2 * np.flatnonzero(view.after_gap)
    x, y = np.repeat(view.time_s, 2), np.column_stack([view.min, view.max]).ravel()
    series = Series("", np.insert(x, breaks, np.nan), np.insert(y, breaks, np.nan))
    spans = [(each.name, each.start_s, each.end_s) for each in given_labels(recording)]
    return Lines(channel.name, "s", channel.unit, [series, *more], spans=spans)
