"""Reads a table's rows into columns on disk, so that memory does not grow with the file."""

import os
import re
import unicodedata
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np

from ...channel import Floats
from ...errors import Notice
from ...text import plain_line_ends
from ..order import CHUNK
from ..spool import Spool
from .cells import COMMENT, Kind
from .dialect import split
from .edges import is_cut_last
from .frame import Frame, Wanted, rows_in
from .layout import Column, Structure
from .plan import Plan
from .quick import Parsed, QuickReader
from .rows import RowReader
from .stamps import StampReader
from .unit_column import factors_to

_PARSERS = min(os.cpu_count() or 1, 4)
_OVERLOADS = (9.9e37, 9.91e37)  # what SCPI meters write for a reading that is over the range, or no number


class Body:
    """Takes the rows after the headings. `label_changes` has the row at which each label begins."""

    def __init__(self, table: Structure, plan: Plan, date_order: str | None, stack: ExitStack) -> None:
        self._table, self._plan, self._stack = table, plan, stack
        columns = {column.index: column for pair in plan.channels for column in pair if column}
        self.spools = {index: Spool(stack) for index in columns}
        self.stamps = {index: StampReader(date_order) for index, c in columns.items() if c.kind is Kind.STAMP}
        self._columns = list(columns.values())
        fractions, units = [c.fraction_from for c in self._columns], [c.units_from for c in self._columns]
        numeric = [column for column in self._columns if column.index not in self.stamps]
        numeric += [column for column in fractions if column]
        self._numeric = [column.index for column in numeric]
        self._textual = [*self.stamps, *(column.index for column in (plan.date, plan.label, *units) if column)]
        self._origins: dict[int, tuple[float, float]] = {}
        self._last_row: list[float] = []
        self._overloads = 0
        self._other_units: Counter[Column] = Counter()
        self.label_changes: list[tuple[int, str]] = []
        self.rows = 0
        self.careful = RowReader(table, plan, numeric, self._textual, self._add_column)
        self._quick = QuickReader(table, plan, numeric, self.careful.headings_in)
        self._watched = [column.index for column in plan.watched]
        self._recent: list[str] = []
        self._cut_line: str | None = None

    def add_texts(self, texts: Iterable[str]) -> None:
        """Several are parsed at once, since the parsers let go of the interpreter."""
        pending: deque[tuple[str, Wanted, Future[Parsed | None]]] = deque()

        def take(leaving: int) -> None:
            while len(pending) > leaving:
                text, wanted, parsing = pending.popleft()
                parsed = parsing.result()
                if parsed and wanted != self._wanted():  # a column has begun meanwhile
                    parsed = self._quick.parse(text, self._wanted())
                if parsed is None or not self.careful.as_at_first:
                    self._add_carefully(text)
                    continue
                self._store(parsed.frame)
                self.careful.line += parsed.lines
                if parsed.comments:
                    self._table.account.leave_out("comments", parsed.comments[0], len(parsed.comments))

        with ThreadPoolExecutor(_PARSERS) as parsers:
            for text in self._whole_lines(texts):
                wanted = self._wanted()
                if len(text) < 1 << 16:  # not worth a thread
                    (parsing := Future[Parsed | None]()).set_result(self._quick.parse(text, wanted))
                else:
                    parsing = parsers.submit(self._quick.parse, text, wanted)
                pending.append((text, wanted, parsing))
                take(leaving=_PARSERS)
            take(leaving=0)

    def _wanted(self) -> Wanted:
        return Wanted(tuple(self._numeric), tuple(self._textual), tuple(self._watched))

    def _whole_lines(self, texts: Iterable[str]) -> Iterator[str]:
        for text in texts:
            end = text.rfind("\n") + 1
            if whole := text[:end]:
                tail = plain_line_ends(whole[-16_002:])
                self._recent = [*self._recent, *tail[-8000:].splitlines()[len(tail) > 8000 :]][-50:]
                yield whole
            if last := text[end:]:
                if self._is_cut(last):
                    self._cut_line = last
                else:
                    yield last + "\n"

    def _add_carefully(self, text: str) -> None:
        rows = [split(line, self._table.dialect) for line in plain_line_ends(text)[:-1].split("\n")]
        read = list(self.careful.read(rows, self.rows))
        columns = {index: np.array([row.get(index, np.nan) for row in read], float) for index in self._numeric}
        columns |= {index: np.array([row[index] for row in read], object) for index in self._textual}
        self._store(columns)

    def _add_column(self, column: Column) -> None:
        """One that begins midway has missed the rows so far."""
        if self._plan.chosen:
            self._table.account.leave_out("columns that were not chosen", str(column))
            return
        self.spools[column.index] = spool = Spool(self._stack)
        for first in range(0, self.rows, CHUNK):
            spool.add(np.full(min(CHUNK, self.rows - first), np.nan))
        self._columns.append(column)
        self._numeric = [*self._numeric, column.index]
        self._watched = [index for index in self._watched if index != column.index]
        self._plan.channels.append((column, self._plan.channels[-1][1]))

    def warnings(self) -> list[Notice]:
        notices, account = self.careful.warnings(), self._table.account
        if self._overloads:
            account.leave_out("readings beyond the meter's range", "9.9E37", self._overloads)
            message = f"{self._overloads:,} reading(s) were beyond the meter's range, and were left out."
            notices.append(Notice("clipped", f"{message} Means and peaks may be too low."))
        for column, count in (+self._other_units).items():
            account.leave_out("values in another unit", str(column), count)
            message = f"{count:,} value(s) of {column.name!r} are not in {column.unit}, and were left out."
            notices.append(Notice("unreadable", message))
        if self._cut_line is not None:
            account.leave_out("cut last lines", self._cut_line)
            notices.append(Notice("truncated", f"The last line, {self._cut_line[:60]!r}, is cut off and was left out."))
        return notices

    def _store(self, frame: Frame) -> None:
        plan = self._plan
        columns = {index: np.asarray(frame[index], np.float64) for index in self._numeric}
        for index, reader in self.stamps.items():
            cells = frame[index] if plan.date is None else frame[plan.date.index] + " " + frame[index]
            columns[index] = reader.seconds(cells.tolist())
        for column in self._columns:
            columns[column.index] = self._completed(column, columns[column.index], frame)
        columns = {index: columns[index] for index in self.spools}
        if self._table.doubles_rows and rows_in(frame) and (doubled := self._doubled(columns)).any():
            example = self._table.dialect.joined([f"{values[doubled][0]:.10g}" for values in columns.values()])
            self._table.account.leave_out("rows that were written twice", example, int(doubled.sum()))
            frame, columns = ({index: cells[~doubled] for index, cells in each.items()} for each in (frame, columns))
        for index, values in columns.items():
            self.spools[index].add(values)
        if plan.label and rows_in(frame):
            self._follow_labels(frame[plan.label.index], columns)
        self.rows += rows_in(frame)

    def _follow_labels(self, cells: np.ndarray, columns: dict[int, Floats]) -> None:
        if all(time for _, time in self._plan.channels):
            blank = np.logical_and.reduce([np.isnan(values) for values in columns.values()])
            cells = cells[np.maximum.accumulate(np.where(blank, 0, np.arange(len(cells))))]
        for row in [0, *(1 + np.flatnonzero(cells[1:] != cells[:-1])).tolist()]:
            name = unicodedata.normalize("NFC", cells[row].strip(" \t\0"))
            if name != (self.label_changes[-1][1] if self.label_changes else ""):
                self.label_changes.append((self.rows + row, name))

    def _completed(self, column: Column, values: Floats, frame: Frame) -> Floats:
        """With what other columns say about it, and without a meter's marks for an overload."""
        if len(values) and not -_OVERLOADS[0] < values.min() <= values.max() < _OVERLOADS[0]:
            overloaded = np.isin(np.abs(values), _OVERLOADS)
            self._overloads += int(overloaded.sum())
            values = np.where(overloaded, np.nan, values)
        if column.units_from:
            factors = factors_to(column.unit or "", frame[column.units_from.index].tolist())
            self._other_units[column] += int((np.isfinite(values) & np.isnan(factors)).sum())
            values = values * factors
        if column.fraction_from:
            fractions = np.asarray(frame[column.fraction_from.index], np.float64)
            for row in np.flatnonzero(np.isfinite(values + fractions))[:1].tolist():
                self._origins.setdefault(column.index, (float(values[row]), float(fractions[row])))
            # Seconds since 1970 and their fraction have more digits together than a float holds.
            whole_s, fraction_s = self._origins.get(column.index, (0.0, 0.0))
            values = np.round((values - whole_s) + (fractions - fraction_s), 9)
        return values

    def _doubled(self, columns: dict[int, Floats]) -> np.ndarray:
        """Nordic's app writes a row twice where it begins a new batch. Many alike are coarse times instead."""
        arrays = list(columns.values())
        doubled = np.ones(len(arrays[0]), bool)
        for values in arrays:
            doubled[1:] &= values[1:] == values[:-1]
        doubled[0] = self._last_row == [values[0] for values in arrays]
        self._last_row = [values[-1] for values in arrays]
        timed = all(time for _, time in self._plan.channels)
        return doubled if timed and np.count_nonzero(doubled) <= 1 + len(doubled) / 1000 else np.zeros_like(doubled)

    def _is_comment(self, text: str) -> bool:
        return self._table.has_comments and bool(COMMENT.match(text.lstrip()))

    def _is_cut(self, line: str) -> bool:
        dialect = self._table.dialect
        rows = (split(each, dialect) for each in self._recent if not self._is_comment(each))
        recent = [row for row in rows if any(dialect.kind(cell) is Kind.NUMBER for cell in row)]
        timed = [row for row in recent if dialect.kind(row[0]) is not Kind.TEXT] or recent
        if not recent or not any(cells := split(line, dialect)) or not re.match(r'\s*"?[-+.\d]', line):
            return False
        return is_cut_last(cells, timed, self._numeric, dialect)
