"""Every command, example, file and link that the docs show must work."""

import re
import shlex
import shutil
import sys
import threading
from contextlib import contextmanager
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest
from sweeps import write_steady_sweep

from harvestbench.analysis.activity import DataSet, Model, network
from harvestbench.cli.bench import window
from harvestbench.protocols import Bench, Budget, Protocol, Session
from harvestbench.protocols.procedures import stopping
from harvestbench.protocols.procedures.demo import BENCH_FILE
from support import ROOT, skip_without_keras, tag_current, write_current, write_ppk2
from wearers import write_signal, write_study, write_wearer

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), ROOT / "examples/logger/README.md"]


def blocks_in(page, language):
    return [part.partition("```")[0] for part in page.read_text("utf-8").split(f"```{language}\n")[1:]]


def commands_in(page):
    lines = (line for block in blocks_in(page, "sh") for line in block.splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("harvestbench")]


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    """A folder with the files that the docs take a reader to have."""
    folder, times = tmp_path_factory.mktemp("desk"), np.arange(3000) / 100
    for name in ("study", "motionsense"):
        write_study(folder / name)
    for name in ("new-wearer", "walks"):
        (folder / name).mkdir()
    for name in ("session", "walk", "new", "new-wearer/a"):
        write_wearer(folder / f"{name}.h5", 9)
    Model.train(DataSet.load(folder / "study")).save(folder / "best.model")
    amperes = tag_current(3, 1e5, 0.3e-6)[0]
    write_ppk2(folder / "trace.ppk2", amperes[::10] * 1e6, metadata={"metadata": {"samplesPerSecond": 10_000}})
    for name in ("old", "v1", "v2"):
        write_current(folder / f"{name}.h5", amperes, 1e5)
    write_signal(folder / "idle.h5", {"u": ("V", "capacitor", 3.3 - times / 1000)}, 1)
    write_signal(folder / "logger.h5", {"u": ("V", "other", np.full(99, 3.3))}, 10)
    for name, heading, columns in (
        ("scope.csv", "time (s),CH1 (V)", (np.arange(90_000) / 1e5, 10 * amperes[:90_000])),
        ("trace.csv", "time (s),current (A)", (np.arange(90_000) / 1e5, amperes[:90_000])),
        ("log.csv", "", (times * 1000, times, np.rint(times))),
        ("walks/a.csv", "", (times, np.sin(times))),
        ("watch.csv", "time (s),HR (bpm)", (np.arange(90), 60 + np.arange(90))),
    ):
        np.savetxt(folder / name, np.column_stack(columns), "%.9g", ",", header=heading, comments="")
    write_steady_sweep(folder / "coil")
    shutil.copy(BENCH_FILE, folder / "bench.toml")
    shutil.copy(ROOT / "examples/firmware-ci/budget.toml", folder)
    return folder


@pytest.fixture
def at_the_desk(desk, cli, tmp_path):
    shutil.copytree(desk, tmp_path, dirs_exist_ok=True)


@contextmanager
def ctrl_c_soon():
    (timer := threading.Timer(1.5, (stop := threading.Event()).set)).start()
    yield stop
    timer.cancel()


@contextmanager
def ctrl_c_while_recording():
    """Counted from the first sample, however long the file takes to begin."""

    def record(session, *arguments, **options):
        recorders.append(begin(session, *arguments, **options))
        feeds.extend(feed for feed in session.acquisition.feeds if not feed.is_log)
        return recorders[0]

    def is_set():  # in less time, one advertisement more or less decides whether a budget is met
        return recorders[0].now() > 3.6 and all(feed.heard_at > -np.inf for feed in feeds)

    recorders, feeds, begin = [], [], Session.record
    with patch.object(Session, "record", record):
        yield SimpleNamespace(is_set=is_set)


@pytest.mark.slow
@pytest.mark.timeout(400)
@pytest.mark.parametrize("page", [page for page in PAGES if commands_in(page)], ids=lambda page: page.name)
def test_the_commands(page, cli, at_the_desk, home, tmp_path, monkeypatch):
    if page.name == "deep.md":
        skip_without_keras()
    monkeypatch.setattr(sys, "stdin", None)
    monkeypatch.setattr(window, "open_window", lambda: None)
    monkeypatch.setattr(network, "_MOST_EPOCHS", 2)
    if page.name in ("README.md", "budgets.md", "firmware.md"):
        shutil.copy("old.h5", "new.h5")
    if page.name == "firmware.md":
        shutil.copy(ROOT / "examples/benches/scope-shunt.toml", "bench.toml")
    for arguments in commands_in(page):
        stop_requests = ctrl_c_while_recording if arguments[:1] == ["record"] else ctrl_c_soon
        monkeypatch.setattr(stopping, "stop_requests", stop_requests)
        if "-o" in arguments and (output := tmp_path / arguments[arguments.index("-o") + 1]).is_file():
            output.unlink()  # the desk has it for another page
        result = cli(*("0" if each == "5025" else each for each in arguments))
        assert result.code == 0, (arguments, result.err + result.out)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links(page):
    for target, _, anchor in (
        each.partition("#") for each in re.findall(r"\]\((?!https:)([^)]+)\)", page.read_text("utf-8"))
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], anchor


def test_the_python_example_on_a_study(at_the_desk, tmp_path):
    (tmp_path / "best.model").unlink()
    exec(blocks_in(ROOT / "docs/api.md", "python")[1], found := {})
    assert min(found["macro_f1"], found["prediction"].agreement) > 0.95
    assert (found["balance"].activities[2].sustained, found["workload"].resting_bpm) == (True, 62)
    assert found["seconds_by_level"]["inactive"] == 3 * 22


def test_the_python_example_on_a_bench(cli):
    exec(blocks_in(ROOT / "docs/api.md", "python")[0], found := {})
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
def test_the_files(tmp_path, page, kind, key, count):
    (tmp_path / "shown.toml").write_text(blocks_in(ROOT / "docs" / page, "toml")[0], "utf-8")
    assert len(getattr(kind.load(tmp_path / "shown.toml"), key)) == count


def test_the_readme_shows_what_its_example_prints(cli):
    command, *shown = blocks_in(ROOT / "README.md", "console")[0].splitlines()
    *arguments, bench = command.split()[2:]
    printed = [line.rstrip() for line in cli.ok(*arguments, ROOT / bench).splitlines()]
    assert printed[: len(shown)] == shown


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_source_files_that_are_named(page):
    named = re.findall(r"`((?:\w+/)+\w+\.(?:py|npz))`", page.read_text("utf-8"))
    assert [name for name in named if not (ROOT / name).exists()] == []
