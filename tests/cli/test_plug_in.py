"""The example package adds a model with no change to the project."""

import sys
import tomllib

import numpy as np
import pytest

from harvestbench.daq import Recording
from harvestbench.instruments.models import catalogue
from support import ROOT
from wearers import write_signal

EXAMPLE = ROOT / "examples/plug-in"
BENCH = """
[[instrument]]
model = "example-voltmeter"
simulate = "wave.h5"
readings = 500
channel = [{ name = "u", probe = 10 }]
"""


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """As pip would leave it, beside a package that is broken."""
    points = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]["entry-points"]
    points[catalogue.ENTRY_POINT_GROUP]["broken"] = "no_such_module:MODEL"
    (folder := tmp_path / "site" / "example-1.0.dist-info").mkdir(parents=True)
    (folder / "METADATA").write_text("Name: example\nVersion: 1.0\n")
    lines = [line for group, own in points.items() for line in (f"[{group}]", *map(" = ".join, own.items()))]
    (folder / "entry_points.txt").write_text("\n".join(lines))
    # Not `syspath_prepend`, whose clearing of the import caches fails in Python 3.11.9.
    monkeypatch.setattr(sys, "path", [str(EXAMPLE), str(folder.parent), *sys.path])
    monkeypatch.setattr(sys, "stdin", None)
    write_signal(tmp_path / "wave.h5", {"u": ("V", "other", 2 + np.sin(np.arange(1000) / 50))}, 1000)
    catalogue.plugged_in.cache_clear()
    yield
    catalogue.plugged_in.cache_clear()


def test_it_replays_records_and_is_checked(cli, installed, tmp_path):
    assert "example-voltmeter" in cli.ok("replay", "--help")
    cli.ok("replay", "wave.h5", "--as", "example-voltmeter", "-o", "replayed.h5")
    with Recording("wave.h5") as source, Recording("replayed.h5") as replayed:
        assert replayed.simulated
        assert replayed.channel("u").values() == pytest.approx(source.channel("u").values(), abs=1e-4)
    (tmp_path / "bench.toml").write_text(BENCH)
    found = cli.json("record", "bench.toml", "-o", "r.h5", "--duration", "1s", "--speed", "10")
    assert (found["channels"][0]["rate_hz"], found["channels"][0]["max"]) == (500, pytest.approx(3, abs=0.01))
    assert [each["code"] for each in found["warnings"]] == ["unused_key"]
    assert "Example voltmeter" in cli.ok("doctor", "bench.toml")


def test_a_broken_package_is_named_and_harms_nothing_else(cli, installed):
    assert "no_such_module" in cli.refused("replay", "wave.h5", "--as", "broken", "-o", "r.h5")
    cli.ok("replay", "wave.h5", "--as", "ni-daq", "-o", "r.h5")
