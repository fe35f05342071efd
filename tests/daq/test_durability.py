"""The short forms of what `python -m benchmarks kills hazards day` does at length. Each raises at any damage."""

import ctypes
import gc
import os
import re
import stat
import sys
from contextlib import nullcontext, suppress
from itertools import pairwise
from pathlib import Path

import h5py
import numpy as np
import pytest

from benchmarks import day, hazards, kills, power_cuts
from benchmarks.counter import sawtooth, verify_counts
from harvestbench.daq import Block, ChannelSpec, InputError, Recording, RecordingWriter, StorageError
from harvestbench.daq.store import recording as store
from harvestbench.instruments.sim import Rig, make_simulator
from support import WINDOWS, windows_lacks, write_current

SHORTER = {
    hazards.suddenly_full_disk: [range(60_000, 6_000_000, 2_600_000)],
    hazards.stalled_disk: [1],
    hazards.reader: [2],
}
needs_size_limit = windows_lacks("limit on the size of a process's files")
NEEDS = {hazards.suddenly_full_disk: needs_size_limit, hazards.read_only_folder: windows_lacks("mode bits on folders")}


@pytest.fixture
def bench(tmp_path):
    signals = dict.fromkeys(range(hazards.CHANNELS), sawtooth(hazards.RATE_HZ))
    with make_simulator("ni-daq", Rig(signals, noise=0)).start() as simulator:
        yield hazards.Bench(tmp_path, simulator.resource)


@pytest.mark.parametrize("phase", kills.PHASES)
def test_a_kill_loses_under_a_second(tmp_path, phase):
    random = np.random.default_rng(len(phase))
    found = [kills.kill(tmp_path / "killed.h5", phase, random) for _ in range(3)]
    assert max(each.lost_s for each in found) < 1
    assert max(each.unsynced_s for each in found) < 1


@pytest.mark.parametrize(
    "hazard", [pytest.param(each, id=each.__name__, marks=NEEDS.get(each, ())) for each in hazards.HAZARDS.values()]
)
def test_a_hazard_does_no_damage(bench, hazard):
    assert hazard(bench, *SHORTER.get(hazard, []))


def test_a_long_session_keeps_exact_times_as_the_loggers_clock_wraps(tmp_path):
    day.record(tmp_path / "day.h5", 4500, probe=float)
    assert day.verify(tmp_path / "day.h5", 4500) < 1e-6


def test_a_power_cut_that_keeps_the_index_but_not_its_new_blocks_loses_nothing_committed(tmp_path, monkeypatch):
    path, at_sync, rebuilt, rebuild = tmp_path / "r.h5", [], [], store.rebuild
    writer = RecordingWriter(path, [ChannelSpec("count", "", 500, "int32")], {"subject": "S1"})
    with writer, monkeypatch.context() as patch:
        patch.setattr(os, "fsync", lambda _: at_sync.append(path.read_bytes()))
        for first in range(0, 66_000, 3000):
            writer.write(Block("count", np.arange(first, first + 3000, dtype="i4"), first / 500, 500))
            writer.labels.add("long " * 400, first / 500, first / 500 + 1)
            writer.commit()
    monkeypatch.setattr(store, "rebuild", lambda *given: rebuilt.append(rebuild(*given)))
    for commits, (before, during) in enumerate(pairwise(at_sync), 1):
        path.write_bytes(during[: len(before)].ljust(len(during) * (commits % 2), b"\0"))
        with Recording(path) as recording:
            assert recording.recover()
            verify_counts(recording.channels[0])
            assert (len(recording.labels), recording.provenance["subject"]) == (commits, "S1")
        with h5py.File(path) as file:
            assert len(file["channels/0/samples"]) == 3000 * commits
    assert 0 < len(rebuilt) < commits


@pytest.mark.parametrize("sector_bytes", [512, 4096])
def test_a_power_cut_that_tears_the_index_loses_nothing_that_was_synced(tmp_path, sector_bytes):
    assert power_cuts.cut_at_every_commit(tmp_path, 10, sector_bytes, seed=1) == 9


def test_damage_to_the_index_of_a_closed_file_is_not_taken_for_a_tear(tmp_path):
    with RecordingWriter(path := tmp_path / "r.h5", [ChannelSpec("count", "", 500, "int32")]) as writer:
        writer.write(Block("count", np.arange(3000, dtype="i4"), 0, 500))
    path.write_bytes(re.sub(rb"(?s)(EAIB.{10}).", lambda found: found[1] + b"\x55", path.read_bytes()))
    with pytest.raises(InputError, match="damaged"), Recording(path) as recording:
        recording.channels[0].raw()


def open_on_windows():
    import msvcrt

    name = ctypes.create_unicode_buffer(1024)
    for descriptor in range(3, 512):
        with suppress(OSError):
            if stat.S_ISREG(os.fstat(descriptor).st_mode):
                handle = ctypes.c_void_p(msvcrt.get_osfhandle(descriptor))
                if ctypes.windll.kernel32.GetFinalPathNameByHandleW(handle, name, len(name), 0):
                    yield name.value.removeprefix("\\\\?\\")


@pytest.fixture
def times_open():
    """Counts this process's descriptors of a file, with no collector to close them."""
    if sys.platform not in ("linux", "win32"):
        pytest.skip("needs /proc")
    names = open_on_windows if WINDOWS else lambda: map(os.path.realpath, Path("/proc/self/fd").iterdir())
    gc.disable()
    yield lambda path: sum(name.startswith(str(path)) for name in names())
    gc.enable()


def test_refreshing_keeps_one_descriptor_and_every_earlier_channel(tmp_path, times_open):
    path, earlier = tmp_path / "r.h5", []
    with RecordingWriter(path, [ChannelSpec("count", "", 500, "int32")]) as writer, Recording(path) as recording:
        at_first = times_open(path)
        for first in range(0, 6000, 300):
            writer.write(Block("count", np.arange(first, first + 300, dtype="i4"), first / 500, 500))
            writer.commit()
            recording.refresh()
            earlier.append(recording.channels[0])
        assert times_open(path) == at_first
        for number, channel in enumerate(earlier, 1):
            assert (channel.raw().tolist(), channel.statistics().max) == ([*range(300 * number)], 300 * number - 1)
    assert times_open(path) == 0
    with pytest.raises(ValueError, match="closed"):
        earlier[0].raw()


def test_a_channel_keeps_its_samples_when_another_file_takes_the_name(tmp_path, times_open):
    with Recording(path := write_current(tmp_path / "r.h5", [1, 2], 10)) as recording:
        earlier = recording.channels[0]
        with pytest.raises(StorageError, match="Close it elsewhere") if WINDOWS else nullcontext():
            write_current(path, [7, 8, 9], 10)  # Windows lets no file take the name of an open one
        recording.refresh()
        later = [1, 2] if WINDOWS else [7, 8, 9]
        assert (earlier.raw().tolist(), recording.channels[0].raw().tolist()) == ([1, 2], later)
    assert times_open(path) == 0


def test_nothing_is_open_when_a_rebuilt_file_takes_its_place(tmp_path, times_open, monkeypatch):
    path, open_then, replace = tmp_path / "r.h5", [], os.replace
    with RecordingWriter(tmp_path / "live.h5", [ChannelSpec("x", "V", 10)]) as writer:
        writer.write(Block("x", np.ones(5, "f4"), 0, 10))
        writer.commit()
        path.write_bytes(writer.path.read_bytes())
    monkeypatch.setattr(store, "is_sound", lambda _: False)
    monkeypatch.setattr(os, "replace", lambda *names: (open_then.append(times_open(path)), replace(*names)))
    with Recording(path) as recording:
        earlier = recording.channels[0]
        assert recording.recover()
        assert (open_then, times_open(path), earlier.raw().tolist()) == ([0], 1, [1] * 5)


def test_recover_opens_a_killed_file_to_other_programs_once(cli, tmp_path):
    kills.killed(kills.record_counters, path := tmp_path / "killed.h5", "synced", 0, after_s=0.6)
    with pytest.raises(OSError):
        h5py.File(path)
    assert "truncated" in {warning["code"] for warning in cli.json("recover", path)["warnings"]}
    recovered = path.read_bytes()
    assert ("nothing was changed" in cli("recover", path).err, path.read_bytes()) == (True, recovered)

    with h5py.File(path, "r+") as file:
        file["channels/0/samples"][1000] += 1
    with Recording(path) as recording, pytest.raises(AssertionError, match="wrong for its time"):
        verify_counts(recording.channels[0])


@needs_size_limit
def test_a_full_disk_costs_no_label_and_leaves_no_half_import(bench, tmp_path):
    path = write_current(bench.path, np.arange(5000.0), 1000)
    (tmp_path / "labels.csv").write_text("name,start_s,end_s\n" + "".join(f"take {n},0,1\n" for n in range(500)))
    (tmp_path / "long.csv").write_text("time (s),u (V)\n" + "".join(f"{n},{n % 7}\n" for n in range(9999)))
    limit = hazards.FULL_DISK.format(path.stat().st_size + 100)
    with bench.running("labels", "import", path, "labels.csv", before=limit) as process:
        hazards.ended(process, 2, "r.h5 cannot be changed: File too large")
    with Recording(path) as recording:
        assert (recording.labels, recording.complete, recording.channels[0].raw().tolist()) == (
            [],
            True,
            [*range(5000)],
        )
    with bench.running("import", "long.csv", "-o", "new.h5", before=hazards.FULL_DISK.format(90_000)) as process:
        hazards.ended(process, 2, "new.h5 cannot be written: File too large")
    assert sorted(each.name for each in tmp_path.iterdir()) == ["bench.toml", "labels.csv", "long.csv", "r.h5"]
