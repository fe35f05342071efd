"""Results as rows of text. The terminal, the window and the reports all show these."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..daq.units import format_duration, format_measured, format_quantity

if TYPE_CHECKING:
    from ..analysis.power.comparison import Comparison
    from ..analysis.power.model import Estimate
    from ..analysis.power.result import Kind, Phase, Profile, Sleep
    from ..daq.store.recording import Recording
    from .budget import Check
    from .replaying import Change

SIMULATED = "SIMULATED DATA"
_MOST_ROWS = 20


@dataclass(frozen=True)
class Table:
    """The first `text_columns` hold words; the rest, numbers."""

    title: str
    headings: tuple[str, ...]
    rows: list[tuple[str, ...]]
    text_columns: int = 1


def titled(name: str, simulated: bool) -> str:
    return f"{name}  [{SIMULATED}]" if simulated else name


def _figure(owner: Profile | Sleep | Kind | Phase, key: str, unit: str, digits: int = 4) -> str:
    return format_measured(getattr(owner, key), owner.uncertainty.get(key), unit, digits)


def _percent(share: float | None, sign: str = "") -> str:
    return "–" if share is None else f"{100 * share:{sign}.1f} %"


def summary(profile: Profile) -> list[tuple[str, str]]:
    sleep, no_supply = profile.sleep, "unknown (no supply voltage)"
    asleep = [_figure(sleep, "current_a", "A"), *[_figure(sleep, "power_w", "W")] * (sleep.power_w is not None)]
    if not sleep.resolved:
        asleep = [f"under {format_quantity(sleep.bound_a, 'A', 2)} (not resolved)" if sleep.bound_a else "not seen"]
    at_least = "at least " * profile.clipped
    mean = at_least + _figure(profile, "mean_current_a", "A", 5)
    power = at_least + _figure(profile, "mean_power_w", "W", 5) if profile.supply_v else no_supply
    if profile.mean_current_a is None:
        mean = power = "unknown (triggered frames only)"
    measured = f"{format_duration(profile.duration_s)} at {format_quantity(profile.rate_hz, 'S/s')}"
    return [("Mean current", mean), ("Mean power", power), ("Sleep", ", ".join(asleep)), ("Measured", measured)]


def kinds_table(profile: Profile, *, plain: bool = False) -> Table:
    """`plain` leaves the uncertainties out, for a narrow screen."""

    def row(kind: Kind) -> tuple[str, ...]:
        figures = (("period_s", "s"), ("duration_s", "s"), ("charge_c", "C"), ("energy_j", "J"), ("power_w", "W"))
        cells = [
            format_quantity(getattr(kind, key), unit) if plain else _figure(kind, key, unit) for key, unit in figures
        ]
        cells[2:] = [cell if cell == "–" or not kind.clipped else f"≥ {cell}" for cell in cells[2:]]
        return kind.kind, f"{kind.count:,}", *cells, _percent(kind.share)

    sleep = profile.sleep
    power = format_quantity(sleep.power_w, "W") if sleep.resolved else "–"
    rows = [
        *map(row, profile.kinds),
        ("sleep", "", "", "", "", "", power, _percent(sleep.share) + "?" * (not sleep.resolved)),
    ]
    headings = ("Kind", "Count", "Period", "Duration", "Charge", "Energy", "Power", "Share")
    return Table("Figures for one event; share of all the charge", headings, rows)


def phases_table(kind: Kind) -> Table:
    figures = (("duration_s", "s"), ("current_a", "A"), ("power_w", "W"), ("energy_j", "J"))
    rows = [(phase.name, *(_figure(phase, key, unit) for key, unit in figures)) for phase in kind.phases]
    averaged = f" (mean of {kind.mean_event.count} alike)" if kind.mean_event else ""
    return Table(f"Phases of {kind.kind}{averaged}", ("Phase", "Duration", "Current", "Power", "Energy"), rows)


def recording_tables(recording: Recording) -> list[Table]:
    channels = []
    for channel in recording.channels:
        whole = channel.statistics()
        values = (whole.mean, whole.min, whole.max) if whole else (None,) * 3
        rate, start = format_quantity(channel.rate_hz, "S/s", 6), format_quantity(channel.start_s, "s", 6)
        cells = (format_quantity(value, channel.unit, 5) for value in values)
        channels.append((channel.name, channel.role.value, rate, f"{channel.samples:,}", start, *cells))
    labels = [(each.name, _origin(each.origin), *_times(each.start_s, each.end_s)) for each in recording.labels]
    marks = [(each.text, _origin(each.origin), *_times(each.time_s)) for each in recording.marks]
    gaps = [(gap.channel, gap.cause, *_times(gap.start_s, gap.end_s)) for gap in recording.gaps]
    tables = [
        Table("Channels", ("Name", "Role", "Rate", "Samples", "Start", "Mean", "Min", "Max"), channels, 2),
        _shortened(Table("Labels", ("Activity", "By", "From", "To"), labels, 2)),
        _shortened(Table("Marks", ("Text", "By", "At"), marks, 2)),
        _shortened(Table("Gaps", ("Channel", "Cause", "From", "To"), gaps, 2)),
    ]
    return [table for table in tables if table.rows]


def provenance_rows(recording: Recording) -> list[tuple[str, str]]:
    about = recording.provenance
    rows = [
        (key.capitalize(), f"{about[key]:g}" if isinstance(about[key], float) else str(about[key]))
        for key in ("subject", "age", "position", "place", "firmware", "notes")
        if about.get(key)
    ]
    rows += [("Supply", format_quantity(about["supply_v"], "V"))] if about.get("supply_v") else []
    rows += [
        ("Instrument", identity)
        for identity in dict.fromkeys(each["identity"] for each in about.get("instruments", []))
    ]
    shunts = dict.fromkeys(channel.spec.shunt_ohm for channel in recording.channels if channel.spec.shunt_ohm)
    rows += [("Shunt", format_quantity(ohms, "ohm")) for ohms in shunts]
    rows += [("Imported", "{file} ({format})".format(**about["imported"]))] if "imported" in about else []
    rows += [("Replayed", "{file} as {model}".format(**about["replayed"]))] if "replayed" in about else []
    when = about.get("started") or (None if "imported" in about else about.get("created"))
    return [*rows, *([("Recorded", str(when))] if when else []), ("Software", str(about.get("software", "")))]


def replay_table(changes: list[Change], model: str) -> Table:
    rows = [
        (
            each.channel,
            " → ".join(format_quantity(rate_hz, "S/s") for rate_hz in (each.source_rate_hz, each.rate_hz)),
            format_quantity(each.resolution, each.unit, 3),
            f"{each.gaps} ({format_quantity(each.lost_s, 's', 3)})" if each.gaps else "none",
            " → ".join(format_quantity(mean, each.unit, 5) for mean in (each.source_mean, each.mean)),
        )
        for each in changes
    ]
    return Table(f"What the simulated {model} changed", ("Channel", "Rate", "Resolution", "New gaps", "Mean"), rows)


def comparison_table(comparison: Comparison) -> Table:
    rows = []
    for each in comparison.changes:
        interval = "–"
        if each.low is not None and each.high is not None and each.a:
            interval = f"{100 * each.low / abs(each.a):+.1f} to {100 * each.high / abs(each.a):+.1f} %"
        figure = f"  {each.phase} {each.metric}" if each.phase else f"{each.kind} {each.metric}"
        values = (format_quantity(value, each.unit) for value in (each.a, each.b))
        rows.append(
            (figure, *values, _percent(each.relative, "+"), interval, each.verdict.replace("no detectable change", "–"))
        )
    return Table("B against A", ("Figure", "A", "B", "Change", "95 % interval", "Verdict"), rows)


def check_table(check: Check) -> Table:
    rows = [
        (
            "pass" if each.passed else "FAIL",
            each.metric,
            "" if each.message == "within" else each.message,
            format_measured(each.value, each.uncertainty, each.unit),
            *(format_quantity(value, each.unit) for value in (each.min, each.max)),
        )
        for each in check.limits
    ]
    return Table("Budget", ("Result", "Metric", "Why", "Measured", "Min", "Max"), rows, 3)


def estimate_rows(estimate: Estimate) -> list[tuple[str, str]]:
    show = format_quantity
    rows = [("Sampling", f"{show(estimate.sample_rate_hz, 'Hz')}, {show(estimate.sensing_power_w, 'W')} with sleep")]
    if estimate.packets:
        report = f"{estimate.payload_bytes} added bytes in {estimate.packets} packet(s)"
        cost = f"{show(estimate.radio_energy_j, 'J', 5)} in {show(estimate.radio_time_s, 's')}"
        rows.append(("Reporting", f"every {show(estimate.interval_s, 's')}, {report}: {cost}"))
    rows += [("Other events", show(estimate.other_power_w, "W"))] if estimate.other_power_w else []
    rows.append(("Mean power", f"{show(estimate.mean_power_w, 'W')} ({show(estimate.mean_current_a, 'A')})"))
    rows += [("Battery life", format_duration(estimate.battery_life_s))] if estimate.battery_life_s else []
    if estimate.harvest_w is not None:
        limit = f"; it allows sampling at up to {show(estimate.highest_sample_rate_hz, 'Hz', 3)}"
        verdict = "sustains it" if estimate.sustained else "does not sustain it"
        rows.append(
            ("Harvest", f"{show(estimate.harvest_w, 'W')} {verdict}{limit * bool(estimate.highest_sample_rate_hz)}")
        )
    return rows


def _origin(origin: str) -> str:
    return "model-labelled" if origin == "model" else origin


def _times(*times_s: float) -> list[str]:
    return [
        f"{time_s:.3f} s" if abs(time_s) >= 0.1 or not time_s else format_quantity(time_s, "s") for time_s in times_s
    ]


def _shortened(table: Table) -> Table:
    if len(table.rows) <= _MOST_ROWS:
        return table
    title = f"{table.title} (the first {_MOST_ROWS} of {len(table.rows):,}; --json lists all)"
    return Table(title, table.headings, table.rows[:_MOST_ROWS], table.text_columns)
