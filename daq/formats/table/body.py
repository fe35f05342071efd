"""Reads a table's rows into columns on disk, so that memory does not grow with the file."""

import io
import os
import re
import unicodedata
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pandas as pd

from ...channel import Floats
from ...errors import Notice
from ..order import CHUNK
from ..spool import Spool
from .cells import COMMENT, MISSING, Kind
from .dialect import split
from .edges import is_cut_last
from .layout import Column, Structure
from .plan import Plan
from .rows import RowReader
from .stamps import StampReader
from .unit_column import factors_to

_PARSERS = min(os.cpu_count() or 1, 4)
_MISSING_AS_WRITTEN = sorted({form for word in MISSING for form in (word, word.upper(), word.title())} | {"NaN"})
_COMMENT_LINES = re.compile(rf"\n[ \t]*{COMMENT.pattern}.*".encode())
_OVERLOADS = (9.9e37, 9.91e37)  # what SCPI meters write for a reading that is over the range, or no number
_Parsed = tuple[pd.DataFrame | None, int, list[str]]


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
        self._all_careful = any(column.unit_origin == "its cells" for column in numeric)
        self._watched = [column.index for column in plan.watched]
        self._recent: list[str] = []
        self._cut_line: str | None = None

    def add_texts(self, texts: Iterable[str]) -> None:
        """Several are parsed at once, since pandas lets go of the interpreter while it parses."""
        pending: deque[tuple[str, Future[_Parsed]]] = deque()

        def take(leaving: int) -> None:
            while len(pending) > leaving:
                text, parsing = pending.popleft()
                frame, lines, comments = parsing.result()
                if frame is None or not self.careful.as_at_first:
                    self._add_carefully(text)
                    continue
                self._store(frame)
                self.careful.line += lines
                if comments:
                    self._table.account.leave_out("comments", comments[0], len(comments))

        with ThreadPoolExecutor(_PARSERS) as parsers:
            for text in self._whole_lines(texts):
                if len(text) < 1 << 16:  # not worth a thread
                    (parsing := Future[_Parsed]()).set_result(self._parse_quickly(text))
                else:
                    parsing = parsers.submit(self._parse_quickly, text)
                pending.append((text, parsing))
                take(leaving=_PARSERS)
            take(leaving=0)

    def _whole_lines(self, texts: Iterable[str]) -> Iterator[str]:
        for text in texts:
            end = text.rfind("\n") + 1
            if whole := text[:end]:
                self._recent = [*self._recent, *whole[-8000:].splitlines()[end > 8000 :]][-50:]
                yield whole
            if last := text[end:]:
                if self._is_cut(last):
                    self._cut_line = last
                else:
                    yield last + "\n"

    def _add_carefully(self, text: str) -> None:
        rows = [split(line, self._table.dialect) for line in text[:-1].split("\n")]
        read = list(self.careful.read(rows, self.rows))
        columns = {index: np.array([row.get(index, np.nan) for row in read], float) for index in self._numeric}
        columns |= {index: np.array([row[index] for row in read], object) for index in self._textual}
        self._store(pd.DataFrame(columns))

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

    def _parse_quickly(self, text: str) -> _Parsed:
        """With the number of lines, and the comments among them. None if they need the careful way."""
        careful: _Parsed = (None, 0, [])
        data, dialect = text.encode(), self._table.dialect
        if self._all_careful or b"\0" in data:
            return careful
        lines = int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
        comments: list[str] = []
        if self._table.has_comments and b"#" in data:
            comments = [found.decode().strip() for found in _COMMENT_LINES.findall(b"\n" + data)]
            if any(self.careful.headings_in(split(each, dialect)) for each in set(comments)):
                return careful
            data = _COMMENT_LINES.sub(b"", b"\n" + data)[1:]
        if (frame := self._frame(data, look_for_missing=False)) is None:
            frame = self._frame(data, look_for_missing=True)
            if frame is not None and self._has_short_rows(data, frame):
                return careful
        if frame is None or not isinstance(frame.index, pd.RangeIndex) or frame.index[:1].tolist() != [0]:
            return careful  # or the first row had cells to spare, which pandas takes for an index
        if b'"' in data and len(frame) < lines - len(comments) - data.count(b"\n\n"):
            return careful  # a stray quote swallowed lines
        for cells in (frame[index] for index in self._watched if index in frame):
            if cells.to_numpy().any() and (cells.notna() & (cells != "")).to_numpy().any():
                return careful
        untimed = not all(time for _, time in self._plan.channels)
        if untimed and len(self._table.columns) > 1 and frame[self._numeric[0]].isna().to_numpy().any():
            return careful  # a row of bare delimiters is a blank row, but one of `nan` is a missing sample
        return frame, lines, comments

    def _has_short_rows(self, data: bytes, frame: pd.DataFrame) -> bool:
        """pandas fills them up without a word."""
        table = self._table
        last = max(index for index in self._numeric if index < table.width)
        if table.ragged or not frame[last].isna().to_numpy().any():
            return False
        delimiter = table.dialect.delimiter
        return not delimiter or data.count(delimiter.encode()) != len(frame) * (table.usual_width - 1)

    def _frame(self, data: bytes, *, look_for_missing: bool) -> pd.DataFrame | None:
        dialect = self._table.dialect
        numeric = set(self._numeric)
        types = {i: np.float64 if i in numeric else object for i in range(self._table.width)}
        types |= {c.index: np.float64 for c in self._table.numbers if c.index not in self._textual}
        missing = {index: _MISSING_AS_WRITTEN for index, kind in types.items() if kind is np.float64}
        try:
            return pd.read_csv(  # pyright: ignore[reportCallIssue]
                io.BytesIO(data),
                sep=dialect.delimiter or r"\s+",
                decimal=dialect.decimal,
                header=None,
                names=list(types),
                dtype=np.float64 if object not in types.values() else types,  # pyright: ignore[reportArgumentType]
                na_values=missing if look_for_missing else None,
                keep_default_na=False,
                na_filter=look_for_missing,
                low_memory=False,
                skipinitialspace=dialect.delimiter is not None,
            )
        except ValueError:
            return None

    def _store(self, frame: pd.DataFrame) -> None:
        plan = self._plan
        columns = {index: frame[index].to_numpy(np.float64) for index in self._numeric}
        for index, reader in self.stamps.items():
            cells = frame[index] if plan.date is None else frame[plan.date.index] + " " + frame[index]
            columns[index] = reader.seconds(pd.Series(cells))
        for column in self._columns:
            columns[column.index] = self._completed(column, columns[column.index], frame)
        columns = {index: columns[index] for index in self.spools}
        if self._table.doubles_rows and len(frame) and (doubled := self._doubled(columns)).any():
            example = self._table.dialect.joined([f"{values[doubled][0]:.10g}" for values in columns.values()])
            self._table.account.leave_out("rows that were written twice", example, int(doubled.sum()))
            frame, columns = frame.loc[~doubled], {index: values[~doubled] for index, values in columns.items()}
        timed = all(time for _, time in plan.channels)
        for index, values in columns.items():
            self.spools[index].add(values)
        if plan.label and len(frame):
            names = frame[plan.label.index].fillna("").to_numpy(object)
            if timed:
                blank = np.logical_and.reduce([np.isnan(values) for values in columns.values()])
                names = names[np.maximum.accumulate(np.where(blank, 0, np.arange(len(names))))]
            codes, distinct = pd.factorize(names)
            names = np.array([unicodedata.normalize("NFC", name.strip(" \t\0")) for name in distinct], object)[codes]
            previous = self.label_changes[-1][1] if self.label_changes else ""
            changes = np.flatnonzero(names != np.append(np.array([previous], object), names[:-1]))
            self.label_changes += [(self.rows + int(row), str(names[row])) for row in changes]
        self.rows += len(frame)

    def _completed(self, column: Column, values: Floats, frame: pd.DataFrame) -> Floats:
        """With what other columns say about it, and without a meter's marks for an overload."""
        if len(values) and max(np.fmax.reduce(values), -np.fmin.reduce(values)) >= _OVERLOADS[0]:
            overloaded = np.isin(np.abs(values), _OVERLOADS)
            self._overloads += int(overloaded.sum())
            values = np.where(overloaded, np.nan, values)
        if column.units_from:
            factors = factors_to(column.unit or "", pd.Series(frame[column.units_from.index]))
            self._other_units[column] += int((np.isfinite(values) & np.isnan(factors)).sum())
            values = values * factors
        if column.fraction_from:
            fractions = frame[column.fraction_from.index].to_numpy(np.float64)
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
