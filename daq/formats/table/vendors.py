"""Small rules for what instruments write outside the headings. Each leaves a table it does not know alone."""

import re
from contextlib import suppress

from ...errors import InputError
from ...units import parse_quantity
from .cells import Kind
from .structure import Column, Structure

_PERIOD_LABELS = ("sample interval", "sampling period", "delta_x", "sample period", "sampling interval")
_RATE_LABELS = ("sample rate", "sampling rate", "samplerate", "sampling frequency", "sampling frequency (hz)")


def apply_vendor_rules(table: Structure) -> None:
    for rule in (_rigol_sequence, _labview, _tektronix_and_siglent, _stated_rate):
        rule(table)


def _numbers(table: Structure) -> list[Column]:
    return [column for column in table.columns if column.kind is Kind.NUMBER]


def _rigol_sequence(table: Structure) -> None:
    """`X,CH1,Start,Increment` over `Sequence,Volt,-3e-07,5e-10`: the first column counts samples."""
    if len(table.above) < 2:
        return
    stated = dict(zip((cell.lower() for cell in table.above[-2]), table.above[-1], strict=False))
    start, increment = (table.dialect.number(stated.get(key, "?")) for key in ("start", "increment"))
    if start is not None and increment is not None:
        counter = table.columns[0]
        counter.name, counter.unit, counter.gain, counter.offset = "time", "s", increment, start
        table.columns = _numbers(table)
        table.format = "Rigol CSV"


def _labview(table: Structure) -> None:
    if "labview measurement" not in table.settings:
        return
    table.format = "LabVIEW LVM"
    units, dimensions = table.settings.get("y_unit_label", []), table.settings.get("x_dimension", [])
    for column in _numbers(table):
        if column.name == "X_Value":
            stated = dimensions[column.index] if column.index < len(dimensions) else "Time"
            column.name, column.unit = "time", "Hz" if stated == "Frequency" else "s"
        elif 0 < column.index <= len(units):
            column.unit = units[column.index - 1] or None
    table.columns = _numbers(table)
    table.start_s = _setting(table, ("x0",), "s") or 0.0


def _tektronix_and_siglent(table: Structure) -> None:
    """Both state `Vertical Units`, and may leave the headings out or bare."""
    if "vertical units" not in table.settings:
        return
    columns = _numbers(table)
    if len(columns) > 1 and columns[0].unit is None:
        columns[0].name, columns[0].unit = "time", next(filter(None, table.settings.get("horizontal units", [])), "s")
    channels = columns[1:] or columns
    units, names = (_per_channel(table, label) for label in ("vertical units", "source"))
    for position, column in enumerate(channels):
        column.unit = column.unit or (units[min(position, len(units) - 1)] if units else None)
        column.name = column.name or (names[position] if position < len(names) else "")


def _per_channel(table: Structure, label: str) -> list[str]:
    return [re.sub(r"^CH\d:", "", cell) for cell in table.settings.get(label, []) if cell]


def _stated_rate(table: Structure) -> None:
    rate_hz = _setting(table, _RATE_LABELS, "Hz")
    table.period_s = table.period_s or _setting(table, _PERIOD_LABELS, "s") or (1 / rate_hz if rate_hz else None)


def _setting(table: Structure, labels: tuple[str, ...], unit: str) -> float | None:
    for label in labels:
        for cell in _per_channel(table, label)[:1]:
            with suppress(InputError):
                return table.dialect.number(cell) or parse_quantity(cell, unit)
    return None
