"""Where a table's numbers begin and end, when its first or last rows are cut or spoilt."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from .cells import SPREADSHEET_ERROR, Dialect, Kind, decimals
from .layout import DATA, Rows
from .naming import heading_cells, is_telling

_SPOILT_NUMBER = re.compile(r"(?![A-Za-z]+\d+$)\D{0,3}\d[\d.,:+-]*(?:\D{1,2}[\d.,]*)?")


def first_section(rows: Rows, dialect: Dialect) -> Rows:
    """The rows before the headings come again in another form. The rest would mix the columns up."""
    seen: list[list[str]] = []
    settled = 0  # how many of them have numbers below
    for number, row in enumerate(rows):
        if row and dialect.kind(row[0]) in DATA:
            settled = len(seen)
        elif any(dialect.kind(cell) in DATA for cell in row):
            continue
        elif row and len(cells := [cell.casefold() for cell in heading_cells(list(row), 0, dialect) if cell]) > 1:
            for earlier in seen[max(settled - 4, 0) : settled]:
                shared = set(cells) & set(earlier)
                akin = cells != earlier and len(shared) >= min(len(cells), len(earlier)) / 2
                if akin and (dialect.delimiter or is_telling(earlier, dialect) or shared == set(earlier)):
                    return rows[:number]
            seen.append(cells)
    return rows


def with_spoilt_rows(
    rows: Rows, first_row: int, kinds: dict[int, list[Kind]], column_kinds: list[Kind], dialect: Dialect
) -> int:
    """Rows just before the first clean one are data too if they begin with a time, or with what is left of one."""
    clean = rows[first_row]
    for row in reversed([row for row in kinds if row < first_row]):
        first, *others = rows[row]
        if column_kinds[0] not in DATA or len(kinds[row]) < min(len(column_kinds), len(clean)):
            break
        timed = len(column_kinds) > 1 and (kinds[row][0] is column_kinds[0] or SPREADSHEET_ERROR.fullmatch(first))
        if timed:
            first_row = row
        elif kinds[row][1:] != kinds[first_row][1:] or kinds[row][0] is not Kind.TEXT:
            break
        elif _SPOILT_NUMBER.fullmatch(first) and (others or decimals(first) > 0):
            first_row = row
        elif not others or list(map(decimals, others)) != list(map(decimals, clean[1:])):
            break
        elif row and len(rows[row - 1]) >= len(clean) and is_telling(rows[row - 1], dialect):
            return row
    return first_row


def is_cut_first(rows: Rows, dialect: Dialect) -> bool:
    """A monitor that opens in mid-line leaves too few cells, or a first cell that is short and out of line."""
    first, *others = rows
    if len(others) < 3:
        return False
    if len(first) < min(map(len, others[:10])):
        return True
    numbers = [number for row in rows if (number := dialect.number(row[0])) is not None and number == number]
    if len(numbers) < len(rows) or len(first[0]) >= min(len(row[0]) for row in others):
        return False
    first_step, *steps = (abs(after - before) for before, after in pairwise(numbers))
    return first_step > 5 * max(steps)


def is_cut_last(cells: Sequence[str], recent: Rows, numeric: Collection[int], dialect: Dialect) -> bool:
    """A last line with no line end is cut if it falls short of the form that the lines before it share."""
    if len(cells) < min(map(len, recent)):
        return True
    last = len(cells) - 1
    others = [row[last] for row in recent if last < len(row)]
    if last not in numeric or not others:
        return False
    if dialect.kind(cells[last]) is not Kind.NUMBER:
        return all(others)
    if len(others) < 5:
        return False
    lengths = {len(re.sub(r"^[-+]?\d*(?=[.,eE])|^[-+]", "", cell)) for cell in others}
    length = len(re.sub(r"^[-+]?\d*(?=[.,eE])|^[-+]", "", cells[last]))
    if all(re.search("[.,]", cell) for cell in others) and not re.search("[.,]", cells[last]):
        return len(lengths) == 1 or all("e" in cell.lower() for cell in others)
    if all("e" in cell.lower() for cell in others) and "e" not in cells[last].lower():
        return True
    if len(lengths) == 1 and length < lengths.pop():
        smallest = min(abs(dialect.number(cell) or 0) for cell in others)
        return not cells[last].lstrip("+-").isdigit() or abs(int(cells[last])) < smallest / 2
    return False
