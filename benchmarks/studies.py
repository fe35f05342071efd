"""Importing a study of many short takes, beside pandas and h5py alone. Give it a folder to time real takes."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pandas as pd

from harvestbench.daq import ImportOptions
from harvestbench.daq.studies.helpers import spare_cores
from harvestbench.daq.studies.importing import StudyOptions, import_study

from .measure import Row, against, at_most, race, require

CLASSES, TAKES, CHANNELS = 6, 50, 6
OPTIONS = StudyOptions(pattern="{label}/*", reading=ImportOptions(unit="V"))


def run(folder: Path) -> Iterator[Row]:
    yield from _compare(_write(folder / "takes"), folder / "out")


def _compare(takes: Path, out: Path) -> Iterator[Row]:
    files = sorted(takes.glob("*/*.csv"))

    def ours(helpers: int) -> None:
        outcome = import_study(takes, out, replace(OPTIONS, helpers=helpers))
        require(len(outcome.imported) == len(files), "every take is imported")

    def theirs() -> None:
        for source in files:
            (out / source.parent.name).mkdir(parents=True, exist_ok=True)
            with h5py.File(out / source.relative_to(takes).with_suffix(".h5"), "w") as file:
                for name, values in pd.read_csv(source).items():
                    file[name] = values.to_numpy()

    def again() -> None:
        require(len(import_study(takes, out, OPTIONS).unchanged) == len(files), "no take is imported twice")

    theirs_s, alone_s, ours_s = race(
        theirs,
        lambda: ours(0),
        lambda: ours(spare_cores()),
        between=lambda: shutil.rmtree(out, ignore_errors=True),
        rounds=3,
    )
    work = f"Import a study of {len(files)} short takes: time beside `pandas.read_csv` and h5py"
    yield at_most(work, ours_s / theirs_s, against(ours_s, theirs_s), 3)
    yield Row("The same in one process", f"{alone_s / theirs_s:.3g}× ({against(alone_s, theirs_s)})")
    yield Row("The same again, with nothing new", f"{race(again, rounds=3)[0]:.2g} s")


def _write(folder: Path) -> Path:
    """As a triboelectric study has them: about 5 s at 50 Hz, with spikes that give some 200 different values."""
    random = np.random.default_rng(0)
    for label in range(1, CLASSES + 1):
        (folder / f"C{label}").mkdir(parents=True)
        for take in range(1, TAKES + 1):
            times = np.arange(random.integers(170, 380)) / 50
            swing = np.sin(label * times[:, None] + random.uniform(0, 6, CHANNELS)) ** 101
            volts = 3.125 * np.round(300 * swing + random.normal(-1, 3, swing.shape))
            heading = ",".join(["Time", *(f"Channel{number + 1}" for number in range(CHANNELS))])
            rows = np.column_stack([times, volts + 0.0])
            np.savetxt(folder / f"C{label}" / f"{take}.csv", rows, "%g", ",", header=heading, comments="")
    return folder


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for row in _compare(Path(sys.argv[1]), Path(scratch) / "out"):
            print(f"{row.work}: {row.measured}")
