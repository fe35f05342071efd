"""Rules for the tables of current meters and power analysers. Each leaves a table it does not know alone."""

import re
from collections import Counter

from ...errors import InputError, Notice
from .cells import Kind
from .structure import Column, Structure
from .unit_column import read_unit

_KEITHLEY_READINGS = ("Reading", "Value", "Extra", "Extra Value")
_KEYSIGHT_UNITS = {"Curr": "A", "Volt": "V", "Power": "W"}
_JOULESCOPE_STATISTICS = {"time": "s", "current": "A", "voltage": "V", "power": "W", "charge": "C", "energy": "J"}
_JOULESCOPE_SIGNALS = {"i": "A", "v": "V", "p": "W"}
_MONSOON_PERIOD_S = 2e-4


def apply_meter_rules(table: Structure) -> None:
    for rule in (
        _units_in_a_column,
        _keithley,
        _nordic,
        _energytrace,
        _energytrace_util,
        _keysight,
        _joulescope,
        _monsoon,
    ):
        rule(table)


def _units_in_a_column(table: Structure) -> None:
    """A column headed `Unit` is about the numbers before it."""
    for values, units in zip(table.columns, table.columns[1:], strict=False):
        if values.kind is Kind.NUMBER and not values.unit and re.fullmatch(r"(?i)units?(\.\d)?|einheit", units.name):
            known = [unit for cell in units.cells if (unit := read_unit(cell))]
            if known:
                values.unit, values.units_from = Counter(base for base, _ in known).most_common(1)[0][0], units


def _keithley(table: Structure) -> None:
    """A saved buffer has the readings, a source meter's `Value`, flags and ranges, and times in one of four forms."""
    named = {column.name: column for column in reversed(table.columns)}
    in_a_buffer = any(row[0] in ("Fill Mode", "Base Time Seconds") for row in table.above)
    if "Reading" not in named or not (in_a_buffer or "Range Digits" in named):
        return
    if (channel := named.get("Channel")) and len(scanned := set(filter(None, channel.cells))) > 1:
        raise InputError(
            f"The buffer holds a scan of {len(scanned)} channels, one after the other in the same column.",
            "Save one channel's readings, or give each channel its own column.",
        )
    times: list[Column] = []
    if relative := named.get("Relative Time"):
        relative.unit, times = "s", [relative]
    elif whole := named.get("Time") or named.get("Seconds") or named.get("Timestamp"):
        whole.fraction_from = named.get("Fractional")  # its Seconds was read as a unit
        whole.name, whole.unit = "time", "s" if whole.kind is Kind.NUMBER else None
        times = [whole, *filter(None, [named.get("Date")])]
    table.columns = [column for column in table.columns if column.name in _KEITHLEY_READINGS or column in times]
    table.format = "Keithley buffer"


def _nordic(table: Structure) -> None:
    if [column.name for column in table.columns[:2]] == ["Timestamp", "Current"] and table.columns[1].unit == "uA":
        table.format, table.doubles_rows = "Nordic PPK2 CSV", True


def _energytrace(table: Structure) -> None:
    if {("Current", "nA"), ("Energy", "uJ")} <= {(column.name, column.unit) for column in table.columns}:
        table.format = "TI EnergyTrace CSV"


def _energytrace_util(table: Structure) -> None:
    """It logs its calls to TI's library and heads no column. One version prints SI units, another whole numbers."""
    if len(table.numbers) != 4 or not any(re.search(r"MSP430_\w+EnergyTrace", " ".join(row)) for row in table.above):
        return
    table.columns, table.format = table.numbers, "energytrace-util"
    whole = all(cell.isdigit() for cell in table.columns[2].cells if cell)
    units = ("us", "nA", "mV", "nJ") if whole else ("s", "A", "V", "J")
    for column, name, unit in zip(table.columns, ("time", "current", "voltage", "energy"), units, strict=True):
        column.name, column.unit = name, unit


def _keysight(table: Structure) -> None:
    """An N6705's data log heads its columns `Curr avg 1`, `Volt max 2`…"""
    for column in table.numbers:
        if not column.unit and (found := re.fullmatch(r"(Curr|Volt|Power) (avg|min|max) \d", column.name)):
            column.unit, table.format = _KEYSIGHT_UNITS[found[1]], "Keysight data log"


def _joulescope(table: Structure) -> None:
    """It names no units, and writes SI: in its statistics, and in a waveform's signals such as `JS220-001234.i`."""
    names = [column.name for column in table.columns]
    is_statistics = names == list(_JOULESCOPE_STATISTICS) and any(row[0] == "#time" for row in table.above)
    for column in table.numbers:
        if is_statistics:
            column.unit, table.format = column.unit or _JOULESCOPE_STATISTICS[column.name], "Joulescope CSV"
        elif found := re.fullmatch(r"(?i)JS\d{3}-\w+\.([ivp])", column.name):
            column.unit, table.format = column.unit or _JOULESCOPE_SIGNALS[found[1].lower()], "Joulescope CSV"


def _monsoon(table: Structure) -> None:
    """Monsoon's Python library writes seconds under `Time(ms)`, which shows as a rate that the meter cannot reach."""
    time, *others = table.columns
    if (time.name, time.unit) != ("Time", "ms") or not any(re.fullmatch("Main|USB|Aux", each.name) for each in others):
        return
    first, last = (table.dialect.number(time.cells[row]) or 0.0 for row in (0, -1))
    if 0 < (last - first) * 1e-3 / len(time.cells) < _MONSOON_PERIOD_S / 20:
        time.unit, table.format = "s", "Monsoon CSV"
        message = "The times were read as seconds: as milliseconds they are far closer than a Monsoon samples."
        table.warnings.append(Notice("assumed", message))
