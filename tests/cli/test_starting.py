"""A command imports only what it needs, which is what makes it quick to start."""

import math
import subprocess
import sys

import pytest
import typer

from harvestbench.cli.app import app
from harvestbench.cli.shared import output
from harvestbench.cli.shared.columns import in_columns
from harvestbench.reports.tables import Table
from support import tag_current, write_current, write_ppk2

# Not pydantic, with which typer itself may parse.
HEAVY = {"scipy", "pandas", "matplotlib", "sklearn", "joblib", "jinja2", "openpyxl", "nptdms", "rich.console"}
HEAVY |= {"PySide6", "pyvisa", "nidaqmx", "serial", "harvestbench.instruments", "harvestbench.gui"}
NOT_POWER = {"harvestbench.cli.harvest", "harvestbench.cli.activity", "harvestbench.analysis.harvest"}
LISTING_MODULES = """
import atexit, pathlib, sys
atexit.register(lambda: pathlib.Path("modules.txt").write_text(" ".join(sys.modules)))
from harvestbench.cli import main
main()
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, amperes = tmp_path_factory.mktemp("starting"), tag_current(3, 20_000, 2e-7)[0]
    write_ppk2(folder / "a.ppk2", amperes * 1e6, metadata={"metadata": {"samplesPerSecond": 20_000}})
    write_current(folder / "b.h5", amperes * 1.1, 20_000)
    (folder / "a.csv").write_text("time (s),v (V)\n" + "".join(f"{n / 500},{(-1) ** (n // 9)}\n" for n in range(900)))
    (folder / "budget.toml").write_text('[[limit]]\nmetric = "ble_advertising.count"\nmin = 1\n')
    return folder


@pytest.mark.parametrize(
    ("command", "needless"),
    [
        ("--help", {"numpy", "h5py"}),
        ("info a.csv", NOT_POWER | {"harvestbench.analysis.power", "harvestbench.protocols"}),
        ("profile a.ppk2", NOT_POWER | {"harvestbench.analysis.power.comparison", "harvestbench.protocols"}),
        ("check a.ppk2 --budget budget.toml", NOT_POWER),
        ("compare a.ppk2 b.h5", NOT_POWER | {"harvestbench.protocols"}),
        ("export b.h5 -o b.npz", NOT_POWER | {"harvestbench.analysis.power"}),
        ("harvest energy a.csv --load 10k", {"harvestbench.analysis.power.profiler"}),
    ],
    ids=lambda each: each.split()[0] if isinstance(each, str) else "",
)
def test_a_command_leaves_alone_what_it_does_not_need(folder, command, needless):
    done = subprocess.run([sys.executable, "-c", LISTING_MODULES, *command.split()], cwd=folder, capture_output=True)
    assert done.returncode == 0, done.stderr
    imported = set((folder / "modules.txt").read_text().split())
    assert "harvestbench.cli.app" in imported
    assert imported & (HEAVY | needless) == set()


def every_command(group, words=()):
    for name, command in getattr(group, "commands", {}).items():
        yield (*words, name)
        yield from every_command(command, (*words, name))


def test_every_command_has_help_by_both_flags(cli):
    commands = list(every_command(typer.main.get_command(app)))
    assert {("info",), ("harvest",), ("harvest", "energy")} < set(commands)
    for words in commands:
        shown = cli.ok(*words, "-h")
        assert shown.startswith(f"Usage: harvestbench {' '.join(words)} ") and "-h, --help" in shown


def test_the_list_of_commands_describes_them_and_their_groups(cli):
    listed = dict(line.split(None, 1) for line in cli.ok("--help").partition("Commands:\n")[2].splitlines())
    assert listed["check"] == "Check a trace against a power budget."
    assert listed["harvest"] == "What a harvester earns, and whether that is enough."
    assert "No such command" in cli("profle").err


def test_long_words_wrap_and_numbers_do_not():
    words, number = " ".join(["step"] * 20), "1 " * 45 + "V"
    heading, _, first, second, last = in_columns(Table("", ("Why", "Sum"), [(words, number), ("走",)]))
    assert heading == f"{'Why':79}  {'Sum':>91} "
    assert (first, second.rstrip()) == (f"{words[:79]}  {number} ", words[80:])
    assert last == "走" + " " * (len(heading) - 2)


def test_a_progress_bar_is_loaded_once_the_work_has_lasted(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")  # makes rich take the captured stream for a terminal
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(output, "is_terminal", lambda _: True)
    for quiet_s, shown in ((math.inf, False), (-1, True)):
        monkeypatch.setattr(output, "_QUIET_FOR_S", quiet_s)
        with output.progress_bar("Reading") as progress:
            progress(0.25)
        assert ("25%" in capsys.readouterr().err) == shown
