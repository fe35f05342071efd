"""Some rows of a table, column by column."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...channel import Floats

Frame = dict[int, np.ndarray]  # by the column's index: floats, or strings as objects


class Wanted(NamedTuple):
    """The indices of the columns to read. `watched` are those that have been empty so far."""

    numeric: tuple[int, ...]
    textual: tuple[int, ...]
    watched: tuple[int, ...]


def rows_in(frame: Frame) -> int:
    return len(next(iter(frame.values())))


def each_once(read: Callable[[str], float], cells: Sequence[str]) -> Floats:
    """Reads each distinct cell once, in the order in which they first come."""
    known = {cell: read(cell) for cell in dict.fromkeys(cells)}
    return np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))
