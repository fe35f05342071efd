"""Reading a file loads only what that kind of file needs."""

import json
import subprocess
import sys
import zipfile

import numpy as np

SCRIPT = """
import sys
from harvestbench.daq import open_recording
for path in sys.argv[1:]:
    with open_recording(path) as recording:
        print(recording.channels[0].samples, *sys.modules)
"""
HEAVY = {"pandas", "scipy", "openpyxl", "nptdms", "pyjls"}


def test_a_ppk2_session_and_short_tables_load_no_heavy_library(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.ppk2", "w") as session:
        session.writestr("metadata.json", json.dumps({"metadata": {"samplesPerSecond": 1000}}))
        session.writestr("session.raw", np.ones(20, [("microamps", "<f4"), ("logic", ">u2")]).tobytes())
    tables = {
        "plain.csv": ("time (s),current (mA)", "{0}.0,1.{0}"),
        "german.csv": ("time (s);a (V);b (V)\r", "{0},0;1,{0}e-3;\r"),
        "labelled.csv": ("time,a (V),label", "10:00:{0:02},1.{0},walk"),
    }
    for name, (heading, row) in tables.items():
        (tmp_path / name).write_bytes("\n".join([heading, *map(row.format, range(20)), ""]).encode())
    command = [sys.executable, "-c", SCRIPT, "a.ppk2", *tables]
    lines = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout.splitlines()
    session, plain, _, last = (set(line.split()) for line in lines)
    assert [line.split()[0] for line in lines] == ["20"] * 4
    assert not last & HEAVY
    assert "harvestbench.daq.formats.table" in plain - session
    assert "harvestbench.daq.formats.lines" not in plain
