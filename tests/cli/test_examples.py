import os
import subprocess
import sys
from pathlib import Path

import pytest

from harvestbench.protocols import Bench, Budget, Protocol
from support import ROOT, posix_only, tag_current, write_current
from wearers import write_study, write_wearer

EXAMPLE = ROOT / "examples/firmware-ci"


@pytest.mark.parametrize(("factor", "code"), [(1.0, 0), (1.1, 1)])
@pytest.mark.parametrize(
    "job",
    [
        pytest.param(["sh", EXAMPLE / "job.sh", "trace.h5"], marks=posix_only),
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


def blocks_in(page, language):
    return [
        part.partition("```")[0] for part in (ROOT / "docs" / page).read_text("utf-8").split(f"```{language}\n")[1:]
    ]


def test_the_docs_example_on_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_study(tmp_path / "study")
    write_wearer(tmp_path / "new.h5", 9)
    found = {}
    exec(blocks_in("api.md", "python")[1], found)
    assert min(found["macro_f1"], found["prediction"].agreement) > 0.95
    assert found["balance"].activities[2].sustained


def test_the_python_example_of_the_docs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = {}
    exec(blocks_in("api.md", "python")[0], found)
    assert found["energy_j"] == pytest.approx(0.6e-3 * 480e-6, rel=0.03)
    assert found["mean_a"] == pytest.approx(found["amperes"].mean())


@pytest.mark.parametrize(
    ("page", "kind", "key", "count"),
    [
        ("bench-files.md", Bench, "instrument", 1),
        ("budgets.md", Budget, "limit", 2),
        ("protocols.md", Protocol, "step", 2),
    ],
)
def test_the_files_shown_in_the_docs_load(tmp_path, page, kind, key, count):
    (tmp_path / "shown.toml").write_text(blocks_in(page, "toml")[0], "utf-8")
    assert len(getattr(kind.load(tmp_path / "shown.toml"), key)) == count
