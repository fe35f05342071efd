"""Importing a long CSV file against pandas.read_csv of the same file."""

import tempfile
from pathlib import Path

import numpy as np
from measure import cost_of

MILLION = 1_000_000


def write_table(path: Path, millions: int) -> None:
    random = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("time (s),current (mA)\n")
        for first in range(0, millions * MILLION, MILLION):
            rows = zip((np.arange(first, first + MILLION) * 1e-5).tolist(), random.normal(5, 1, MILLION), strict=True)
            file.writelines(f"{time_s:.5f},{value:.6f}\n" for time_s, value in rows)


def main() -> None:
    print("rows   import  read_csv  ratio  s per M rows  peak")
    with tempfile.TemporaryDirectory() as folder:
        table, output = str(Path(folder, "table.csv")), str(Path(folder, "table.h5"))
        for millions in (5, 10, 20):
            write_table(Path(table), millions)
            theirs = cost_of("import pandas", f"pandas.read_csv({table!r})")
            setup = "import harvestbench.daq.formats.table; from harvestbench.daq import import_file"
            ours = cost_of(setup, f"import_file({table!r}, {output!r}, force=True)")
            print(
                f"{millions:2} M  {ours.seconds:5.2f} s  {theirs.seconds:6.2f} s  {ours.seconds / theirs.seconds:5.2f}"
                f"  {ours.seconds / millions:12.3f}  {ours.megabytes:.0f} MB"
            )


if __name__ == "__main__":
    main()
