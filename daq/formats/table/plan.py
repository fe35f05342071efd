"""Decides which columns are channels, and where each takes its times from."""

import math
import re
from dataclasses import dataclass, field, replace

import numpy as np

from ...errors import InputError, Notice
from ...units import to_si
from ..imported import choose, in_si, settle_units
from ..options import ImportOptions, NeedsOption
from .cells import STAMP, Kind
from .layout import Column, Structure

_TIME_NAME = re.compile(r"time|zeit|temps|tiempo|tempo|elapsed|^(t|x|x-axis|ts|date|datum)$", re.IGNORECASE)
_COUNTER_NAME = re.compile(
    r"|#|n|i|no\.?|nr\.?|index|idx|row|samples?|sample[ _]?(no|number|index)|seq\w*", re.IGNORECASE
)
_LABEL_NAME = re.compile(r"labels?|activity", re.IGNORECASE)
EPOCH_RANGE_S = (6e8, 4.2e9)  # 1989 to 2103
_FAILURE = re.compile(r"err|fail|time ?out|no ?data|n/?c$|\?+$", re.IGNORECASE)
_MOST_TIMES_NAMED = 8
_SPREADSHEET_DAYS = (36_526, 55_000)  # 2000 to 2050


@dataclass
class Plan:
    """Each channel with its time column; with none, its samples are `period_s` apart.

    `watched` are columns that may yet turn out to hold numbers. `chosen` says that the user named the channels.
    """

    channels: list[tuple[Column, Column | None]]
    period_s: float | None
    date: Column | None
    label: Column | None
    watched: list[Column] = field(default_factory=list)
    chosen: bool = False


def make_plan(table: Structure, options: ImportOptions, warnings: list[Notice]) -> Plan:
    for column in table.columns:
        column.name = column.name or (
            "" if column.kind is Kind.STAMP or column.index == 0 else f"column {column.index + 1}"
        )
    numeric = [c for c in table.columns if c.kind is Kind.NUMBER or (c.kind is Kind.EMPTY and c.unit)]
    label = next((c for c in table.columns if c.unit is None and _LABEL_NAME.fullmatch(c.name)), None)
    numeric = [column for column in numeric if column is not label]
    stamps = [column for column in table.columns if column.kind is Kind.STAMP]
    dates = [column for column in stamps if not _has_clock(column) and any(map(_has_clock, stamps))]
    times = _time_columns(table, numeric, [column for column in stamps if column not in dates], options)
    values = [column for column in numeric if column not in times]
    if len(values) > 1 and _COUNTER_NAME.fullmatch(values[0].name) and not values[0].unit and _counts(table, values[0]):
        values = values[1:]
    # Side by side, each with its own times: every time column is followed by a channel.
    paired = all(any(value.index == time.index + 1 for value in values) for time in times)
    paired = paired and len({(time.kind, _is_stuck(time)) for time in times}) == 1
    if options.columns:
        values = [_chosen(numeric, wanted) for wanted in options.columns]
    if not values:
        raise InputError("The table has times but no values.", "Check that the right file was saved.")
    for column in values:
        column.name = column.name or "column 1"
    worded = next((c for c in table.columns if c.kind is Kind.TEXT and _TIME_NAME.search(c.name)), None)
    if worded and not (times or options.rate_hz or table.period_s):
        raise NeedsOption(
            f"The times in column {worded.name!r}, such as {worded.cells[0][:40]!r}, cannot be read.",
            "Save them as seconds or as 2024-03-31 14:05:09.25, or set `rate_hz`.",
            "rate_hz",
        )
    settle_units([column.unit for column in values], options, [])  # fail now, not after reading it all

    candidates, times = times, sorted(times, key=lambda time: time.index) if paired else times[:1]
    if times and not all([_settle_time_unit(table, time, options, warnings) for time in times]):  # noqa: C419
        times = []
    period_s = 1 / options.rate_hz if options.rate_hz else table.period_s
    if not times and not (period_s and 0 < period_s < math.inf):
        raise NeedsOption(
            "The file has no time column and does not state its sample rate.",
            "Set `rate_hz`, such as 1kHz, or name the times with `time_column`.",
            "rate_hz",
        )
    channels = [
        (value, next((time for time in reversed(times) if time.index < value.index), times[0] if times else None))
        for value in values
    ]
    plan = Plan(channels, period_s, dates[0] if dates else None, label, chosen=bool(options.columns))
    if not times:
        given = "the rate that the user gave" if options.rate_hz else "the rate or interval that the file states"
        table.account.time, table.account.time_unit = given, ""
    else:
        table.account.time = " and ".join(map(str, filter(None, [plan.date, *times[:_MOST_TIMES_NAMED]])))
    _account_for_columns(table, plan, candidates, warnings)
    return plan


def _account_for_columns(table: Structure, plan: Plan, times: list[Column], warnings: list[Notice]) -> None:
    """Each column that is not read is either watched for numbers, or left out with a word."""
    read = [column for pair in plan.channels for column in pair if column]
    read += [each for column in read for each in (column.units_from, column.fraction_from) if each]
    used = {column.index for column in (*read, plan.date, plan.label) if column}
    kept, clocks = {column.index for column in table.columns}, {column.index: column for column in times}
    time = plan.channels[0][1]
    for column in (column for column in table.found if column.index not in used):
        filled = [cell for cell in column.cells if cell]
        numbers = sum(table.dialect.kind(cell) is Kind.NUMBER for cell in filled)
        example = f"{column}: {filled[0]}" if filled else str(column)
        ours = column.index in kept or (not column.name and column.index > min(used) and table.format == "table")
        failing = column.unit or numbers > len(filled) / 20 or all(_FAILURE.match(cell) for cell in filled)
        if ours and (column.kind is Kind.EMPTY or (column.kind is Kind.TEXT and failing)):
            plan.watched.append(replace(column))
        elif not filled:
            continue
        elif column.index in clocks:
            table.account.leave_out("other columns of times or counts", example)
            if time and column.kind is Kind.NUMBER and _falls_behind(table, column, time):
                message = f"The times were taken from {time}, since {column} does not advance; it was left out."
                warnings.append(Notice("assumed", f"{message} Set `time_column` to choose otherwise."))
        elif column.kind is Kind.TEXT:
            table.account.leave_out("columns of text", example)
            if ours and not plan.chosen and (column.unit or all(re.match(r"[^\w#]*\d", cell) for cell in filled)):
                message = f"The cells of {column}, such as {filled[0][:40]!r}, are not numbers. It was left out."
                warnings.append(Notice("unreadable", message))
        elif column.index not in kept:
            table.account.leave_out("columns of the instrument's settings", example)
        elif plan.chosen:
            table.account.leave_out("columns that were not chosen", example)
        else:
            table.account.leave_out("other columns of times or counts", example)
    if table.width > len(table.found) and table.format == "table":  # after a delimiter at the end of each row
        plan.watched += [Column(index, Kind.EMPTY, []) for index in range(len(table.found), table.width)]


def _time_columns(
    table: Structure, numeric: list[Column], stamps: list[Column], options: ImportOptions
) -> list[Column]:
    if options.time_column is not None:
        return [] if options.time_column.lower() == "none" else [_chosen([*stamps, *numeric], options.time_column)]
    if len(numeric) > 1 and _base_unit(numeric[0]) == "Hz" and _rises(table, numeric[0]):
        raise InputError("The file holds a spectrum, not a trace: its axis is frequency.", "Save the time trace.")
    named = [
        column
        for column in numeric
        if (_base_unit(column) == "s" and (_TIME_NAME.search(column.name) or _rises(table, column)))
        or (column.unit is None and _TIME_NAME.search(column.name) and _is_time_by_name(table, column))
    ]
    if named or stamps:
        most = max(len(set(column.cells)) for column in (*named, *stamps))

        def rank(column: Column) -> tuple[bool, bool, bool, bool, int]:
            wanders = column.kind is Kind.NUMBER and not _rises(table, column)
            return wanders, 2 * len(set(column.cells)) < most, column.unit is None, _repeats(column), column.index

        return sorted([*named, *stamps], key=rank)
    return numeric[:1] if len(numeric) > 1 and numeric[0].unit is None and _rises(table, numeric[0]) else []


def _settle_time_unit(table: Structure, time: Column, options: ImportOptions, warnings: list[Notice]) -> bool:
    """Makes the column's gain end in seconds. False if the user's rate stands in for the column."""
    if time.kind is Kind.STAMP:
        table.account.time_unit = "dates or clock times"
        return True
    unit = time.unit if _base_unit(time) == "s" else options.time_unit
    origin = "" if _base_unit(time) == "s" else " (from the user)" if unit else " (assumed: the file names no unit)"
    if unit is None and (time.unit == "days" or re.search(r"(?i)[(_ ]days\)?$", time.name)):
        unit, origin = "days", ""
    values = _values(table, time)
    if unit is None and options.rate_hz:
        warnings.append(Notice("assumed", f"Column {time.index + 1} has no time unit, so `rate_hz` sets the times."))
        return False
    if unit is None and table.period_s and _counts(table, time):
        return False
    if unit is None:
        epoch_units = (("s", 1), ("ms", 1e3), ("us", 1e6), ("ns", 1e9))
        unit = next((u for u, scale in epoch_units if EPOCH_RANGE_S[0] < values[0] / scale < EPOCH_RANGE_S[1]), None)
        if not _TIME_NAME.search(time.name) and unit != "s":
            unit = None
    if unit is None and (values != np.round(values)).any():
        if _SPREADSHEET_DAYS[0] < values[0] < _SPREADSHEET_DAYS[1] and np.median(np.diff(values[:9])) < 1e-3:
            raise NeedsOption(
                f"Column {time.index + 1} starts at {values[0]:.5f}, which could be a spreadsheet's date.",
                "Set `time_unit` to days if it is, or else to s.",
                "time_unit",
            )
        if named := time.unit or next(iter(re.findall(r"[(\[](.+)[)\]]$", time.name)), None):
            raise NeedsOption(
                f"The times in {time} could be in seconds, or in the unit that {named!r} stands for.",
                "Set `time_unit` to s, ms, us, ns or days.",
                "time_unit",
            )
        unit = "s"
    if unit is None:
        raise NeedsOption(
            f"Column {time.index + 1} counts in whole numbers from {values[0]:.0f}, and has no unit.",
            "Set `time_unit` (s, ms, us or ns) if these are times, or `rate_hz` if they number the samples.",
            "time_unit",
        )
    table.account.time_unit = unit + origin
    if unit.lower() in ("d", "day", "days"):
        time.gain, time.offset = 86_400, -86_400 * float(values[0])
        return True
    base, factor = to_si(unit) or ("", 1.0)
    if base != "s":
        raise InputError(f"{unit!r} is not a unit of time.", "Give s, ms, us, ns or days.")
    time.gain, time.offset = time.gain * factor, time.offset * factor
    return True


def _chosen(columns: list[Column], wanted: str) -> Column:
    return columns[choose([column.name for column in columns], wanted, [column.index + 1 for column in columns])]


def _base_unit(column: Column) -> str | None:
    return (to_si(column.unit or "") or (None,))[0]


def _values(table: Structure, column: Column) -> np.ndarray:
    def number(cell: str) -> float | None:
        found = table.dialect.quantity(cell) if table.dialect.units else None
        return found[0] * in_si(found[1])[1] / in_si(column.unit or "")[1] if found else table.dialect.number(cell)

    values = np.array(list(map(number if table.dialect.units else table.dialect.number, column.cells)), np.float64)
    return values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)


def _rises(table: Structure, column: Column) -> bool:
    steps = np.diff(_values(table, column))
    return bool(
        (steps > 0).any() and (steps < 0).sum() <= len(steps) / 50 and (steps > 0).sum() > 3 * (steps < 0).sum()
    )


def _is_time_by_name(table: Structure, column: Column) -> bool:
    """`t` may be a temperature and `x` an axis, so short names must also behave like time."""
    return len(column.name) > 2 or (_rises(table, column) and (column is table.columns[0] or not _repeats(column)))


def _repeats(column: Column) -> bool:
    return len(set(column.cells)) < len(column.cells) / 2


def _falls_behind(table: Structure, column: Column, time: Column) -> bool:
    """A coarse clock repeats itself as a stuck one does, but spans about as long as the one that is used."""
    if not _rises(table, column):
        return True
    if time.kind is Kind.NUMBER and (unit := to_si(column.unit or "")):
        keeps_up = np.ptp(_values(table, column)) * unit[1] > np.ptp(_values(table, time)) * time.gain / 4
        return _is_stuck(column) and not keeps_up
    return _is_stuck(column)


def _is_stuck(column: Column) -> bool:
    filled = [cell for cell in column.cells if cell]
    return len(set(filled)) < len(filled) / 2


def _counts(table: Structure, column: Column) -> bool:
    steps = np.diff(_values(table, column))
    return bool(len(steps) and (steps == 1).mean() > 0.98)


def _has_clock(column: Column) -> bool:
    return any((stamp := STAMP.fullmatch(cell)) and stamp[2] for cell in column.cells[:5])
