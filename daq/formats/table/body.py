"""Reads a table's rows into columns on disk, so that memory does not grow with the file."""

import io
import os
import re
import unicodedata
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pandas as pd

from ...channel import Floats
from ...errors import Notice
from ..spool import Spool
from .cells import COMMENT, MISSING, Kind
from .dialect import split
from .plan import Plan
from .stamps import StampReader
from .structure import Column, Structure
from .unit_column import factors_to

_PARSERS = min(os.cpu_count() or 1, 4)
_MISSING_AS_WRITTEN = sorted({form for word in MISSING for form in (word, word.upper(), word.title())} | {"NaN"})
_COMMENT_LINES = re.compile(rf"\n[ \t]*{COMMENT.pattern}.*".encode())
_OVERLOADS = (9.9e37, 9.91e37)  # what SCPI meters write for a reading that is over the range, or no number


class Body:
    """Takes the rows after the headings. `label_changes` has the row at which each label begins."""

    def __init__(self, table: Structure, plan: Plan, date_order: str | None, stack: ExitStack) -> None:
        self._table, self._plan = table, plan
        columns = {column.index: column for pair in plan.channels for column in pair if column}
        self.spools = {index: Spool(stack) for index in columns}
        self.stamps = {index: StampReader(date_order) for index, c in columns.items() if c.kind is Kind.STAMP}
        self._columns = list(columns.values())
        fractions, units = [c.fraction_from for c in self._columns], [c.units_from for c in self._columns]
        self._numeric = [index for index in columns if index not in self.stamps]
        self._numeric += [column.index for column in fractions if column]
        self._textual = [*self.stamps, *(column.index for column in (plan.date, plan.label, *units) if column)]
        self._origins: dict[int, tuple[float, float]] = {}
        self._last_row: list[float] = []
        self._overloads = 0
        self._other_units: Counter[Column] = Counter()
        self.label_changes: list[tuple[int, str]] = []
        self.rows = 0
        self._line = table.first_row
        self._recent: list[str] = []
        self._unread: list[tuple[int, str]] = []
        self._unread_count = 0
        self._cut_line: str | None = None

    def add_texts(self, texts: Iterable[str]) -> None:
        """Several are parsed at once, since pandas lets go of the interpreter while it parses."""
        pending: deque[tuple[str, Future[tuple[pd.DataFrame | None, int]]]] = deque()

        def take(leaving: int) -> None:
            while len(pending) > leaving:
                text, parsing = pending.popleft()
                frame, lines = parsing.result()
                if frame is None:
                    self.add_rows(split(line, self._table.dialect) for line in text[:-1].split("\n"))
                else:
                    self._store(frame)
                    self._line += lines

        with ThreadPoolExecutor(_PARSERS) as parsers:
            for text in self._whole_lines(texts):
                pending.append((text, parsers.submit(self._parse_quickly, text)))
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

    def add_rows(self, rows: Iterable[Sequence[str]]) -> None:
        """The careful way: a cell that is no number becomes a missing value, and is reported."""
        table, parsed = self._table, []
        for row in rows:
            self._line += 1
            if not any(row) or list(row) in table.above or self._is_comment(row[0]):
                continue
            if table.repeats_headers and table.dialect.kind(row[0]) is Kind.TEXT:
                continue
            cells = [*row, *[""] * (table.width - len(row))]
            numbers = [table.dialect.number(cells[index]) for index in self._numeric]
            if any(cells[table.width :]):  # two lines run together
                numbers = [None] * len(numbers)
            if None in numbers:
                self._unread_count += 1
                self._unread = self._unread or [(self._line, (table.dialect.delimiter or " ").join(row))]
            parsed.append([*(np.nan if n is None else n for n in numbers), *(cells[i] for i in self._textual)])
        self._store(pd.DataFrame(parsed, columns=pd.Index([*self._numeric, *self._textual])))

    def warnings(self) -> list[Notice]:
        notices = []
        for line, text in self._unread:
            message = f"{self._unread_count:,} row(s) are not all numbers, first line {line}: {text[:60]!r}."
            notices.append(Notice("unreadable", f"{message} Those values were left out."))
        if self._overloads:
            message = f"{self._overloads:,} reading(s) were beyond the meter's range, and were left out."
            notices.append(Notice("clipped", f"{message} Means and peaks may be too low."))
        for column, count in (+self._other_units).items():
            message = f"{count:,} value(s) of {column.name!r} are not in {column.unit}, and were left out."
            notices.append(Notice("unreadable", message))
        if self._cut_line is not None:
            notices.append(Notice("truncated", f"The last line, {self._cut_line[:60]!r}, is cut off and was left out."))
        return notices

    def _parse_quickly(self, text: str) -> tuple[pd.DataFrame | None, int]:
        """With the number of lines. None if they need the careful way."""
        data = text.encode()
        lines = int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
        rows = lines
        if self._table.has_comments and b"#" in data:
            data, comments = _COMMENT_LINES.subn(b"", b"\n" + data)
            data, rows = data[1:], lines - comments
        frame = None if b"\0" in data else self._frame(data, look_for_missing=False)
        frame = self._frame(data, look_for_missing=True) if frame is None and b"\0" not in data else frame
        if frame is None or not isinstance(frame.index, pd.RangeIndex) or frame.index[:1].tolist() != [0]:
            return None, lines  # or the first row had cells to spare, which pandas takes for an index
        if b'"' in data and len(frame) < rows - data.count(b"\n\n"):
            return None, lines  # a stray quote swallowed lines
        return frame, lines

    def _frame(self, data: bytes, *, look_for_missing: bool) -> pd.DataFrame | None:
        dialect = self._table.dialect
        types = {i: np.float64 if i in self._numeric else object for i in range(self._table.width)}
        types |= {c.index: np.float64 for c in self._table.numbers if c.index not in self._textual}
        try:
            return pd.read_csv(  # pyright: ignore[reportCallIssue]
                io.BytesIO(data),
                sep=dialect.delimiter or r"\s+",
                decimal=dialect.decimal,
                header=None,
                names=list(types),
                dtype=types,  # pyright: ignore[reportArgumentType]
                na_values={index: _MISSING_AS_WRITTEN for index, kind in types.items() if kind is np.float64},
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
            frame, columns = frame.loc[~doubled], {index: values[~doubled] for index, values in columns.items()}
        # A row of bare delimiters is a blank row, and no missing sample.
        timed = all(time for _, time in plan.channels)
        if not timed and len(self._table.columns) > 1:
            filled = (frame.notna() & (frame != "")).any(axis=1).to_numpy()
            frame, columns = frame.loc[filled], {index: values[filled] for index, values in columns.items()}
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
        """A last line with no line end is cut if it falls short of the form that the lines before it share."""
        dialect = self._table.dialect
        cells = split(line, dialect)
        recent = [
            row for row in (split(each, dialect) for each in self._recent if not self._is_comment(each)) if any(row)
        ]
        if not recent or not any(cells) or not re.match(r'\s*"?[-+.\d]', line):
            return False
        if len(cells) < min(map(len, recent)):
            return True
        last = len(cells) - 1
        others = [row[last] for row in recent if last < len(row)]
        if last not in self._numeric or not others:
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
