"""Where the cells of plain lines lie among their bytes, and those bytes for a whole column at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Words = NDArray[np.uint64]
Counts = NDArray[np.int64]

_MARGIN = 32  # the words of the first cell reach back this far
_LF, _CR, _QUOTE = b'\n\r"'
_ONE = np.ones(1, np.int64)


class Spans(NamedTuple):
    """One column's cells. Here and in `digits`, an array of one element holds for every row, and so costs no time.

    If `step` is not 0, `ends` is that of the first cell, and each of the others ends so many bytes further on.
    """

    text: Bytes
    rows: int
    ends: Counts
    lengths: Counts
    step: int = 0

    def without_first(self, count: np.ndarray) -> "Spans":
        return self._replace(lengths=once(self.lengths - count)) if count.any() else self

    def without_last(self, count: Counts) -> "Spans":
        spans = self._listed() if len(count) > 1 else self
        return spans._replace(ends=spans.ends - count, lengths=once(spans.lengths - count))

    def first_bytes(self) -> Bytes:
        """Of an empty cell, the byte that follows it."""
        if self.step and len(self.lengths) == 1:
            return self.text[self.ends[0] - self.lengths[0] :: self.step][: self.rows].copy()
        return self.text.take(self._listed().ends - self.lengths, mode="clip")

    def last_bytes(self) -> Bytes:
        return self._replace(lengths=_ONE).first_bytes()

    def words(self, back: int) -> Words:
        """The eight bytes that begin `back` before each cell's end. The last of them is the highest."""
        if self.step:
            return np.ndarray(self.rows, "<u8", self.text, int(self.ends[0]) - back, (self.step,)).copy()
        # NumPy picks two aligned words in half the time of one that is not aligned.
        aligned, starts = self.text.view("<u8"), self.ends - back
        shifts = starts.view(np.uint64) << 3
        shifts &= 63
        starts >>= 3
        low, high = aligned.take(starts, mode="clip"), aligned[1:].take(starts, mode="clip")
        low >>= shifts
        high <<= np.subtract(64, shifts, out=shifts)
        low |= high
        return low

    def cells(self, rows: np.ndarray) -> list[bytes]:
        ends, text = self._listed().ends, self.text.data
        pairs = zip((ends - self.lengths)[rows].tolist(), ends[rows].tolist(), strict=True)
        return [text[start:end].tobytes() for start, end in pairs]

    def _listed(self) -> "Spans":
        return self._replace(ends=self.ends + np.arange(self.rows) * self.step, step=0) if self.step else self


def once(values: np.ndarray) -> np.ndarray:
    """Only the first, if all are the same."""
    return values[:1] if values[-1] == values[0] and (values == values[0]).all() else values


def find_spans(lines: memoryview, first_line: bytes, delimiter: int) -> list[Spans] | None:
    """None unless every line has as many cells as the first, and ends as it does, in LF or CR LF."""
    text = np.empty(_MARGIN + len(lines) // 8 * 8 + 16, np.uint8)
    text[:_MARGIN], text[_MARGIN + len(lines) :] = 0, 0
    text[_MARGIN : _MARGIN + len(lines)] = np.frombuffer(lines, np.uint8)
    marks = [place for place, byte in enumerate(first_line) if byte in (delimiter, _LF)]
    is_end, is_delimiter = text == _LF, text == delimiter
    rows, has_cr = int(np.count_nonzero(is_end)), first_line.endswith(b"\r\n")
    if np.count_nonzero(is_delimiter) != rows * (len(marks) - 1):
        return None
    columns = _evenly_spaced(text, rows, len(lines), first_line, marks)
    columns = columns or _searched(text, np.logical_or(is_end, is_delimiter, out=is_end), rows)
    if np.count_nonzero(np.equal(text, _CR, out=is_delimiter)) != rows * has_cr:
        return None
    if columns and has_cr:
        if (columns[-1].last_bytes() != _CR).any():
            return None
        columns[-1] = columns[-1].without_last(_ONE)
    return columns


def without_quotes(columns: list[Spans]) -> list[Spans] | None:
    """None if there is any quote but those around every cell of a column."""
    quoted = [
        spans.lengths.min() >= 2 and (spans.first_bytes() == _QUOTE).all() and (spans.last_bytes() == _QUOTE).all()
        for spans in columns
    ]
    if np.count_nonzero(columns[0].text == _QUOTE) != 2 * columns[0].rows * np.count_nonzero(quoted):
        return None
    pairs = zip(columns, quoted, strict=True)
    return [spans.without_first(_ONE).without_last(_ONE) if is_quoted else spans for spans, is_quoted in pairs]


def _evenly_spaced(text: Bytes, rows: int, size: int, first_line: bytes, marks: list[int]) -> list[Spans] | None:
    """Instruments often write every line to the same widths, and then no cell has to be looked for."""
    step = len(first_line)
    if rows * step != size or any((text[_MARGIN + at :: step][:rows] != first_line[at]).any() for at in marks):
        return None
    lengths = np.diff(marks, prepend=-1) - 1
    return [Spans(text, rows, np.array([_MARGIN + at]), lengths[[index]], step) for index, at in enumerate(marks)]


def _searched(text: Bytes, is_mark: np.ndarray, rows: int) -> list[Spans] | None:
    marks = np.flatnonzero(is_mark)
    lengths = np.empty_like(marks)
    lengths[0] = marks[0] - _MARGIN + 1
    np.subtract(marks[1:], marks[:-1], out=lengths[1:])
    width = len(marks) // rows
    columns = [Spans(text, rows, marks[at::width], once(lengths[at::width] - 1)) for at in range(width)]
    return columns if (text.take(columns[-1].ends, mode="clip") == _LF).all() else None
