"""Finds a table's delimiter and decimal mark, and splits its lines."""

import csv
import re
from collections.abc import Sequence
from dataclasses import replace

from ...errors import InputError
from ..options import NeedsOption
from .cells import COMMENT, Dialect, Kind

MOST_COLUMNS = 1024
_DELIMITERS = ("\t", ";", "|", ",", None)
_LINES_JUDGED = 100
_BEGINS_AS_NUMBER = re.compile(r'[\s",;|]*[-+−.]?\d')
_UNIT_AFTER_NUMBER = re.compile(r"\d ?(?![eE][-+\d])(?:[^\W\d_]|[%°])")
_GROUPED_INTEGER = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})*|0")


def split(line: str, dialect: Dialect) -> list[str]:
    if dialect.delimiter is None:
        cells = [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
        return _with_units_joined(cells, dialect) if dialect.units else cells
    if '"' not in line:
        return list(map(str.strip, line.split(dialect.delimiter)))
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=dialect.delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def _with_units_joined(words: list[str], dialect: Dialect) -> list[str]:
    cells: list[str] = []
    for word in words:
        if cells and dialect.quantity(f"{cells[-1]} {word}"):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def detect_dialect(lines: Sequence[str], decimal: str | None) -> Dialect:
    """The reading of the last lines under which the fewest cells are left as text."""
    if decimal not in (None, ".", ","):
        raise InputError(f"`decimal` {decimal!r} is not a decimal mark.", "Give . or ,")
    filled = [line[:20_000] for line in lines if line.strip()]
    filled = [line for line in filled if not COMMENT.match(line.lstrip())] or filled
    # In a short file most lines may be headings, whose words say nothing of how the numbers are set apart.
    numeric = [line for line in filled if _BEGINS_AS_NUMBER.match(line)]
    ends_in_numbers = numeric and (numeric[-1] == filled[-1] or len(numeric) > len(filled) / 2)
    judged = (numeric if ends_in_numbers else filled)[-_LINES_JUDGED:]
    present = [mark for mark in _DELIMITERS if mark is None or sum(mark in line for line in judged) > len(judged) / 3]
    if any(_parts_numbers(judged, Dialect(mark)) for mark in present if mark not in (",", None)):
        present.remove(None)  # spaces are then within cells, as in a label of two words
    candidates = [Dialect(delimiter, mark) for delimiter in present for mark in (decimal or ".,")]
    if sum(bool(_UNIT_AFTER_NUMBER.search(line)) for line in judged) > len(judged) / 3:
        candidates += [replace(each, units=True) for each in candidates]
    if candidates and _score(judged, candidates[0]) == len(judged):  # none can do better
        candidates = candidates[:1]
    best = candidates[0] if len(candidates) == 1 else max(candidates, key=lambda dialect: _score(judged, dialect))
    if best.delimiter == "," and _is_one_column_with_commas(lines, decimal):
        return Dialect(None, ",")
    commas_in_cells = any(('"' if best.delimiter == "," else ",") in line for line in lines)
    if decimal is None and best.decimal == "." and commas_in_cells:
        cells = [cell for line in lines for cell in split(line[:20_000], best) if best.kind(cell) is Kind.NUMBER]
        cells = [re.sub(r"(?<=\d) ?[^\d\s.,eE+-]\S*$", "", cell) for cell in cells] if best.units else cells
        grouped = next((cell for cell in cells if "," in cell), None)
        if grouped and all(_GROUPED_INTEGER.fullmatch(cell) or cell.lstrip("+-").isdigit() for cell in cells):
            if best.delimiter == ";":
                return replace(best, decimal=",")
            raise NeedsOption(
                f"The comma in {grouped!r} could mark decimals or thousands.",
                "Set `decimal` to the mark that the decimals have: a comma (,) or a point (.).",
                "decimal",
            )
        if best.delimiter != "," and not grouped and any(re.search(r"\d,\d", line) for line in judged):
            other = replace(best, decimal=",")
            return other if _score(lines, other) > _score(lines, best) else best
    return best


def _parts_numbers(lines: Sequence[str], dialect: Dialect) -> bool:
    readings = (replace(dialect, units=True), replace(dialect, decimal=",", units=True))
    counts = (
        sum(any(each.kind(cell) in (Kind.NUMBER, Kind.STAMP) for each in readings) for cell in split(line, dialect))
        for line in lines
    )
    return sum(count >= 2 for count in counts) > len(lines) / 2


def _score(lines: Sequence[str], dialect: Dialect) -> float:
    """The share of the characters, row by row, that lie in cells which read as numbers or times."""
    score = 0.0
    for line in lines:
        cells = split(line[:20_000], dialect)[:MOST_COLUMNS]
        kinds = list(map(dialect.kind, cells))
        texts = (cell for cell, kind in zip(cells, kinds, strict=True) if kind is Kind.TEXT)
        unread = sum(map(len, texts)) if Kind.TEXT in kinds else 0
        score += 1 - unread / len(line) if unread < sum(map(len, cells)) else 0
    return round(score, 6)


def _is_one_column_with_commas(lines: Sequence[str], decimal: str | None) -> bool:
    """`0,08` is one number or two. A lone heading, a leading zero or a row with no comma says one."""
    filled = [line.strip() for line in lines if line.strip()]
    rows = [row for row in filled if row[0] in "+-0123456789"]
    if not all(re.fullmatch(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?", row) for row in rows[-_LINES_JUDGED:]):
        return False
    if decimal is not None:
        return decimal == ","
    headings = [row for row in filled if row[0] not in "+-0123456789"]
    first = [int(row.partition(",")[0]) for row in rows if row.partition(",")[0].lstrip("+-").isdigit()]
    if first == sorted(set(first)) or (headings and "," in headings[-1]):
        return False  # a column of times, or two headings
    return bool(headings) or any(re.search(r",0\d|^-0,", row) or "," not in row for row in rows[1:-1])
