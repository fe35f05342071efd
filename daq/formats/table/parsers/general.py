"""pandas' parser, for what the lighter ones leave: much text, odd quotes, ragged rows and very long numbers."""

import io
from collections.abc import Set

import numpy as np
import pandas as pd

from ..cells import MISSING, Dialect
from ..frame import Frame

_MISSING_AS_WRITTEN = sorted({form for word in MISSING for form in (word, word.upper(), word.title())} | {"NaN"})


def parse(data: bytes, dialect: Dialect, width: int, floats: Set[int], *, look_for_missing: bool) -> Frame | None:
    types = {index: np.float64 if index in floats else object for index in range(width)}
    try:
        frame = pd.read_csv(  # pyright: ignore[reportCallIssue]
            io.BytesIO(data),
            sep=dialect.delimiter or r"\s+",
            decimal=dialect.decimal,
            header=None,
            names=list(types),
            dtype=np.float64 if object not in types.values() else types,  # pyright: ignore[reportArgumentType]
            na_values=dict.fromkeys(floats, _MISSING_AS_WRITTEN) if look_for_missing else None,
            keep_default_na=False,
            na_filter=look_for_missing,
            low_memory=False,
            skipinitialspace=dialect.delimiter is not None,
        )
    except ValueError:
        return None
    if not isinstance(frame.index, pd.RangeIndex) or frame.index[:1].tolist() != [0]:
        return None  # the first row had cells to spare, which pandas takes for an index
    return {index: frame[index].to_numpy() for index in types}
