"""Finds the block of numbers among a table's first rows, and the headings and settings around it."""

import re
from collections import Counter
from dataclasses import replace
from itertools import groupby, zip_longest

from ...errors import InputError, Notice
from .cells import COMMENT, Dialect, Kind
from .dialect import MOST_COLUMNS
from .edges import first_section, is_cut_first, with_spoilt_rows
from .layout import DATA, Column, Rows, Structure
from .naming import best_named, is_telling, take_units_from_cells

_SETTINGS_ROWS = 30
_MOST_STALE_ROWS = 20  # what a port's buffer still holds from before a board's reset


def find_structure(rows: Rows, dialect: Dialect) -> Structure | None:
    """None if there is no block of numbers."""
    if max(map(len, rows), default=0) > MOST_COLUMNS:
        raise InputError(
            f"The table has {max(map(len, rows)):,} columns; the limit is {MOST_COLUMNS} columns.",
            "Save one sample a row, or fewer channels in a file.",
        )
    rows = first_section(rows, dialect)
    filled = {number: row for number, row in enumerate(rows) if any(row)}
    has_comments = (
        sum(bool(re.fullmatch(r"#\d+", row[0])) for row in filled.values() if "#" in row[0]) <= len(filled) / 2
    )  # or numbered
    kinds = {
        number: list(map(dialect.kind, row))
        for number, row in filled.items()
        if not (has_comments and "#" in row[0] and COMMENT.match(row[0]))
    }
    blocks = [list(run) for numeric, run in groupby(kinds, lambda row: Kind.NUMBER in kinds[row]) if numeric]
    if not blocks:
        return None
    worded = {row for row, each in kinds.items() if Kind.TEXT in each}
    main = max(blocks, key=lambda block: sum(0.1 if row in worded else 1 for row in block))
    plain = [row for row in main if row not in worded]
    typical = plain if len(plain) > len(main) / 10 else main
    column_kinds = _column_kinds([kinds[row] for row in typical[len(typical) // 2 :]])
    _add_those_that_stop(column_kinds, [kinds[row] for row in typical])
    data_columns = [index for index, kind in enumerate(column_kinds) if kind in DATA]
    clean_is_data = Kind.NUMBER in column_kinds

    def is_data(row: int) -> bool:
        if kinds[row] == column_kinds and clean_is_data:
            return True
        found = [kinds[row][index] for index in data_columns if index < len(kinds[row])]
        return Kind.TEXT not in found and Kind.NUMBER in found and found[0] in (*DATA, Kind.EMPTY)

    first_row = next((row for row in main if is_data(row)), None)
    if first_row is None:
        return None
    for block in reversed(blocks[: blocks.index(main)]):  # data that a stray line of text has split
        alike = [row for row in block if is_data(row) and kinds[row][:1] == kinds[first_row][:1]]
        if not alike:
            continue
        if (len(alike) < 3 and kinds[alike[0]] != kinds[first_row]) or len(alike) * len(data_columns) < 2:
            break
        first_row = alike[0]
    for row in reversed(range(first_row)):  # whatever is like the data, up to headings that leave no doubt
        if row in kinds and len(rows[row]) > 1 and Kind.NUMBER not in kinds[row] and is_telling(rows[row], dialect):
            under = (each for each in range(row, first_row) if each in kinds and is_data(each))
            first_row = next((each for each in under if len(kinds[each]) == len(kinds[first_row])), first_row)
    first_row = with_spoilt_rows(rows, first_row, kinds, column_kinds, dialect)
    numbered = [row for row in kinds if row >= first_row and is_data(row)]
    usual_width = Counter(len(rows[row]) for row in numbered).most_common(1)[0][0]
    alike = sum(row >= first_row and len(each) == usual_width and each[0] in DATA for row, each in kinds.items())
    cells = sum(_counted_by_column([kinds[row] for row in typical]), Counter())
    wordy = cells[Kind.TEXT] > (1 if dialect.delimiter is None else 4) * (cells[Kind.NUMBER] + cells[Kind.STAMP]) / 2
    if (wordy and len(numbered) < 10) or max(len(numbered), alike) < 0.3 * sum(row >= first_row for row in kinds):
        return None  # prose, or a list of settings, with a number here and there
    table = Structure(dialect, first_row, 0, [], [], [], has_comments=has_comments, usual_width=usual_width)
    _name(table, rows, numbered, column_kinds)
    return table


def _name(table: Structure, rows: Rows, numbered: list[int], column_kinds: list[Kind]) -> None:
    """Settles the first row, and fills in the columns. `numbered` are the clean rows of data."""
    dialect = table.dialect

    def named_by(stop: int) -> tuple[list[Column], list[int]]:
        data = [rows[row] for row in numbered if row >= table.first_row]
        cells = list(zip_longest(*data, fillvalue=""))
        cells += [("",) * len(data)] * (len(column_kinds) - len(cells))
        columns = [Column(index, kind, list(cells[index])) for index, kind in enumerate(column_kinds)]
        table.above = [list(row) for row in rows[:stop] if any(row)]
        table.beside = [list(row) for row in data[:_SETTINGS_ROWS]]
        return best_named(columns, table.above, dialect, len(data[0]))

    columns, used = named_by(table.first_row)
    if not used:
        within = (row for row in range(table.first_row, numbered[-1]) if len(rows[row]) >= len(column_kinds))
        if (late := next((row for row in within if is_telling(rows[row], dialect)), None)) is not None:
            if sum(row < late for row in numbered) <= _MOST_STALE_ROWS:
                table.first_row = next(row for row in numbered if row > late)
            else:
                message = f"The headings first come in line {late + 1}, and were taken to hold for the rows before it."
                table.warnings.append(Notice("assumed", message))
            columns, used = named_by(max(late + 1, table.first_row))
        elif is_cut_first([rows[row] for row in numbered[:30]], dialect) and numbered[0] == table.first_row:
            table.first_row = numbered[1]
            columns, used = named_by(numbered[0])
            table.account.leave_out("cut first lines", line := dialect.joined(rows[numbered[0]]))
            message = f"The first line of numbers, {line[:60]!r}, seems to have lost its beginning, and was left out."
            table.warnings.append(Notice("unreadable", message))
    before = sum(any(row) for row in rows[: table.first_row])
    _account_for_rows_above(table, [row for at, row in enumerate(table.above[:before]) if at not in used])
    for column in columns if dialect.units else ():
        take_units_from_cells(column, dialect)
    headed = max((column.index + 1 for column in columns if column.name), default=0)
    table.found = [replace(column) for column in columns]
    table.columns = [column for column in columns if column.kind in DATA or column.name]
    table.width = max(table.usual_width, len(column_kinds), headed)
    table.ragged = sum(len(rows[row]) < table.usual_width for row in numbered) > max(len(numbered) / 10, 1)
    widths = (len(rows[row]) for row in numbered if row >= table.first_row)
    lasting = [width for width, run in groupby(widths) if table.ragged or len(list(run)) > 2]
    if lasting and any(min(lasting) <= column.index < max(lasting) for column in table.numbers):
        table.note_width_change()


def _account_for_rows_above(table: Structure, unused: list[list[str]]) -> None:
    numbers = []
    for row in unused:
        kinds = {table.dialect.kind(cell) for cell in row}
        if Kind.NUMBER in kinds and Kind.TEXT not in kinds:
            numbers.append(table.dialect.joined(row))
            table.account.leave_out("rows of numbers above the table", numbers[-1])
        else:
            table.account.leave_out("lines above the table", table.dialect.joined(row))
    if numbers:
        message = f"{len(numbers):,} row(s) of numbers above the table were left out, first {numbers[0][:60]!r}."
        table.warnings.append(Notice("unreadable", message))


def _add_those_that_stop(column_kinds: list[Kind], rows: list[list[Kind]]) -> None:
    """A column of numbers may end early. Those to the left of the data are a scope's settings."""
    first = next((index for index, kind in enumerate(column_kinds) if kind in DATA), 0)
    lasting = [width for width, run in groupby(map(len, rows)) if len(list(run)) > 2]
    for index in range(max([len(column_kinds), *lasting])):
        if index < len(column_kinds) and column_kinds[index] is not Kind.EMPTY:
            continue
        found = Counter(row[index] for row in rows if index < len(row) and row[index] is not Kind.EMPTY)
        if found and Kind.TEXT not in found and (index > first or Kind.TEXT not in rows[0]):
            column_kinds += [Kind.EMPTY] * (index + 1 - len(column_kinds))
            column_kinds[index] = found.most_common(1)[0][0]


def _column_kinds(rows: list[list[Kind]]) -> list[Kind]:
    widths = Counter(map(len, rows))
    usual, count = widths.most_common(1)[0]
    if widths[joined := 2 * usual - 1] < count / 4 and not any(
        width == joined and len(list(run)) > 2 for width, run in groupby(map(len, rows))
    ):
        del widths[joined]  # two lines run together now and then
    width = max(width for width, count in widths.items() if count >= max(widths.values()) / 10)
    kinds = []
    for found in _counted_by_column(rows)[:width]:
        del found[Kind.EMPTY]
        kinds.append(found.most_common(1)[0][0] if found else Kind.EMPTY)
    return kinds


def _counted_by_column(rows: list[list[Kind]]) -> list[Counter[Kind]]:
    """Most rows are like the one before, so each run of them is looked at once."""
    columns: list[Counter[Kind]] = [Counter() for _ in range(max(map(len, rows)))]
    for row, run in groupby(rows):
        count = len(list(run))
        for found, kind in zip(columns, row, strict=False):
            found[kind] += count
    return columns
