"""Small rules for what instruments write outside the headings. Each leaves a table it does not know alone."""

import re
from collections.abc import Iterator
from contextlib import suppress

from ...errors import InputError
from ...units import parse_quantity, to_si
from ..headings import split_heading
from .layout import Column, Structure
from .meters import apply_meter_rules

_PERIOD_LABELS = ("sample interval", "sampling period", "delta_x", "sample period", "sampling interval", "xinc", "tinc")
_RATE_LABELS = ("sample rate", "sampling rate", "samplerate", "sampling frequency", "sampling frequency (hz)")
# A bare number under these could be in any unit.
_LOOSE_PERIOD_LABELS = ("time interval", "interval", "time step", "timestep", "dt", "delta t", "sample time")
_LOOSE_RATE_LABELS = ("rate", "fs", "sample frequency", "scan rate", "data rate")
_INSTEK_CODES_PER_DIVISION = 25


def apply_vendor_rules(table: Structure) -> None:
    rate_hz = _number(table, _RATE_LABELS, "Hz") or _number(table, _LOOSE_RATE_LABELS, "Hz", bare=False)
    period_s = _number(table, _PERIOD_LABELS, "s") or (1 / rate_hz if rate_hz else None)
    table.period_s = period_s or _number(table, _LOOSE_PERIOD_LABELS, "s", bare=False)
    table.start_s = _number(table, ("x0", "xorg", "t0"), "s") or 0.0
    for rule in (_rigol, _labview, _instek, _stated_units, _saleae, _microbit):
        rule(table)
    apply_meter_rules(table)


def _rigol(table: Structure) -> None:
    """`X,CH1,Start,Increment` over `Sequence,Volt,-3e-07,5e-10`: the first column counts samples.

    RigolWFM writes the same headings over real times, and its older versions a start and increment that are not theirs.
    """
    for column in table.numbers:
        if joined := re.fullmatch(r"(CH\d|MATH\d?)([VAW])", column.name):
            column.name, column.unit = joined[1], joined[2]
    for _, *names in (row for row in table.above if row[0] == "Channel Data"):
        for column, name in zip(table.columns[1:], names, strict=False):
            column.name = name
    if len(table.above) < 2:
        return
    stated = dict(zip((cell.lower() for cell in table.above[-2]), table.above[-1], strict=False))
    start, increment = (table.dialect.number(stated.get(key, "?")) for key in ("start", "increment"))
    if start is not None and increment is not None:
        table.columns, table.format, table.start_s, table.period_s = table.numbers, "Rigol CSV", start, increment
        names, units = table.above[-2:]
        if any(unit.endswith("UNKNOWN") for unit in units):  # the row of units was then taken for names
            for column, name, unit in zip(table.columns, names, units, strict=False):
                column.name = name
                column.set_unit(unit, "the row of units")
        if (first := table.columns[0]).unit == "V" or len(table.columns) == 1:
            return
        if all(cell.isdigit() for cell in first.cells if cell):
            first.name, first.unit, first.gain, first.offset = "sample number", "s", increment, start
        else:
            first.unit = first.unit if to_si(first.unit or "") else "s"
            table.format, table.start_s, table.period_s = "RigolWFM CSV", 0.0, None


def _microbit(table: Structure) -> None:
    """MakeCode's data viewer gives each series a column of seconds, headed with its source."""
    for column in table.columns:
        if re.fullmatch(r"time \(source\d*\)", column.name):
            column.unit, table.format = "s", "micro:bit CSV"


def _labview(table: Structure) -> None:
    if not table.above or table.above[0][0] != "LabVIEW Measurement":
        return
    units, dimensions = (
        next((row for row in table.above if row[0] == label), []) for label in ("Y_Unit_Label", "X_Dimension")
    )
    if "Frequency" in dimensions:
        raise InputError("The file holds a spectrum, not a trace: its axis is frequency.", "Save the time trace.")
    for column in table.numbers:
        if column.name == "X_Value":
            column.name, column.unit = "time", "s"
        elif column.index < len(units):
            column.unit = units[column.index] or None
    table.columns, table.format, table.repeats_headers = table.numbers, "LabVIEW LVM", True


def _instek(table: Structure) -> None:
    """In its Detail mode each channel has times and volts; in Fast, only codes."""
    if not _stated(table, "memory length") or not any(row[0].lower() == "waveform data" for row in table.above):
        return
    names, columns, table.format = _stated(table, "source"), table.numbers, "GW Instek CSV"
    for column in columns:
        column.name, column.unit = "", None
    if len(columns) > len(names):
        return
    scales = [table.dialect.number(cell) for cell in _stated(table, "vertical scale")]
    if len(scales) < len(columns) or not all(scales):
        raise InputError("The file holds a GW Instek's codes without their scale.", "Save it in Detail mode.")
    for column, scale in zip(columns, scales, strict=False):
        column.gain = (scale or 0) / _INSTEK_CODES_PER_DIVISION
    length_s = (_number(table, ("memory length",), "") or 0) * (table.period_s or 0)
    table.start_s = (_number(table, ("horizontal position",), "s") or 0) - length_s / 2


def _stated_units(table: Structure) -> None:
    """Tektronix, Siglent, GW Instek and Infiniium scopes state units above or beside bare columns."""
    units = _stated(table, "vertical units") or _stated(table, "y units")
    if not units:
        return
    columns, names = table.numbers, _stated(table, "source")
    time_unit = next(iter(_stated(table, "horizontal units") or _stated(table, "x units")), "s")
    if len(columns) == 2 * len(units) > 2 and not any(column.unit for column in columns):
        times = columns[::2]  # each channel has its own
    else:
        has_times = len(columns) > len(units) or columns[0].name.lower() in ("time", "second")
        times = columns[: len(columns) > 1 and has_times]
    for column in times:
        column.name, column.unit = "time", column.unit or time_unit
    for position, column in enumerate(column for column in columns if column not in times):
        if not column.unit:
            column.set_unit(units[min(position, len(units) - 1)], "the settings in the file")
        if column.name in ("", "Value") and position < len(names):
            column.name = names[position]


def _saleae(table: Structure) -> None:
    """It names no units. Analog channels are in volts; a digital export has a row only where a level changes."""
    heading, channels = table.above[-1][0] if table.above else "", table.columns[1:]
    stamp = next(iter(table.columns[0].cells), "")
    by_default_names = all(re.match(r"Channel \d", column.name) for column in channels)
    if not re.fullmatch(r"Time ?\[s\]", heading) or any(column.unit for column in channels):
        return
    if by_default_names or re.search(r"\.\d{9}", stamp):
        logic = [set(column.cells) <= {"0", "1", ""} for column in channels]
        for column, is_logic in zip(channels, logic, strict=True):
            column.unit = "none" if is_logic else "V"
        table.format, table.lists_changes = "Saleae CSV", all(logic)


def has_packed_pins(column: Column) -> bool:
    """Nordic's eight digits. Keysight puts a byte's value under the same heading."""
    return column.name == "D0-D7" and all(len(cell) == 8 for cell in column.cells if cell)


def _stated(table: Structure, label: str) -> list[str]:
    """The values that follow a label above or beside the data, for each channel in turn."""
    values = []
    for row in table.worded_rows:
        if label.replace("_", " ") not in " ".join(row).lower().replace("_", " "):
            continue
        following = False
        for cell in row:
            if not following and not cell[-1:].isalpha() and cell[:1].isdigit():
                continue  # most are numbers, and splitting them all would be slow
            name, *value = re.split(r"\s*[:=]\s*", cell.lstrip("#% "), maxsplit=1)
            if name.strip().lower().replace("_", " ") == label.replace("_", " "):
                values += filter(None, value)
                following = not any(value)
            elif following and cell:
                values += re.sub(r"\bCH\d:", "", cell).split() if re.match(r"CH\d:", cell) else [cell]
            else:
                following = False
    return values


def _number(table: Structure, labels: tuple[str, ...], unit: str, *, bare: bool = True) -> float | None:
    """The unit may follow the number, stand in the next cell or in the label. `bare` allows it to have none."""
    for cells in _settings(table, labels):
        number = table.dialect.number(cells[0])
        written = next((cell for cell in cells[1:2] if (to_si(cell) or ("",))[0] == unit), None)
        if number is None:
            with suppress(InputError):
                return parse_quantity(cells[0], unit)
        elif number == number and (written or bare):
            return number * (to_si(written or "") or ("", 1.0))[1]
    return None


def _settings(table: Structure, labels: tuple[str, ...]) -> Iterator[list[str]]:
    yield from filter(None, (_stated(table, label) for label in labels))
    mark = "." if table.dialect.delimiter == "," else ".,"
    setting = re.compile(
        rf"[#%/ ]*([^\d:=,;\t]+?)[\s:=,;]+(\d+(?:[{mark}]\d+)?(?:[eE][-+]?\d+)?)[\s,;]*([^\s\d,;]*)[\s,;]*"
    )
    for found in filter(None, (setting.fullmatch(table.dialect.joined(row)[:100]) for row in table.above)):
        name, unit = split_heading(found[1], alone=False)
        if name.lower().replace("_", " ") in labels and (unit := found[3] or unit):
            yield [f"{found[2]} {unit}"]
