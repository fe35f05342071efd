"""Short commands from start to exit, beside importing the two libraries that none of them can do without."""

import json
import os
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from harvestbench.instruments.sim import SensorTag

from .measure import REAL_FILES, Row, against, at_most, race, require

_REAL_TRACE = REAL_FILES / "power" / "ppk2_ibeacon" / "test03.ppk2"
_SAMPLES, _RATE_HZ = 208_624, 10_000  # as in the real trace
_ROWS = 1000


def run(folder: Path) -> Iterator[Row]:
    trace = _REAL_TRACE if _REAL_TRACE.is_file() else _write_ppk2(folder / "made-up.ppk2")
    which = "a real PPK2's 21 s, test03.ppk2" if trace == _REAL_TRACE else "a made-up PPK2's 21 s"
    table = folder / "small.csv"
    table.write_text("time (s),current (mA)\n" + "".join(f"{row / 1000},{row % 7}\n" for row in range(_ROWS)))

    # An installed program has its bytecode, which a clone lacks if Python is told to write none.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}

    def output_of(*command: str | Path) -> bytes:
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, env=environment).stdout

    ours = partial(output_of, Path(sys.executable).with_name("harvestbench"))
    profile = json.loads(ours("profile", trace, "--json"))
    require(any(kind["kind"] == "ble_advertising" for kind in profile["kinds"]), "no advertising was found")
    require(json.loads(ours("info", table, "--json"))["channels"][0]["samples"] == _ROWS, "rows were lost")

    sides = (
        partial(output_of, sys.executable, "-c", "import numpy, h5py"),
        partial(ours, "profile", trace),
        partial(ours, "info", table),
        partial(ours, "--help"),
    )
    race(*sides, rounds=1)
    bare_s, profile_s, info_s, help_s = race(*sides, rounds=15)
    for work, seconds, most in (
        (f"`profile` of {which}: time beside importing NumPy and h5py", profile_s, 4),
        (f"`info` on a CSV of {_ROWS:,} rows: the same", info_s, 4),
        ("`--help`: the same", help_s, 2),
    ):
        yield at_most(work, seconds / bare_s, against(seconds, bare_s), most)


def _write_ppk2(path: Path) -> Path:
    """A simulated SensorTag with noise, as Nordic's app saves a session."""
    frames = np.zeros(_SAMPLES, [("microamps", "<f4"), ("logic", ">u2")])
    amperes = SensorTag().current(np.arange(_SAMPLES * 10) / (_RATE_HZ * 10)).reshape(-1, 10).mean(axis=1)
    frames["microamps"], frames["logic"] = amperes * 1e6 + np.random.default_rng(0).normal(0, 0.2, _SAMPLES), 0x5555
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("metadata.json", json.dumps({"metadata": {"samplesPerSecond": _RATE_HZ}}))
        archive.writestr("session.raw", frames.tobytes())
    return path
