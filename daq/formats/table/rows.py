"""The careful way to read rows: cell by cell, through log lines, damage and headings that come again."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ...errors import Notice
from ..headings import as_unit, split_heading
from ..imported import in_si
from .cells import COMMENT, Kind, decimals
from .dialect import MOST_COLUMNS
from .layout import DATA, Column, Rows, Structure
from .naming import SPACED_HEADINGS, heading_cells, is_telling, is_time_heading
from .plan import Plan

_LASTING_ROWS = 3  # so many rows of a new width are a new layout; fewer are damage
_MOST_MARKS = 1000
_TEXT = "lines of text between the rows"
_SPOILT = "rows with a cell that is no number"
_JOINED = "rows with too many cells"
_SHORT = "rows with too few cells"
_WARNINGS = {
    _TEXT: "{count:,} line(s) of text stand between the rows, first {first}. They were kept as marks.",
    _SPOILT: "{count:,} row(s) are not all numbers, first {first}. Those values were left out.",
    _JOINED: "{count:,} row(s) have more cells than the table, first {first}. They were left out.",
    _SHORT: "{count:,} row(s) have too few cells, first {first}. What could not be placed was left out.",
}
Cells = dict[int, float | str]


class RowReader:
    """Gives each row's cells by their columns' indices. `add` is called for each column that begins midway.

    `watched` are the columns with no numbers so far, and `notes` has the row that follows each line of text.
    """

    def __init__(
        self, table: Structure, plan: Plan, numeric: list[Column], textual: list[int], add: Callable[[Column], None]
    ) -> None:
        self._table, self._textual, self._add = table, textual, add
        self.numeric = {column.index: column for column in numeric}
        self.watched = {column.index: column for column in plan.watched}
        self.notes: list[tuple[int, str]] = []
        self.line = table.first_row
        self._times = {time.index for _, time in plan.channels if time}
        self._known = [replace(column) for column in table.found]
        self._names = {column.name.casefold() for column in self._known if column.name}
        self._above = set(map(tuple, table.above))
        self._width = table.width
        self._places = self._first_places = {index: index for index in range(table.width)}
        self._factors: dict[int, float] = {}
        self._headings: list[tuple[str, str | None]] = []
        self._previous: Sequence[str] = ()
        self._firsts: dict[str, str] = {}

    @property
    def as_at_first(self) -> bool:
        return self._places == self._first_places and not self._factors and self._width == self._table.width

    def read(self, rows: Rows, done: int) -> Iterator[Cells]:
        """`done` rows have been read before."""
        for position, row in enumerate(rows):
            self.line += 1
            if not any(row) or self._is_no_sample(row, done):
                continue
            self._headings = []
            done += 1
            yield self._cells(row, rows, position)

    def warnings(self) -> list[Notice]:
        counts = self._table.account.left_out
        return [
            Notice("unreadable", _WARNINGS[what].format(count=counts[what].count, first=first))
            for what, first in self._firsts.items()
        ]

    def headings_in(self, row: Sequence[str]) -> list[tuple[str, str | None]] | None:
        """Each cell's name and unit, if the row heads the table again."""
        dialect = self._table.dialect
        if not self._names or any(dialect.kind(cell) in DATA and cell not in self._names for cell in row):
            return None
        cells = heading_cells(list(row), 0, dialect)
        if dialect.delimiter is None:
            line = " ".join(cells)
            cells = max(
                (re.findall(pattern, line) for pattern in SPACED_HEADINGS),
                key=lambda found: sum(split_heading(each, alone=False)[0].casefold() in self._names for each in found),
            )
        headings = [split_heading(cell, alone=len(self._names) <= 2) for cell in cells]
        names = [name.casefold() for name, _ in headings if name]
        shared = sum(name in self._names for name in names)
        timed = any(column.index in self._times and column.name.casefold() in names for column in self._known)
        anew = len(names) >= max(self._width, 2) or (len(names) > 1 and all(all(each) for each in headings))
        anew = anew and not all(as_unit(cell) for cell in cells if cell)
        if anew and is_telling(cells, dialect) and (dialect.delimiter or all(unit for _, unit in headings)):
            return headings
        if dialect.delimiter is None:  # where any sentence has as many cells as words
            return headings if shared > len(names) / 2 and shared >= min(2, len(self._names)) else None
        return headings if shared >= min(2, len(self._names)) or (timed and len(names) > 1) else None

    def _is_no_sample(self, row: Sequence[str], done: int) -> bool:
        table = self._table
        kind = table.dialect.kind(row[0])
        if kind in DATA and len(row) == len(self._previous):
            return False
        if table.repeats_headers and kind is Kind.TEXT:
            what = "headings that come again"
        elif headings := self.headings_in(row):
            self._follow(headings)
            what = "headings that come again"
        elif self._headings and all(as_unit(cell) for cell in row if cell):
            units = [as_unit(cell) if cell else None for cell in row] + [None] * len(self._headings)
            self._follow([(name, new or unit) for (name, unit), new in zip(self._headings, units, strict=False)])
            what = "headings that come again"
        elif table.has_comments and COMMENT.match(row[0].lstrip()):
            what = "comments"
        elif tuple(row) in self._above and kind is Kind.TEXT:
            what = "lines from above the table that come again"
        elif self._is_text(row):
            what = _TEXT
            if len(self.notes) < _MOST_MARKS:
                self.notes.append((done, table.dialect.joined(row).strip(",;|\t ")))
        else:
            return False
        self._leave_out(what, row)
        return True

    def _is_text(self, row: Sequence[str]) -> bool:
        """A message, as against a row of samples with a spoilt cell."""
        dialect = self._table.dialect
        places = sorted(self._places[index] for index in (*self.numeric, *self._times) if index in self._places)
        cells = [row[place] for place in dict.fromkeys(places) if place < len(row)]
        kinds = [Kind.NUMBER if dialect.quantity(cell) else dialect.kind(cell) for cell in cells]
        if not cells or Kind.TEXT not in kinds:
            return not cells and any(dialect.kind(cell) is Kind.TEXT for cell in row)
        fits = len(row) in (self._width, len(self._previous))
        numbers = sum(kind in DATA for kind in kinds)
        if kinds[0] is not Kind.TEXT:
            return not fits and numbers <= 1 and any(letter.isalpha() for cell in row for letter in cell)
        sentence = re.search(r"[^\W\d]{2}.*[ :=]|[ :=].*[^\W\d]{2}", cells[0])
        if not fits or sentence:
            return True
        if not numbers:
            return bool(self._times) or len(set(cells)) > 1
        pairs = zip(row, self._previous, strict=False)
        unlike = any(dialect.kind(cell) is Kind.NUMBER and decimals(cell) != decimals(other) for cell, other in pairs)
        return bool(re.search(r"[^\W\d]{4}", cells[0])) and (unlike or numbers < len(cells) - 1)

    def _follow(self, headings: list[tuple[str, str | None]]) -> None:
        """From here on the name chooses the column."""
        self._headings, self._previous, self._width = headings, (), len(headings)
        self._places, self._factors = {}, {}
        free: dict[str, list[Column]] = {}
        for column in self._known:
            free.setdefault(column.name.casefold(), []).append(column)
        names = {name.casefold() for name, _ in headings}
        clock = next((each.name.casefold() for each in self._known if each.index in self._times), "")
        for place, (name, unit) in enumerate(headings):
            renames_time = clock not in names and name.casefold() not in free and unit and is_time_heading(name)
            alike = free.get(clock if renames_time else name.casefold(), [])
            column = next((each for each in alike if not (unit and each.unit) or _factor(unit, each.unit)), None)
            if column:
                alike.remove(column)
            elif name:
                column = self._new_column(name, unit)
            else:
                continue
            self._places[column.index] = place
            if unit and column.unit and (factor := _factor(unit, column.unit)) not in (None, 1):
                self._factors[column.index] = factor or 1.0
        if all(index == place for index, place in self._places.items()) and not any(
            each.name for left in free.values() for each in left
        ):  # the same again, perhaps over more columns than it names
            self._places |= {each.index: each.index for each in free.get("", []) if each.index >= len(headings)}
            self._places = self._first_places | self._places
            self._width = max(self._width, self._table.width)

    def _new_column(self, name: str, unit: str | None) -> Column:
        column = Column(max(self._table.width, *(each.index + 1 for each in self._known)), Kind.EMPTY, [], name)
        column.set_unit(unit, "its heading")
        if len(self._known) < MOST_COLUMNS:
            self._known.append(replace(column))
            self._names |= {name.casefold()} - {""}
            self.watched[column.index] = column
        return column

    def _cells(self, row: Sequence[str], rows: Rows, position: int) -> Cells:
        if any(row[self._width :]):
            if not self._known or not self._lasts(rows, position):  # two lines run together
                self._leave_out(_JOINED, row)
                return self._numbers([], row)
            for place in range(self._width, len(row)):
                self._places = self._places | {self._new_column("", None).index: place}
            self._width = len(row)
        elif self._is_short(row):
            if not self._lasts(rows, position):
                self._leave_out(_SHORT, row)
                return self._numbers(self._what_is_sure(row), row)
            self._table.note_width_change()
        self._previous = row
        return self._numbers(row, row)

    def _is_short(self, row: Sequence[str]) -> bool:
        if self._table.ragged or len(row) >= len(self._previous):
            return False
        return any(self._places.get(index, -1) >= len(row) for index in self.numeric)

    def _lasts(self, rows: Rows, position: int) -> bool:
        """Whether the rows nearby have this row's width too. A slower sensor's come every so often."""
        row, dialect = rows[position], self._table.dialect
        alike = sum(len(each) == len(row) for each in rows[position : position + 100])
        shifted = len(row) > len(self._previous) and any(dialect.kind(cell) is Kind.TEXT for cell in row[self._width :])
        in_a_row = all(len(each) == len(row) for each in rows[position : position + _LASTING_ROWS])
        doubled = len(row) == 2 * len(self._previous) - 1 and not in_a_row
        return alike >= _LASTING_ROWS and not (shifted or doubled or self._is_joined(row))

    def _is_joined(self, row: Sequence[str]) -> bool:
        """Where two lines meet, a cell has the digits of both."""
        last = len(self._previous) - 1
        if not 0 <= last < len(row) - 1:
            return False
        return self._table.dialect.kind(row[last]) is Kind.TEXT or len(row[last]) > len(self._previous[last]) + 2

    def _what_is_sure(self, row: Sequence[str]) -> Sequence[str]:
        """Without a time to show that a short row has its beginning, none of its cells can be placed."""
        alike = [decimals(cell) == decimals(other) for cell, other in zip(row, self._previous, strict=False)]
        if not self._times or not all(alike[:-1]):
            return []
        return row if alike[-1] and len(row[-1]) >= len(self._previous[len(row) - 1]) else row[:-1]

    def _numbers(self, cells: Sequence[str], row: Sequence[str]) -> Cells:
        def cell(index: int) -> str:
            place = self._places.get(index, len(cells))
            return cells[place] if place < len(cells) else ""

        for index, column in list(self.watched.items()):
            if not (text := cell(index)):
                continue
            if not column.unit and (found := self._table.dialect.quantity(text)):
                column.set_unit(found[1], "its cells")
            if (number := self._number(text, column)) is not None and number == number:
                self._begin(self.watched.pop(index))
            elif number is None:
                self._table.account.leave_out("cells of text", text)
        numbers = {index: self._number(cell(index), column) for index, column in self.numeric.items()}
        if None in numbers.values():
            self._leave_out(_SPOILT, row)
        read: Cells = {index: math.nan if number is None else number for index, number in numbers.items()}
        return read | {index: cell(index) for index in self._textual}

    def _number(self, cell: str, column: Column) -> float | None:
        dialect = self._table.dialect
        if (number := dialect.number(cell)) is not None:
            bare = column.needs_unit_in_cell and number and number == number
            return None if bare else number * self._factors.get(column.index, 1)
        found = dialect.quantity(cell)
        factor = _factor(found[1], column.unit) if found and column.unit and not column.units_from else None
        return found[0] * factor if found and factor else None

    def _begin(self, column: Column) -> None:
        if not column.name:
            column.name = f"column {column.index + 1}"
            self._table.note_width_change()
        self.numeric[column.index] = column
        self._add(column)

    def _leave_out(self, what: str, row: Sequence[str]) -> None:
        text = self._table.dialect.joined(row)
        self._table.account.leave_out(what, text)
        if what in _WARNINGS:
            self._firsts.setdefault(what, f"line {self.line}: {text[:60]!r}")


def _factor(unit: str, wanted: str) -> float | None:
    """None if they are of different quantities."""
    (base, factor), (wanted_base, wanted_factor) = in_si(unit), in_si(wanted)
    return factor / wanted_factor if base == wanted_base else None
