"""Tables, and a recording as rows of text. The terminal, the window and the reports all show these."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

from ..daq.corrections import DETAILS, Correction, Detail
from ..daq.units import format_quantity

if TYPE_CHECKING:
    from ..analysis.signals.fidelity import Change
    from ..daq.provenance import Provenance
    from ..daq.store.recording import Recording

SIMULATED = "SIMULATED DATA"
_MOST_ROWS = 20
_MOST_NAMES = 8
_ACTIONS = {"correct": "correction", "undo": "undo", "redo": "redo"}


@dataclass(frozen=True)
class Table:
    """The first `text_columns` hold words; the rest, numbers."""

    title: str
    headings: tuple[str, ...]
    rows: list[tuple[str, ...]]
    text_columns: int = 1


def titled(name: str, simulated: bool) -> str:
    return f"{name}  [{SIMULATED}]" if simulated else name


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
        corrections_table(recording.corrections),
    ]
    return [table for table in tables if table.rows]


def corrections_table(corrections: list[Correction]) -> Table:
    """The latest comes first."""
    rows = [
        (DETAILS[each.key], _detail(each.was), _detail(each.value), _ACTIONS.get(each.action, ""), _local(each.at))
        for each in reversed(corrections)
    ]
    return Table("Corrections", ("Detail", "Was", "Became", "By", "When"), rows, 5)


def correction_words(correction: Correction) -> str:
    was, value = (_detail(each) for each in (correction.was, correction.value))
    return f"{DETAILS[correction.key]}: {was} → {value}"


def _detail(value: Detail) -> str:
    return "(none)" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def _local(at: str) -> str:
    try:
        return f"{datetime.fromisoformat(at).astimezone():%Y-%m-%d %H:%M}"
    except (TypeError, ValueError):
        return str(at)


def provenance_rows(recording: Recording, about: Provenance | None = None) -> list[tuple[str, str]]:
    about = about or recording.about
    shunts = dict.fromkeys(channel.spec.shunt_ohm for channel in recording.channels if channel.spec.shunt_ohm)
    rows = [
        ("Subject", about.subject),
        ("Age", about.age and f"{about.age:g}"),
        ("Resting rate", about.resting_heart_rate_bpm and f"{about.resting_heart_rate_bpm:g} bpm"),
        ("Position", about.position),
        ("Place", about.place),
        ("Firmware", about.firmware),
        ("Notes", about.notes),
        ("Supply", about.supply_v and format_quantity(about.supply_v, "V")),
        *dict.fromkeys(("Instrument", each.identity) for each in about.instruments or ()),
        *(("Shunt", format_quantity(ohms, "ohm")) for ohms in shunts),
        ("Imported", about.imported and f"{about.imported.file} ({about.imported.format})"),
        ("Replayed", about.replayed and f"{about.replayed.file} as {about.replayed.model}"),
        ("Recorded", about.started or (None if about.imported else about.created)),
        ("Software", about.software),
    ]
    return [(name, str(value)) for name, value in rows if value]


def reading_rows(recording: Recording) -> list[tuple[str, str]]:
    """How an imported file was read. Channels whose units are alike, and from the same place, share a row."""
    if not (reading := recording.about.reading):
        return []
    rates = dict.fromkeys(
        format_quantity(each.rate_hz, "S/s", 6) + " on average, at uneven times" * each.spec.timed
        for each in recording.channels
    )
    alike: dict[str, list[str]] = {}
    for each in reading.units:
        alike.setdefault(f"{each.unit}, from {each.origin}" if each.unit else each.origin, []).append(each.channel)
    return [
        ("Time from", reading.time + f", in {reading.time_unit}" * bool(reading.time_unit)),
        ("Rate", _first_few(list(rates))),
        *(("Unit", f"{_first_few(names)}: {unit}") for unit, names in alike.items()),
        *(("Left out", f"{each.what}: {each.count:,}, first {each.example!r}") for each in reading.left_out),
    ]


def _first_few(names: list[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + f" and {more:,} more" * (more > 0)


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


def _origin(origin: str) -> str:
    return "model-labelled" if origin == "model" else origin


def _times(*times_s: float) -> list[str]:
    return [
        f"{time_s:.3f} s" if abs(time_s) >= 0.1 or not time_s else format_quantity(time_s, "s") for time_s in times_s
    ]


def _shortened(table: Table) -> Table:
    if len(table.rows) <= _MOST_ROWS:
        return table
    title = f"{table.title} (the first {_MOST_ROWS} of {len(table.rows):,})"
    return Table(title, table.headings, table.rows[:_MOST_ROWS], table.text_columns)
