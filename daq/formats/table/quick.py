"""The quick way to read rows: many at once, for as long as nothing in them needs a closer look."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...text import plain_line_ends
from .cells import COMMENT
from .dialect import split
from .frame import Frame, Wanted, rows_in
from .layout import Column, Structure
from .parsers import long, short
from .plan import Plan

_COMMENT_LINES = re.compile(rf"\n[ \t]*{COMMENT.pattern}.*".encode())
_BLANK_AT_THE_END = re.compile(rb"\n((?:\r?\n)+)\Z")
_LONG_BYTES = 1 << 16  # from here on, NumPy's parser is quicker than Python's
_SHORT_BYTES = 1 << 18  # up to here, Python's takes hardly longer than pandas', which must first be loaded
_REST_AFTER_A_MISS = 8


class Parsed(NamedTuple):
    frame: Frame
    lines: int
    comments: list[str]


class QuickReader:
    """Several threads can use it at once. Which parser it picks changes only the time that it takes."""

    def __init__(
        self, table: Structure, plan: Plan, numeric: list[Column], is_heading: Callable[[Sequence[str]], object]
    ) -> None:
        self._table, self._is_heading = table, is_heading
        self._units_in_cells = any(column.unit_origin == "its cells" for column in numeric)
        self._untimed = not all(time for _, time in plan.channels)
        self._resting = 0

    def parse(self, text: str, wanted: Wanted) -> Parsed | None:
        """None if the lines need the careful way."""
        table = self._table
        floats = {*wanted.numeric, *(each.index for each in table.numbers if each.index not in wanted.textual)}
        if self._units_in_cells or "\0" in text or max(floats) >= table.width:
            return None
        if not (parsed := self._all_numbers(text, floats, wanted) or self._any_lines(text, floats, wanted)):
            return None
        frame = parsed.frame
        if any(_has_begun(frame[index]) for index in wanted.watched if index in frame):
            return None
        if self._untimed and len(table.columns) > 1 and np.isnan(frame[wanted.numeric[0]]).any():
            return None  # a row of bare delimiters is a blank row, but one of `nan` is a missing sample
        return parsed

    def _all_numbers(self, text: str, floats: set[int], wanted: Wanted) -> Parsed | None:
        if len(text) < _LONG_BYTES or wanted.textual or "#" in text:
            return None
        if self._resting > 0:  # so that a table which never suits it does not pay for trying each time
            self._resting -= 1
            return None
        data, blank = text.encode(), 0
        if found := _BLANK_AT_THE_END.search(data[-100:]):
            data, blank = data[: -len(found[1])], found[1].count(b"\n")
        frame = long.parse(data, self._table.dialect, self._table.width, floats, wanted)
        if frame is None or self._has_short_rows(data, frame, wanted):
            self._resting = _REST_AFTER_A_MISS
            return None
        return Parsed(frame, rows_in(frame) + blank, [])

    def _any_lines(self, text: str, floats: set[int], wanted: Wanted) -> Parsed | None:
        table, data = self._table, plain_line_ends(text).encode()
        lines = int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
        comments: list[str] = []
        if table.has_comments and b"#" in data:
            comments = [found.decode().strip() for found in _COMMENT_LINES.findall(b"\n" + data)]
            if any(self._is_heading(split(each, table.dialect)) for each in set(comments)):
                return None
            data = _COMMENT_LINES.sub(b"", b"\n" + data)[1:]
        if (frame := self._frame(data, floats, wanted)) is None:
            return None
        if b'"' in data and rows_in(frame) < lines - len(comments) - data.count(b"\n\n"):
            return None  # a stray quote swallowed lines
        return Parsed(frame, lines, comments)

    def _frame(self, data: bytes, floats: set[int], wanted: Wanted) -> Frame | None:
        table, frame = self._table, None
        if len(data) < _SHORT_BYTES:
            frame = short.parse(data, table.dialect, table.width, floats, wanted)
        if frame is None:
            from .parsers import general

            if frame := general.parse(data, table.dialect, table.width, floats, look_for_missing=False):
                return frame
            frame = general.parse(data, table.dialect, table.width, floats, look_for_missing=True)
        return None if frame is None or self._has_short_rows(data, frame, wanted) else frame

    def _has_short_rows(self, data: bytes, frame: Frame, wanted: Wanted) -> bool:
        """pandas fills them up without a word."""
        table = self._table
        if table.ragged or not np.isnan(frame[max(wanted.numeric)]).any():
            return False
        delimiter = table.dialect.delimiter
        return not delimiter or data.count(delimiter.encode()) != rows_in(frame) * (table.usual_width - 1)


def _has_begun(cells: np.ndarray) -> bool:
    if cells.dtype == object:
        return bool(cells.any())
    return bool(cells.any() and not np.isnan(cells).all())
