"""Finds the block of numbers among a table's first rows, and the headings and settings around it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, takewhile

from ...errors import InputError, Notice
from ..headings import as_unit, split_heading
from .cells import COMMENT, SPREADSHEET_ERROR, Dialect, Kind
from .dialect import MOST_COLUMNS

Rows = Sequence[Sequence[str]]
_DATA = (Kind.NUMBER, Kind.STAMP)
_SETTINGS_ROWS = 30
_MOST_COMMENTS_TRIED = 30
_USUAL_HEADING = re.compile(r"^[tx]$|time|current|volt|power", re.IGNORECASE)


@dataclass(eq=False)
class Column:
    """`cells` are its first ones. `gain` and `offset` turn the numbers into `unit`.

    `units_from` is the column with each row's own unit, and `fraction_from` the one with a time's part of a second.
    """

    index: int
    kind: Kind
    cells: list[str]
    name: str = ""
    unit: str | None = None
    gain: float = 1.0
    offset: float = 0.0
    units_from: "Column | None" = None
    fraction_from: "Column | None" = None


@dataclass
class Structure:
    """`beside` has the first rows of data whole, since some scopes write their settings next to them."""

    dialect: Dialect
    first_row: int
    width: int
    columns: list[Column]
    above: list[list[str]]
    beside: list[list[str]]
    start_s: float = 0.0
    period_s: float | None = None
    format: str = "table"
    lists_changes: bool = False
    repeats_headers: bool = False
    doubles_rows: bool = False
    has_comments: bool = True
    warnings: list[Notice] = field(default_factory=list)

    @property
    def numbers(self) -> list[Column]:
        return [column for column in self.columns if column.kind is Kind.NUMBER]


def find_structure(rows: Rows, dialect: Dialect) -> Structure | None:
    """None if there is no block of numbers."""
    if max(map(len, rows), default=0) > MOST_COLUMNS:
        raise InputError(f"The table has more than {MOST_COLUMNS} columns.", "Save one sample a row.")
    filled = {number: row for number, row in enumerate(rows) if any(row)}
    has_comments = sum(bool(re.fullmatch(r"#\d+", row[0])) for row in filled.values()) <= len(filled) / 2  # or numbered
    kinds = {
        number: [dialect.kind(cell) for cell in row]
        for number, row in filled.items()
        if not (has_comments and COMMENT.match(row[0]))
    }
    blocks = [list(run) for numeric, run in groupby(kinds, lambda row: Kind.NUMBER in kinds[row]) if numeric]
    if not blocks:
        return None
    main = max(blocks, key=lambda block: sum(0.1 if Kind.TEXT in kinds[row] else 1 for row in block))
    plain = [row for row in main if Kind.TEXT not in kinds[row]]
    typical = plain if len(plain) > len(main) / 10 else main
    column_kinds = _column_kinds([kinds[row] for row in typical[len(typical) // 2 :]])
    data_columns = [index for index, kind in enumerate(column_kinds) if kind in _DATA]

    def is_data(row: int) -> bool:
        found = [kinds[row][index] for index in data_columns if index < len(kinds[row])]
        return Kind.TEXT not in found and Kind.NUMBER in found and found[0] in (*_DATA, Kind.EMPTY)

    first_row = next((row for row in main if is_data(row)), None)
    if first_row is None:
        return None
    for block in reversed(blocks[: blocks.index(main)]):  # data that a stray line of text has split
        alike = [row for row in block if is_data(row) and kinds[row][:1] == kinds[first_row][:1]]
        if not alike or (len(alike) < 3 and kinds[alike[0]] != kinds[first_row]) or len(alike) * len(data_columns) < 2:
            break
        first_row = alike[0]
    first_row = _with_spoilt_rows(rows, first_row, kinds, column_kinds)
    data = [rows[row] for row in kinds if row >= first_row and is_data(row)]
    cells = Counter(kind for row in typical for kind in kinds[row])
    wordy = cells[Kind.TEXT] > (1 if dialect.delimiter is None else 4) * (cells[Kind.NUMBER] + cells[Kind.STAMP]) / 2
    if (wordy and len(data) < 10) or len(data) < 0.3 * sum(row >= first_row for row in kinds):
        return None  # prose, or a list of settings, with a number here and there
    above = [list(row) for row in rows[:first_row] if any(row)]
    columns = [
        Column(index, kind, [row[index] if index < len(row) else "" for row in data])
        for index, kind in enumerate(column_kinds)
    ]
    columns = _best_named(columns, above, dialect)
    headed = max((column.index + 1 for column in columns if column.name), default=0)
    columns = [column for column in columns if column.kind in _DATA or (column.name and headed)]
    width = max(Counter(map(len, data)).most_common(1)[0][0], len(column_kinds), headed)
    beside = [list(row) for row in data[:_SETTINGS_ROWS]]
    return Structure(dialect, first_row, width, columns, above, beside, has_comments=has_comments)


def _with_spoilt_rows(rows: Rows, first_row: int, kinds: dict[int, list[Kind]], column_kinds: list[Kind]) -> int:
    """Rows just before the first clean one are data too if they begin with a time, or a spreadsheet's error for one."""
    for row in reversed([row for row in kinds if row < first_row][-5:]):
        timed = kinds[row][0] is column_kinds[0] or SPREADSHEET_ERROR.fullmatch(rows[row][0])
        if not (timed and column_kinds[0] in _DATA and 1 < len(column_kinds) <= len(kinds[row])):
            break
        first_row = row
    return first_row


def _column_kinds(rows: list[list[Kind]]) -> list[Kind]:
    widths = Counter(map(len, rows))
    width = max(width for width, count in widths.items() if count >= max(widths.values()) / 10)
    kinds = []
    for index in range(width):
        found = Counter(row[index] for row in rows if index < len(row) and row[index] is not Kind.EMPTY)
        kinds.append(found.most_common(1)[0][0] if found else Kind.EMPTY)
    return kinds


def _best_named(columns: list[Column], above: list[list[str]], dialect: Dialect) -> list[Column]:
    """Of the `#` lines just above the data, any may be the headings, or all may be comments under the headings."""
    comments = len(list(takewhile(lambda row: COMMENT.match(row[0]), reversed(above))))
    readings = []
    for dropped in dict.fromkeys([comments, *range(min(comments, _MOST_COMMENTS_TRIED))]):
        _name_columns(named := [replace(column) for column in columns], above[: len(above) - dropped], dialect)
        readings.append(named)
    return max(readings, key=lambda named: _likeness_to_headings(named, len(columns)))


def _likeness_to_headings(named: list[Column], width: int) -> tuple[int, bool, int]:
    plain = [column for column in named if not re.search(r"[=:]|(^|\s)[\d.]+$", column.name) or column.name.isdigit()]
    telling = sum(bool(column.unit) + bool(_USUAL_HEADING.search(column.name)) for column in plain)
    return telling - 2 * (len(named) - len(plain)), any(column.name for column in named), width - len(named)


def _name_columns(columns: list[Column], above: list[list[str]], dialect: Dialect) -> None:
    """Reads the nearest row of units and row of names."""
    data = [column.index for column in columns if column.kind in _DATA]
    units: list[str | None] = []
    for row in reversed(above[-4:]):
        cells = _heading_cells(row, len(columns), dialect)
        over_data = [cells[index] for index in data]
        filled = [cell for cell in over_data if cell and dialect.kind(cell) is not Kind.EMPTY]
        if not filled and any(cells):  # a first row of missing values, or a line of dashes
            continue
        if not units and filled and all(as_unit(cell) for cell in filled) and filled != ["A", "C"]:
            units = [as_unit(cell) if cell in filled else None for cell in cells]
        elif all(over_data[1:]) and filled and dialect.kind(over_data[0]) is not Kind.NUMBER:
            if dialect.delimiter is None and len(cells) > len(columns):
                continue  # a sentence
            if any(dialect.kind(cell) is Kind.NUMBER and not re.fullmatch(r"\d\d?", cell) for cell in over_data):
                break  # a setting; but Keysight names its channels 1, 2…
            for index in range(len(columns), len(cells)):  # headed, but empty in the first rows
                columns.append(Column(index, Kind.EMPTY, []))
            for column, cell in zip(columns, cells, strict=True):
                column.name, column.unit = split_heading(cell, alone=len(data) <= 2)
            break
        elif units:
            break
    for column, unit in zip(columns, units, strict=False):
        column.unit = unit or column.unit


def _heading_cells(row: list[str], width: int, dialect: Dialect) -> list[str]:
    cells = [re.sub(r"^(#|%|//)+\s*", "", row[0]), *row[1:]]
    if dialect.delimiter is None:
        cells = [cell for cell in cells if cell]
        # Spaces split "Channel A (V)" too; a heading then runs up to and including its bracket.
        line = " ".join(cells)
        for pattern in (r"\S+(?: [(\[][^)\]]*[)\]])?", r"[^(\[]+[(\[][^)\]]*[)\]]", r".+"):
            if len(cells) != width and len(found := re.findall(pattern, line)) == width:
                cells = [cell.strip() for cell in found]
    return cells + [""] * (width - len(cells))
