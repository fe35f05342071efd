"""Units that stand in a column beside the readings, and may change from row to row."""

import re

import numpy as np
import pandas as pd

from ...channel import Floats
from ...units import to_si


def read_unit(cell: str) -> tuple[str, float] | None:
    """The SI unit and the factor for `mA`, and for a multimeter's `Amp DC` or `VDC`."""
    cell = re.sub(r"(?i)^[AD]C\s*(?=\w)|(?<=\w)\s*[AD]C$", "", cell.strip())
    return to_si(cell) if len(cell) < 20 else None


def factors_to(unit: str, cells: pd.Series) -> Floats:
    """For each row, what turns its reading into `unit`; NaN where it is of another quantity."""
    codes, distinct = pd.factorize(cells.fillna("").to_numpy(object))
    found = [read_unit(cell) for cell in distinct]
    return np.array([each[1] if each and each[0] == unit else np.nan for each in found])[codes]
