"""Labels and marks as CSV: a row for each, with a name, a start and an end."""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..files import whole_file
from ..labels import Label, Mark
from ..store.recording import Recording
from ..text import read_text, without_colours
from ..units import to_si
from .description import as_cell, from_cell

_HEADINGS = {
    "name": r"labels?|name|activity|class|text|note",
    "start": r"start|from|begin|onset|time",
    "end": r"end|to|stop|offset",
    "duration": r"duration|length",
    "origin": r"origin|by",
}
_TIMES = ("start", "end", "duration")
_NOT_SECONDS = re.compile(r"(?i)(?<![a-z])(samples?|frames?|index|idx|rows?|ticks?|days?)(?![a-z])")
_FORM = "Give it the headings name, start_s and end_s, with times in seconds."


def write_labels(path: str | Path, items: Sequence[Label | Mark], *, force: bool = False) -> int:
    """A mark has no end. Returns the rows written."""
    rows = [
        (as_cell(each.name), repr(each.start_s), repr(each.end_s), as_cell(each.origin))
        if isinstance(each, Label)
        else (as_cell(each.text), repr(each.time_s), "", as_cell(each.origin))
        for each in items
    ]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([("name", "start_s", "end_s", "origin"), *rows])
    with whole_file(Path(path), force=force) as scratch:
        scratch.write_text(text.getvalue(), "utf-8" if text.getvalue().isascii() else "utf-8-sig", errors="replace")
    return len(rows)


def read_labels(path: str | Path) -> list[Label | Mark]:
    """Columns are found by their headings; with none, they are start, end and name, or name, start and end."""
    from .table.cells import Dialect
    from .table.dialect import split

    lines = without_colours(read_text(Path(path), longest=1 << 26)).split("\n")
    delimiter = max("\t;,", key=lambda mark: sum(mark in re.sub('"[^"]*"', "", line) for line in lines))
    rows = [(number, cells) for number, line in enumerate(lines, 1) if any(cells := split(line, Dialect(delimiter)))]
    headed = next(
        (index for index, (_, cells) in enumerate(rows[:20]) if {"name", "start"} <= set(_columns(cells))), None
    )
    if headed is not None:
        (line, headings), rows = rows[headed], rows[headed + 1 :]
        columns = _columns(headings)
        _check_units(f"{path}, line {line}", [headings[columns[key][0]] for key in columns if key in _TIMES])
        _check_widths(path, rows, len(headings), delimiter)
    else:
        _refuse_headings(path, rows[:1])
        numbers_first = bool(rows) and _seconds(rows[0][1][0]) is not None
        order = ("start", "end", "name") if numbers_first else ("name", "start", "end")
        columns = {key: (index, 1.0) for index, key in enumerate(order)}
        if delimiter == ",":
            _check_widths(path, [row for row in rows if any(cell.isdigit() for cell in row[1][3:])], 3, delimiter)
    for line, cells in rows[2:][-1:]:
        if cells[0].lower() in ("total", "sum") and _is_sum([row for _, row in rows], columns["start"][0]):
            raise InputError(f"{path}, line {line} holds the sums of the columns, not a label.", "Delete that line.")
    return [_item(f"{path}, line {number}", cells, columns) for number, cells in rows]


def not_yet_in(recording: Recording, items: Sequence[Label | Mark]) -> list[Label | Mark]:
    known = {replace(each, id=0, origin="") for each in (*recording.labels, *recording.marks)}
    return [each for each in items if replace(each, id=0, origin="") not in known]


def _refuse_headings(path: str | Path, rows: list[tuple[int, list[str]]]) -> None:
    """A first row with no time in it is one of headings, which were not understood."""
    for line, cells in rows:
        if any(re.match(r"[-+−.]?\d", cell) for cell in cells):
            continue
        if len(cells) == 1:
            raise InputError(
                f"{path}, line {line}: {cells[0][:60]!r} is not split into columns.",
                "Set the cells apart with commas, semicolons or tabs, under the headings name, start_s and end_s.",
            )
        lacking = " or ".join(f"the {key}" for key in ("name", "start") if key not in _columns(cells))
        raise InputError(f"{path}, line {line}: none of the headings {', '.join(cells)[:80]!r} is {lacking}.", _FORM)


def _is_sum(rows: list[list[str]], index: int) -> bool:
    *starts, last = (_seconds("".join(row[index : index + 1])) or 0.0 for row in rows)
    return math.isclose(sum(starts), last, rel_tol=1e-4)


def _check_units(where: str, headings: list[str]) -> None:
    for heading in filter(_NOT_SECONDS.search, headings):
        raise InputError(f"{where}: the column {heading[:40]!r} does not count in seconds.", _FORM)


def _check_widths(path: str | Path, rows: list[tuple[int, list[str]]], width: int, delimiter: str) -> None:
    for line, cells in rows:
        if any(cells[width:]):
            raise InputError(
                f"{path}, line {line} has {len(cells)} cells for {width} columns.",
                f"Put quotes around a name or a time that has {delimiter!r} in it, or write decimals with a point.",
            )


def _columns(cells: list[str]) -> dict[str, tuple[int, float]]:
    """Each one's position, and its unit in seconds."""
    columns = {}
    for index, cell in enumerate(cells):
        words = re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", cell).lower())
        unit = to_si(words[-1]) if len(words) > 1 else None
        for word in words:
            if key := next((key for key, names in _HEADINGS.items() if re.fullmatch(names, word)), None):
                columns.setdefault(key, (index, unit[1] if unit and unit[0] == "s" else 1.0))
                break
    return columns


def _item(where: str, cells: list[str], columns: dict[str, tuple[int, float]]) -> Label | Mark:
    given = {key: cells[index] for key, (index, _) in columns.items() if index < len(cells) and cells[index]}
    times = {}
    for key in (key for key in _TIMES if key in given):
        if re.search(r"\d+[-./]\d+[-./]\d|\d\s*[AP]M", given[key]):
            raise InputError(
                f"{where}: the {key} {given[key][:40]!r} is a date or a time of day.",
                "Give times in seconds on the recording's own axis.",
            )
        if columns[key][1] < 1 and re.fullmatch(r"[1-9]\d{0,2},\d{3}", given[key]):
            raise InputError(
                f"{where}: the comma in {given[key]!r} could mark decimals or thousands.",
                "Write decimals with a point, and thousands with no mark.",
            )
        if (seconds := _seconds(given[key])) is None:
            raise InputError(f"{where}: the {key} {given[key][:40]!r} is not a time.", "Write it as 75.5 or 1:15.5.")
        times[key] = seconds * (1 if ":" in given[key] or given[key].endswith("s") else columns[key][1])
    for key in (key for key in ("name", "start") if key not in given):
        raise InputError(f"{where} lacks a {key}.", "Fill it in, or delete the line.")
    name, start_s, origin = from_cell(given["name"]), times["start"], given.get("origin", "import")
    end_s = times.get("end", start_s + times.get("duration", 0))
    if end_s < start_s:
        raise InputError(f"{where}: {name!r} ends before it starts.", "Check its times.")
    return Label(name, start_s, end_s, origin) if end_s > start_s else Mark(name, start_s, origin)


def _seconds(cell: str) -> float | None:
    """`75.5`, `75,5` or `1:15.5`."""
    try:
        parts = [float(part) for part in cell.removesuffix("s").replace(",", ".").replace("−", "-").split(":")]
    except ValueError:
        return None
    seconds = math.copysign(sum(abs(part) * 60**power for power, part in enumerate(reversed(parts))), parts[0])
    return seconds if math.isfinite(seconds) and len(parts) <= 3 else None
