"""The Empatica E4's files: a row with the start, a row with the rate, and then bare values."""

import re
from datetime import UTC, datetime

from ..options import ImportOptions, NeedsOption
from .cells import Dialect, Kind
from .dialect import split
from .layout import Column, Structure
from .plan import EPOCH_RANGE_S

_DIALECT = Dialect(",")
_CODES_PER_G = 64
_HIGHEST_RATE_HZ = 10_000
_BY_RATE_AND_WIDTH = {
    (1, 1): [("HR", "bpm")],
    (64, 1): [("BVP", "none")],
    (32, 3): [("x", "g"), ("y", "g"), ("z", "g")],
}
_AT_4_HZ = {"EDA": "µS", "TEMP": "°C"}


def find_empatica(lines: list[str], file_name: str, options: ImportOptions) -> Structure | None:
    rows = [split(line, _DIALECT) for line in lines[:50]]
    if len(rows) < 3 or not (started := _start(rows[0][0])) or _start(rows[2][0]):
        return None
    width = len(rows[0])
    if rows[0][1:] == ["IBI"]:
        above, rate_hz, headings = rows[:1], None, [("time", "s"), ("IBI", "s")]
    else:
        above, rate_hz = rows[:2], _DIALECT.number(rows[1][0])
        alike = all(len(row) == width and len(set(row)) == 1 for row in above)
        if not (alike and rate_hz and 0 < rate_hz <= _HIGHEST_RATE_HZ):
            return None
        headings = _headings(rate_hz, width, file_name, options)
    data = [row for row in rows[len(above) :] if len(row) == width]
    columns = [
        Column(index, Kind.NUMBER, [row[index] for row in data], name, unit)
        for index, (name, unit) in enumerate(headings)
    ]
    for column in columns:
        if column.unit == "g" and options.scale == 1:  # a user's scale is for the codes as they stand
            column.gain = 1 / _CODES_PER_G
        if column.name in _AT_4_HZ:
            column.unit_origin = "the file's name"
    table = Structure(_DIALECT, len(above), width, columns, above, [], format="Empatica E4", usual_width=width)
    table.period_s, table.started = rate_hz and 1 / rate_hz, started
    return table


def _start(cell: str) -> str | None:
    """Some data sets have rewritten the seconds since 1970 as a date."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d", cell):
        return cell.replace(" ", "T") + "+00:00"
    seconds = _DIALECT.number(cell) or 0
    return datetime.fromtimestamp(seconds, UTC).isoformat() if EPOCH_RANGE_S[0] < seconds < EPOCH_RANGE_S[1] else None


def _headings(rate_hz: float, width: int, file_name: str, options: ImportOptions) -> list[tuple[str, str | None]]:
    if (rate_hz, width) == (4, 1):
        if len(named := set(re.findall("[A-Z]+", file_name.upper())) & set(_AT_4_HZ)) == 1 and options.unit is None:
            return [(name, _AT_4_HZ[name]) for name in named]
        if options.unit is None:
            raise NeedsOption(
                "An Empatica's file at 4 Hz could hold the skin's conductance or its temperature.",
                "Set `unit` to uS for the one, or °C for the other.",
                "unit",
            )
    known = (headings for key, headings in _BY_RATE_AND_WIDTH.items() if key == (rate_hz, width))
    return [*next(known, [(f"column {index + 1}", None) for index in range(width)])]
