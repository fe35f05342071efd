"""Importing a long CSV file, beside pandas.read_csv."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from harvestbench.daq import import_file

from .measure import Row, against, at_most, in_own_process, race

MILLION = 1_000_000


def run(folder: Path) -> Iterator[Row]:
    ten, twenty = (_write(folder / f"{millions}.csv", millions) for millions in (10, 20))
    # The best times: pandas often waits for fresh memory, which would flatter us.
    ours_s, theirs_s, twice_s = race(
        lambda: _import(ten), lambda: pd.read_csv(ten), lambda: _import(twenty), rounds=7, pick=min
    )
    yield at_most(
        "Import 10 M rows of CSV: time beside `pandas.read_csv`", ours_s / theirs_s, against(ours_s, theirs_s), 1.5
    )
    peak_mb = in_own_process(_import, twenty)[1]
    yield Row("Twice the rows", f"{twice_s / ours_s:.2f}× the time, and {peak_mb:.0f} MB")


def _import(table: Path) -> None:
    import_file(table, table.with_suffix(".h5"), force=True)


def _write(path: Path, millions: int) -> Path:
    random = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("time (s),current (mA)\n")
        for first in range(0, millions * MILLION, MILLION):
            rows = zip((np.arange(first, first + MILLION) * 1e-5).tolist(), random.normal(5, 1, MILLION), strict=True)
            file.writelines(f"{time_s:.5f},{value:.6f}\n" for time_s, value in rows)
    return path
