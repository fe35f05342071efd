"""Rules for the tables of current meters and power analysers. Each leaves a table it does not know alone."""

import re
from collections import Counter

from ...errors import InputError, Notice
from ..headings import as_unit
from .cells import Kind
from .layout import Column, Structure
from .unit_column import read_unit

_KEITHLEY_READINGS = ("reading", "value", "extra", "extra value")
_KEYSIGHT_UNITS = {"Curr": "A", "Volt": "V", "Power": "W"}
_JOULESCOPE_STATISTICS = {"time": "s", "current": "A", "voltage": "V", "power": "W", "charge": "C", "energy": "J"}
_JOULESCOPE_SIGNALS = {"i": "A", "v": "V", "p": "W"}
_MONSOON_PERIOD_S = 2e-4


def apply_meter_rules(table: Structure) -> None:
    for rule in (
        _one_value_a_line,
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
    """A column headed `Unit`, or one that holds nothing but units, is about the numbers before it."""
    following = {column.index - 1: column for column in table.found if column.kind is Kind.TEXT}
    for values in table.numbers:
        if not (units := following.get(values.index)):
            continue
        written = set(units.cells) - {""}
        evident = all(map(read_unit, written)) and any(re.fullmatch(r"V|[mµμunk][AVWJs]", cell) for cell in written)
        if evident or re.fullmatch(r"(?i)(\w+[_ ])?units?([._ ]?\d)?|einheit", units.name):
            _take_units(values, units)


def _take_units(values: Column, units: Column) -> None:
    if known := [unit for cell in units.cells if (unit := read_unit(cell))]:
        values.set_unit(Counter(base for base, _ in known).most_common(1)[0][0], "a column of units")
        values.units_from = units
    elif len(written := set(units.cells) - {""}) == 1 and not values.unit:
        values.set_unit(as_unit(written.pop()), "a column of units")


def _one_value_a_line(table: Structure) -> None:
    """INA219 sketches print `Bus Voltage: 3.30 V`, `Current: 1.2 mA`… which would pass for one channel."""
    position = table.numbers[-1].index if table.numbers else 0
    names = Counter(
        " ".join(cell for cell in row[:position] if table.dialect.kind(cell) is Kind.TEXT) for row in table.beside
    )
    if len(repeated := [name for name, count in names.items() if count > 1 and name.endswith((":", "="))]) > 1:
        raise InputError(
            f"The file gives each quantity a line of its own, such as {repeated[0][:40]!r} and {repeated[1][:40]!r}.",
            "Log one row for each sample, under headings such as time_ms,bus_V,current_mA.",
        )


def _keithley(table: Structure) -> None:
    """A saved buffer has the readings, a source meter's `Value`, flags and ranges, and times in one of four forms."""
    named = {column.name.lower(): column for column in reversed(table.columns)}
    in_a_buffer = any(row[0] in ("Fill Mode", "Base Time Seconds") for row in table.above)
    if "reading" not in named or not (in_a_buffer or "range digits" in named):
        return
    if (channel := named.get("channel")) and len(scanned := set(filter(None, channel.cells))) > 1:
        raise InputError(
            f"The buffer holds a scan of {len(scanned)} channels, one after the other in the same column.",
            "Save one channel's readings, or give each channel its own column.",
        )
    if not named["reading"].unit and "unit" in named:
        _take_units(named["reading"], named["unit"])
    times: list[Column] = []
    if relative := named.get("relative time"):
        relative.unit, times = "s", [relative]
    elif whole := named.get("time") or named.get("seconds") or named.get("timestamp"):
        whole.fraction_from = named.get("fractional")  # its Seconds was read as a unit
        whole.name, whole.unit = "time", "s" if whole.kind is Kind.NUMBER else None
        times = [whole, *filter(None, [named.get("date")])]
    table.columns = [column for column in table.columns if column.name.lower() in _KEITHLEY_READINGS or column in times]
    table.format = "Keithley buffer"


def _nordic(table: Structure) -> None:
    if [column.name for column in table.columns[:2]] == ["Timestamp", "Current"] and table.columns[1].unit == "uA":
        table.format, table.doubles_rows = "Nordic PPK2 CSV", True


def _energytrace(table: Structure) -> None:
    if [column.name for column in table.columns[:3]] == ["Item", "Runtime", "Energy"]:
        raise InputError("The file is EnergyTrace's summary, which has no samples.", "Export its raw data as CSV.")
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
