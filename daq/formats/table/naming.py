"""Finds the columns' names and units among the rows above the numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from ..headings import as_unit, split_heading
from ..imported import in_si
from .cells import COMMENT, Dialect, Kind
from .layout import DATA, Column

SPACED_HEADINGS = (r"\S+(?: [(\[][^)\]]*[)\]])?", r"[^(\[]+[(\[][^)\]]*[)\]]", r".+")
_MOST_ROWS_TRIED = 30
_USUAL_HEADING = re.compile(r"^[tx]$|time|current|volt|power", re.IGNORECASE)
_TIME_HEADING = re.compile(r"t|time|timestamp|millis|micros|zeit|elapsed", re.IGNORECASE)


def best_named(
    columns: list[Column], above: list[list[str]], dialect: Dialect, first_width: int
) -> tuple[list[Column], list[int]]:
    """With the positions in `above` of the rows that were used. `first_width` is that of the first row of data.

    Of the `#` lines just above the data, any may be the headings, or all may be comments under the headings.
    """

    def reading(dropped: int) -> tuple[list[Column], list[int]]:
        named = [replace(column) for column in columns]
        return named, _name_columns(named, above[: len(above) - dropped], dialect, first_width)

    def likeness(each: tuple[list[Column], list[int]]) -> tuple[int, bool, int]:
        return _likeness_to_headings(each[0], len(columns))

    comments = len(list(takewhile(lambda row: COMMENT.match(row[0]), reversed(above))))
    best = max(map(reading, dict.fromkeys([comments, *range(min(comments, _MOST_ROWS_TRIED))])), key=likeness)
    if not (best[1] and is_telling(above[best[1][-1]], dialect)):
        # A board's start-up messages may stand between the headings and the numbers.
        worded = not best[1] or any(re.search(r" |[,.!:]$", column.name) for column in best[0])
        for farther in map(reading, range(1, min(len(above), _MOST_ROWS_TRIED))):
            if farther[1] and is_telling(above[farther[1][-1]], dialect) and _has_headings(farther[0]):
                return farther if likeness(farther)[0] > max(likeness(best)[0], 0) + (not worded) else best
    return best


def _has_headings(columns: list[Column]) -> bool:
    """As against a setting, such as `Time,12 am` or `Units,V`."""
    names = [column.name for column in columns if column.kind in DATA]
    return all(names) and len(set(names)) == len(names) and not any(name[0].isdigit() for name in names)


def is_time_heading(cell: str) -> bool:
    return bool(_TIME_HEADING.fullmatch(split_heading(cell, alone=False)[0]))


def is_telling(row: Sequence[str], dialect: Dialect) -> bool:
    """Whether a row is surely one of headings: all are words, and they name a time or have units."""
    cells = [cell for cell in heading_cells(list(row), 0, dialect) if cell]
    if not cells or any(dialect.kind(cell) in DATA for cell in cells):
        return False
    headings = [split_heading(cell, alone=False) for cell in cells]
    return is_time_heading(cells[0]) or sum(all(each) for each in headings) > len(cells) / 2


def take_units_from_cells(column: Column, dialect: Dialect) -> None:
    """A bare number among such cells is in the heading's unit; with none there, it cannot be read."""
    written = [found[1] for cell in column.cells if (found := dialect.quantity(cell))]
    if len(written) <= sum(dialect.kind(cell) is Kind.NUMBER for cell in column.cells) / 2:
        return
    base = Counter(in_si(unit)[0] for unit in written).most_common(1)[0][0]
    if not column.unit or in_si(column.unit)[0] != base:
        column.unit, column.needs_unit_in_cell = next(unit for unit in written if in_si(unit)[0] == base), True
    column.unit_origin = "its cells"


def _likeness_to_headings(named: list[Column], width: int) -> tuple[int, bool, int]:
    plain = [column for column in named if not re.search(r"[=:]|(^|\s)[\d.]+$", column.name) or column.name.isdigit()]
    telling = sum(bool(column.unit) + bool(_USUAL_HEADING.search(column.name)) for column in plain)
    return telling - 2 * (len(named) - len(plain)), any(column.name for column in named), width - len(named)


def _name_columns(columns: list[Column], above: list[list[str]], dialect: Dialect, first_width: int) -> list[int]:
    """Reads the nearest row of units and row of names, and returns their positions."""
    data = [column.index for column in columns if column.kind in DATA]
    units: list[str | None] = []
    used: list[int] = []
    for position in range(len(above) - 1, max(len(above) - 5, -1), -1):
        cells = heading_cells(above[position], len(columns), dialect)
        over_data = [cells[index] for index in data]
        filled = [cell for cell in over_data if cell and dialect.kind(cell) is not Kind.EMPTY]
        if not filled and any(cells):  # a first row of missing values, or a line of dashes
            continue
        # A column may be added later in the file, and one heading among sure ones may be lost.
        covers = all(cells[index] for index in data[1:] if index < max(first_width, 2))
        words = [cell for cell in filled if dialect.kind(cell) is not Kind.NUMBER]
        placed = len(above[position]) >= first_width or is_time_heading(cells[0])  # or else its start may be cut off
        sure = placed and len(words) > 1 and is_telling(words, dialect)
        if not units and filled and all(as_unit(cell) for cell in filled) and filled != ["A", "C"]:
            units = [as_unit(cell) if cell in filled else None for cell in cells]
            used.append(position)
        elif (covers or sure) and filled and dialect.kind(over_data[0]) is not Kind.NUMBER:
            if dialect.delimiter is None and len(cells) > len(columns):
                continue  # a sentence
            if not sure and any(
                dialect.kind(cell) is Kind.NUMBER and not re.fullmatch(r"\d\d?", cell) for cell in over_data
            ):
                break  # a setting; but Keysight names its channels 1, 2…
            for index in range(len(columns), len(cells)):  # headed, but empty in the first rows
                columns.append(Column(index, Kind.EMPTY, []))
            for column, cell in zip(columns, cells, strict=True):
                column.name, unit = split_heading(cell, alone=len(data) <= 2)
                column.set_unit(unit, "its heading")
            used.append(position)
            break
        elif units:
            break
    for column, unit in zip(columns, units, strict=False):
        column.set_unit(unit, "the row of units")
    return used


def heading_cells(row: list[str], width: int, dialect: Dialect) -> list[str]:
    cells = [re.sub(r"^(#|%|//)+\s*", "", row[0]), *row[1:]]
    if dialect.delimiter is None:
        cells = [cell for cell in cells if cell]
        # Spaces split "Channel A (V)" too; a heading then runs up to and including its bracket.
        line = " ".join(cells)
        for pattern in SPACED_HEADINGS:
            if len(cells) != width and len(found := re.findall(pattern, line)) == width:
                cells = [cell.strip() for cell in found]
    return cells + [""] * (width - len(cells))
