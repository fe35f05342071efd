"""Units that stand in a column beside the readings, and may change from row to row."""

import re
from collections.abc import Sequence

import numpy as np

from ...channel import Floats
from ...units import to_si
from .frame import each_once


def read_unit(cell: str) -> tuple[str, float] | None:
    """The SI unit and the factor for `mA`, and for a multimeter's `Amp DC` or `VDC`."""
    cell = re.sub(r"(?i)^[AD]C\s*(?=\w)|(?<=\w)\s*[AD]C$", "", cell.strip())
    return to_si(cell) if len(cell) < 20 else None


def factors_to(unit: str, cells: Sequence[str]) -> Floats:
    """For each row, what turns its reading into `unit`; NaN where it is of another quantity."""

    def factor(cell: str) -> float:
        found = read_unit(cell)
        return found[1] if found and found[0] == unit else np.nan

    return each_once(factor, cells)
