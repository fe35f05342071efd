"""Importing long CSV files, beside pandas.read_csv."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from harvestbench.daq import Recording, import_file

from .measure import Row, against, at_most, in_own_process, race, require

MILLION = 1_000_000


@dataclass(frozen=True)
class Shape:
    """`forms` are those of the time and of each channel. Values about a `mean` of 0 vary in width, by their signs."""

    name: str
    forms: tuple[str, ...]
    millions: int
    mean: float = 0.0
    delimiter: str = ","
    decimal: str = "."
    line_end: str = "\n"


PLAIN = Shape("Import 10 M rows of CSV: time beside `pandas.read_csv`", ("%.5f", "%.6f"), 10, mean=5)
OTHERS = (
    Shape("The same with signs, semicolons, decimal commas and CR LF", ("%.5f", "%.6f"), 10, 0, ";", ",", "\r\n"),
    Shape("5 M rows of a scope's two channels, with exponents", ("%.6e", "%.4e", "%.4e"), 5),
    Shape("3 M rows of a logger's six channels", ("%.5f", *["%.3f"] * 6), 3),
    Shape("5 M rows with all 17 digits, which pandas' parser reads for us", ("%.5f", "%r"), 5),
)


def run(folder: Path) -> Iterator[Row]:
    ten, twenty = (_write(folder / f"{millions}.csv", PLAIN, millions) for millions in (10, 20))
    ours_s, theirs_s, twice_s = _best(folder, lambda: _import(ten), lambda: pd.read_csv(ten), lambda: _import(twenty))
    _verify(ten, pd.read_csv(ten))
    yield at_most(PLAIN.name, ours_s / theirs_s, against(ours_s, theirs_s), 1.5)
    peak_mb = in_own_process(_import, twenty)[1]
    yield Row("Twice the rows", f"{twice_s / ours_s:.2f}× the time, and {peak_mb:.0f} MB")
    for shape in OTHERS:
        yield _compare(_write(folder / "other.csv", shape, shape.millions), shape)


def _compare(table: Path, shape: Shape) -> Row:
    def theirs() -> pd.DataFrame:
        return pd.read_csv(table, sep=shape.delimiter, decimal=shape.decimal)

    ours_s, theirs_s = _best(table.parent, lambda: _import(table), theirs)
    _verify(table, theirs())
    return Row(shape.name, f"{ours_s / theirs_s:.3g}× ({against(ours_s, theirs_s)})")


def _best(folder: Path, *sides: Callable[[], object]) -> list[float]:
    """Each side runs thrice in a row. After a pause pandas waits for fresh memory, which would flatter us."""

    def clear() -> None:
        for recording in folder.glob("*.h5"):
            recording.unlink()

    times = race(*(side for side in sides for _ in range(3)), rounds=4, between=clear, pick=min)
    return np.reshape(times, (-1, 3)).min(axis=1).tolist()


def _import(table: Path) -> None:
    import_file(table, table.with_suffix(".h5"), force=True)


def _verify(table: Path, frame: pd.DataFrame) -> None:
    _import(table)
    with Recording(table.with_suffix(".h5")) as recording:
        for channel, heading in zip(recording.channels, frame.columns[1:], strict=True):
            require(np.array_equal(channel.values(), frame[heading].to_numpy() * 1e-3), "the values are pandas' own")


def _write(path: Path, shape: Shape, millions: int) -> Path:
    random, channels = np.random.default_rng(0), len(shape.forms) - 1
    names = ["current"] if channels == 1 else [f"current {number + 1}" for number in range(channels)]
    form = shape.delimiter.join(shape.forms) + "\n"
    with path.open("w", newline=shape.line_end) as file:
        file.write(shape.delimiter.join(["time (s)", *(f"{name} (mA)" for name in names)]) + "\n")
        for first in range(0, millions * MILLION, MILLION):
            times = np.arange(first, first + MILLION) * 1e-5
            rows = zip(times.tolist(), *random.normal(shape.mean, 1, (channels, MILLION)).tolist(), strict=True)
            file.write("".join(form % row for row in rows).replace(".", shape.decimal))
    return path
