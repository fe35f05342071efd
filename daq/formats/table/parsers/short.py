"""Plain lines, split in Python. A short table is read so in less time than it takes to load pandas."""

import re
from collections.abc import Sequence, Set

import numpy as np

from ....channel import Floats
from ..cells import Dialect
from ..frame import Frame, Wanted

_MISSING = (b"", b"nan", b"NaN")
_OTHER_SPACES = re.compile(rb"[\v\f]")


def parse(data: bytes, dialect: Dialect, width: int, floats: Set[int], wanted: Wanted) -> Frame | None:
    """The rows must have no quotes, and the same number of cells."""
    if b'"' in data or (dialect.delimiter is None and _OTHER_SPACES.search(data)):
        return None
    delimiter = dialect.delimiter.encode() if dialect.delimiter else None
    rows = [line.split(delimiter) for line in data.split(b"\n") if line.strip(b" ")]
    if len(set(map(len, rows))) != 1 or not max((*floats, *wanted.textual)) < len(rows[0]) <= width:
        return None
    frame: Frame = {}
    for index, cells in enumerate(zip(*rows, strict=True)):
        if index in floats:
            if (values := numbers(cells, dialect.decimal)) is None:
                return None
            frame[index] = values
        elif index in wanted.textual or index in wanted.watched:
            frame[index] = np.array([cell.lstrip(b" ").decode() for cell in cells], object)
    return frame


def numbers(cells: Sequence[bytes], decimal: str) -> Floats | None:
    """None unless each cell is a plain, finite number, or is missing."""
    allowed = b"0123456789+-eE " + decimal.encode()  # `float` alone would take more, such as 1_000
    filled = [cell for cell in cells if cell.lstrip(b" ") not in _MISSING] if _may_miss(cells) else cells
    if b"".join(filled).translate(None, allowed):
        return None
    written = filled if decimal == "." else [cell.replace(b",", b".") for cell in filled]
    try:
        values = np.fromiter(map(float, written), np.float64, len(written))
    except ValueError:
        return None
    if np.isinf(values).any():
        return None
    if len(filled) == len(cells):
        return values
    with_holes = np.full(len(cells), np.nan)
    with_holes[[cell.lstrip(b" ") not in _MISSING for cell in cells]] = values
    return with_holes


def _may_miss(cells: Sequence[bytes]) -> bool:
    return b"" in cells or b" " in cells or b"a" in b"".join(cells)
