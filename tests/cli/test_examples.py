import os
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT, tag_current, windows_lacks, write_current

EXAMPLE = ROOT / "examples/firmware-ci"


@pytest.mark.parametrize(("factor", "code"), [(1.0, 0), (1.1, 1)])
@pytest.mark.parametrize(
    "job",
    [
        pytest.param(["sh", EXAMPLE / "job.sh", "trace.h5"], marks=windows_lacks("POSIX shell")),
        [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", EXAMPLE],
    ],
    ids=["shell", "pytest"],
)
def test_the_firmware_job_passes_and_fails(tmp_path, job, factor, code):
    write_current(tmp_path / "trace.h5", factor * tag_current(3, 1e5, 0.3e-6)[0], 1e5)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    result = subprocess.run(
        job, cwd=tmp_path, env=os.environ | {"PATH": path, "RECORDING": "trace.h5"}, capture_output=True
    )
    assert result.returncode == code, result.stdout + result.stderr
    assert (b"is above 2.5" in result.stdout) == bool(code)


def test_two_instruments_from_one_bench_file(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    found = cli.json("record", ROOT / "examples/benches/ppk2-and-daq.toml", "-o", "r.h5", "--duration", "1.5s")
    rates = {channel["name"]: round(channel["rate_hz"], -2) for channel in found["channels"]}
    assert (rates["awake"], rates["piezo"]) == (pytest.approx(1e5, rel=0.01), 1e3)
    profile = cli.json("profile", "r.h5", "--pin", "awake")
    assert profile["supply_v"] == 3
    assert [kind["count"] > 20 for kind in profile["kinds"] if kind["kind"] == "awake"] == [True]


def test_measure_on_the_example_bench(cli):
    profile = cli.json("measure", ROOT / "examples/benches/scope-shunt.toml", "--events", "4", "--report", "m.html")
    assert profile == cli.json("profile", "measurement.h5")
    assert profile["sleep"]["resolved"] and profile["simulated"]
