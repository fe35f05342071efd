"""Many plain lines of numbers, parsed with NumPy. Lines that all have the same widths are the quickest."""

from collections.abc import Set

import numpy as np

from ....channel import Floats
from ..cells import Dialect
from ..frame import Frame, Wanted
from . import short
from .digits import read_numbers
from .spans import Spans, find_spans, without_quotes

_CELLS_AT_ONCE = 1 << 16  # of a column: enough to outweigh each call of NumPy, and few enough to stay cached
_FEWEST_ROWS = 1000  # a table so wide that it has fewer would be all calls
_FEW_EXPONENTS = 0.02  # to a line
_MOST_VOID = 0.05  # with a greater share of cells to read one by one, pandas is quicker


def parse(data: bytes, dialect: Dialect, width: int, floats: Set[int], wanted: Wanted) -> Frame | None:
    """The rows must have the same number of cells. They may end in CR LF, and whole columns may be in quotes."""
    line_bytes = data.find(b"\n") + 1
    if len(data) < _FEWEST_ROWS * line_bytes:
        return None
    piece_bytes = len(data) // max(round(len(data) / line_bytes / _CELLS_AT_ONCE), 1)
    exponents = _has_many_exponents(data, line_bytes)
    parts: dict[int, list[Floats]] = {index: [] for index in floats}
    start = 0
    while start < len(data):
        stop = data.find(b"\n", start + piece_bytes) + 1 or len(data)
        first_line = data[start : data.find(b"\n", start) + 1]
        columns = find_spans(memoryview(data)[start:stop], first_line, ord(dialect.delimiter or " "))
        if columns and data.find(b'"', start, stop) >= 0:
            columns = without_quotes(columns)
        if not columns or not max(floats) < len(columns) <= width:
            return None
        # Where spaces part the cells, or a line is one cell, what looks like an empty cell is none.
        may_be_empty = dialect.delimiter is not None and len(columns) > 1
        for index, spans in enumerate(columns):
            if index not in floats:
                if not may_be_empty or (index in wanted.watched and spans.lengths.any()):
                    return None
                continue
            values = _column(spans, dialect.decimal, exponents) if may_be_empty or spans.lengths.all() else None
            if values is None or (not may_be_empty and np.isnan(values).any()):
                return None
            parts[index].append(values)
        start = stop
    return {index: np.concatenate(values) for index, values in parts.items()}


def _has_many_exponents(data: bytes, line_bytes: int) -> bool:
    """A few, as among values near zero, are quicker read one by one."""
    if b"e" not in data and b"E" not in data:
        return False
    letters = np.count_nonzero(np.frombuffer(data, np.uint8) > ord("@"))
    return bool(letters > _FEW_EXPONENTS * len(data) / line_bytes)


def _column(spans: Spans, decimal: str, exponents: bool) -> Floats | None:
    values, void = read_numbers(spans, decimal, exponents=exponents)
    if void.any():
        rows = np.flatnonzero(void)
        if len(rows) > _MOST_VOID * len(values) or (others := short.numbers(spans.cells(rows), decimal)) is None:
            return None
        values[rows] = others
    return values
