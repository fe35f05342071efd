"""Files appear whole, finished work is never thrown away, and what a dead process left is swept."""

import errno
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.hazards import SIGNAL
from harvestbench.daq import ChannelSpec, RecordingWriter, StorageError, open_recording
from harvestbench.daq.files import whole_file, write_text
from support import WINDOWS, windows_lacks, write_current

needs_fcntl = windows_lacks("fcntl, whose answers on other systems this imitates")
# Each stops in mid-work, says so, and waits to be killed.
STOPPING = """
import os, sys, time
def stop(*_, **__):
    print("stopped", flush=True)
    while True:
        time.sleep(0.01)
"""
WRITING = """
from pathlib import Path
from harvestbench.daq.files import whole_file
with whole_file(Path("out.txt"), force=True) as scratch:
    scratch.write_text("work")
    {}
"""
COMMAND = """
import signal
from contextlib import nullcontext
from harvestbench.cli import main
from harvestbench.cli.shared import output
signal.signal(signal.SIGINT, signal.default_int_handler)
def progress(_):
    if any(name.endswith(".part") and os.path.getsize(name) for name in os.listdir()):
        stop()
output.progress_bar = lambda _: nullcontext(progress)
main(sys.argv[1:])
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """With temporary files beside it, in `temp`."""
    for name in ("work", "temp"):
        (tmp_path / name).mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temp"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    return tmp_path / "work"


@pytest.fixture
def refuse(monkeypatch):
    """Refuses renames as Windows does while a virus scanner holds one of the two files."""

    def start(when):
        def refusing(rename):
            def attempt(source, target):
                if when(Path(target)):
                    raise PermissionError(errno.EACCES, "Access is denied")
                rename(source, target)

            return attempt

        for name in ("rename", "replace"):
            monkeypatch.setattr(os, name, refusing(getattr(os, name)))
        monkeypatch.setattr(time, "sleep", lambda _: None)

    return start


def names(folder):
    return sorted(each.name for each in folder.iterdir())


def texts(folder):
    return {each.name: each.read_text() for each in folder.iterdir()}


@contextmanager
def stopped(folder, code, *arguments):
    command, pipe = [sys.executable, "-c", STOPPING + code, *arguments], subprocess.PIPE
    with subprocess.Popen(command, cwd=folder, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT, text=True) as child:
        try:
            assert child.stdout.readline() == "stopped\n"
            yield child
        finally:
            child.kill()


@pytest.mark.parametrize("force", [False, True])
def test_a_rename_that_is_refused_for_a_while_is_tried_again(folder, refuse, force):
    refusals = iter([True] * 3)
    refuse(lambda _: next(refusals, False))
    write_text(folder / "out.txt", "work", force=force)
    assert texts(folder) == {"out.txt": "work"}


@pytest.mark.parametrize("before", [{}, {"out.txt": "old", "out-kept.txt": "older"}])
@pytest.mark.parametrize("when", [lambda target: target.name == "out.txt", lambda _: True], ids=["target", "source"])
def test_work_that_cannot_be_renamed_is_kept_in_sight(folder, refuse, when, before):
    for name, text in before.items():
        (folder / name).write_text(text)
    refuse(when)
    kept = "out-kept-2.txt" if before else "out-kept.txt"
    with pytest.raises(StorageError, match=rf"out.txt cannot be written: Access is denied\. .*{kept}"):
        write_text(folder / "out.txt", "work", force=bool(before))
    assert texts(folder) == {**before, kept: "work"}


def test_work_that_cannot_even_be_copied_is_brought_out_by_the_next_run(folder, refuse, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    refusing = [True]
    refuse(lambda _: refusing)
    monkeypatch.setattr("shutil.copyfileobj", full)
    with pytest.raises(StorageError) as caught:
        write_text(folder / "out.txt", "work", force=False)
    assert str(next(folder.glob("*.part"))) in caught.value.remedy
    refusing.clear()
    write_text(folder / "next.txt", "next", force=False)
    assert texts(folder) == {"out-kept.txt": "work", "next.txt": "next"}


def test_work_whose_name_was_taken_meanwhile_is_kept(folder):
    with pytest.raises(StorageError, match=r"out-kept\.txt"), whole_file(folder / "out.txt", force=False) as scratch:
        scratch.write_text("work")
        (folder / "out.txt").write_text("theirs")
    assert texts(folder) == {"out.txt": "theirs", "out-kept.txt": "work"}


def test_a_recording_that_could_not_begin_leaves_nothing(folder, refuse):
    refuse(lambda _: True)
    with pytest.raises(StorageError, match="Access is denied"):
        RecordingWriter(folder / "r.h5", [ChannelSpec("x", "V", 10)])
    assert names(folder) == []


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows refuses to rename an open file")
def test_a_reader_of_the_scratch_file_costs_no_work(folder):
    with pytest.raises(StorageError, match=r"out-kept\.txt"), whole_file(folder / "out.txt", force=False) as scratch:
        scratch.write_text("work")
        scanner = scratch.open("rb")
    scanner.close()
    write_text(folder / "next.txt", "next", force=False)
    assert texts(folder) == {"out-kept.txt": "work", "next.txt": "next"}


def test_only_what_a_dead_process_left_is_swept(folder):
    others = {".0123456789ab.part": "a", "film.part": "b", ".harvestbench-0123456789ab.part": "c"}
    others[".harvestbench-0123456789ab.lock"] = "not our note"
    for name, text in others.items():
        (folder / name).write_text(text)
        os.utime(folder / name, (1e9, 1e9))
    with stopped(folder, WRITING.format("stop()")):
        living = texts(folder)
        write_text(folder / "next.txt", "next", force=True)
        assert texts(folder) == {**living, "next.txt": "next"}
    write_text(folder / "next.txt", "next", force=True)
    assert texts(folder) == {**others, "next.txt": "next"}


def test_a_kill_just_before_the_rename_costs_no_work(folder):
    with stopped(folder, WRITING.format("os.replace = stop")):
        pass
    write_text(folder / "next.txt", "next", force=False)
    assert texts(folder) == {"out-kept.txt": "work", "next.txt": "next"}


@pytest.mark.parametrize("doubt", ["another computer", pytest.param("no locks", marks=needs_fcntl)])
def test_where_a_lock_proves_nothing_leftovers_stay_for_a_week(folder, monkeypatch, doubt):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    with stopped(folder, WRITING.format("stop()")):
        left = names(folder)
    monkeypatch.setattr(*(("fcntl.flock", unsupported) if doubt == "no locks" else ("socket.gethostname", str)))
    write_text(folder / "next.txt", "next", force=True)
    assert names(folder) == [*left, "next.txt"]
    for name in left:
        os.utime(folder / name, (time.time() - 8 * 86_400,) * 2)
    write_text(folder / "next.txt", "next", force=True)
    assert names(folder) == ["next.txt"]


@pytest.mark.parametrize(
    ("command", "end"),
    [
        ("import", "SIGKILL"),
        ("replay --as ppk2 --speed 1", "SIGKILL"),
        ("replay --as ppk2 --speed 1", "SIGBREAK" if WINDOWS else "SIGTERM"),
        ("import", "SIGINT"),
    ],
)
def test_a_killed_command_leaves_nothing_for_good(folder, cli, command, end):
    (folder / "in.csv").write_text("time (s),current (mA)\n" + "".join(f"{n / 10},{n % 7}\n" for n in range(600)))
    with stopped(folder, SIGNAL.format(end) * WINDOWS + COMMAND, *command.split(), "in.csv", "-o", "out.h5") as child:
        if end == "SIGKILL":
            child.kill()
        else:
            (folder / "now").touch() if WINDOWS else child.send_signal(getattr(signal, end))
        assert child.wait(60) != 0
    if end == "SIGKILL":
        assert len(names(folder)) > 1
        cli.ok("import", folder / "in.csv", "-o", folder / "next.h5")
        (folder / "next.h5").unlink()
    assert (names(folder), names(folder.with_name("temp"))) == (["in.csv"], [])


def test_an_open_conversion_outlives_a_sweep(folder):
    (path := folder / "in.csv").write_text("time (s),u (V)\n0,1\n1,2\n2,3\n")
    with open_recording(path) as first:
        open_recording(path).close()
        first.refresh()
    assert names(folder.with_name("temp")) == []


@pytest.mark.parametrize("fault", [None, errno.ENOTSUP, errno.EIO])
@needs_fcntl
def test_macos_is_asked_to_empty_the_drives_cache_at_every_sync(folder, monkeypatch, fault):
    def control(_, command):
        calls.append(command)
        if fault:
            raise OSError(fault, os.strerror(fault))

    calls = []
    monkeypatch.setattr("harvestbench.daq.disk.sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr("fcntl.F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr("fcntl.fcntl", control)
    monkeypatch.setattr(os, "fsync", lambda _: calls.append("fsync"))
    if fault == errno.EIO:
        with pytest.raises(StorageError, match="Input/output error"):
            write_current(folder / "r.h5", np.ones(10), 10)
    else:
        write_current(folder / "r.h5", np.ones(10), 10)
        assert calls == ["fsync", 51] * 4  # the new file, its folder, the commit and the close
