import os
import threading
import time
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.counter import RATE_HZ, Counter, verify_counts
from harvestbench.daq import Block, InstrumentError, Recorder, Recording, StorageError
from harvestbench.daq import recorder as recorder_module
from harvestbench.daq.acquisition import Acquisition
from harvestbench.instruments.sim import SteppedClock
from support import wait_for


def start(sources, path, **options):
    acquisition = Acquisition(sources)
    acquisition.connect()
    recorder = Recorder(acquisition, path, **options)
    acquisition.start()
    return acquisition, recorder


def samples_in(path):
    with Recording(path) as recording:
        return recording.channels[0].samples


def test_instruments_at_different_rates_share_one_axis(tmp_path):
    sources = [Counter("slow", 10, SteppedClock()), Counter("fast", 44_100, SteppedClock())]
    acquisition, recorder = start(sources, tmp_path / "r.h5", duration_s=2.5, provenance={"subject": "S1"})
    with acquisition:
        recorder.wait()
    with Recording(tmp_path / "r.h5") as recording:
        assert recording.channel("slow").raw().tolist() == list(range(25))
        assert recording.channel("fast").raw().tolist() == list(range(110_250))
        assert (recording.end_s, recording.gaps, recording.complete) == (2.5, [], True)
        assert recording.provenance["subject"] == "S1"
        assert [each["name"] for each in recording.provenance["instruments"]] == ["slow", "fast"]


def test_memory_does_not_grow_with_length(tmp_path):
    tracemalloc.start()
    acquisition, recorder = start([Counter(rate_hz=100_000, clock=SteppedClock())], tmp_path / "r.h5", duration_s=400)
    with acquisition:
        recorder.wait()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert samples_in(tmp_path / "r.h5") * 4 == 160e6
    assert peak < 40e6


def test_a_failed_write_keeps_what_was_committed(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(5, "Input/output error")

    acquisition, recorder = start([Counter()], tmp_path / "r.h5")
    with acquisition:
        before = wait_for(lambda: samples_in(tmp_path / "r.h5"))
        with monkeypatch.context() as patch, pytest.raises(StorageError, match="Input/output error"):
            patch.setattr(os, "fsync", fail)
            recorder.wait()
    assert samples_in(tmp_path / "r.h5") >= before


def test_a_stalled_disk_leaves_a_marked_gap_and_no_wrong_sample(tmp_path, monkeypatch):
    released, sync = threading.Event(), os.fsync
    monkeypatch.setattr(recorder_module, "QUEUE_BYTES", 20_000)
    acquisition, recorder = start([Counter()], tmp_path / "r.h5")
    with acquisition:
        monkeypatch.setattr(os, "fsync", lambda file: released.wait() and sync(file))
        wait_for(lambda: recorder.now() > 1)
        released.set()
        wait_for(lambda: recorder.now() > 1.5)
        recorder.stop()
    with Recording(tmp_path / "r.h5") as recording:
        channel = recording.channels[0]
        assert "the disk could not keep up" in {gap.cause for gap in channel.gaps}
        assert np.ptp(channel.raw() - channel.times() * 50_000) < 0.01


class Stream(Counter):
    waiting_for, heard_at, held_s, release, unsettled = "", 0.0, 0.0, list, list

    def open(self, stop):
        return replace(super().open(stop), latency_s=12)


def test_a_stop_waits_for_the_long_read_that_fetches_a_backlog(tmp_path):
    class Behind(Stream):
        def read(self):
            self.clock.wait(1, self._stop)
            yield Block(self.name, np.arange(500, dtype="i4"), 0, RATE_HZ)
            stopped.wait()
            self.clock.wait(0.6, self._stop)  # twice as long as a stream that is on time may be quiet
            yield Block(self.name, np.arange(500, int(self.clock.now() * RATE_HZ), dtype="i4"), 0.01, RATE_HZ)
            self._stop.wait()

    stopped = threading.Event()
    acquisition, recorder = start([Behind()], tmp_path / "r.h5")
    with acquisition:
        wait_for(lambda: acquisition.feeds[0].behind_s)
        recorder.request_stop()
        stopped.set()
        recorder.wait()
    with Recording(tmp_path / "r.h5") as recording:
        verify_counts(recording.channels[0])
        assert (recording.gaps, recording.end_s) == ([], pytest.approx(recorder.now(), abs=2 / RATE_HZ))


def test_a_stop_waits_out_a_stall_as_long_as_the_samples_that_a_stream_holds_back(tmp_path):
    class Holding(Stream):
        held_s = 5.0

        def read(self):
            stopped.wait()
            self.clock.wait(0.6, self._stop)
            yield Block(self.name, np.arange(int(self.clock.now() * RATE_HZ), dtype="i4"), 0, RATE_HZ)
            self._stop.wait()

    stopped = threading.Event()
    acquisition, recorder = start([source := Holding()], tmp_path / "r.h5")
    with acquisition:
        wait_for(lambda: recorder.now() > 0.1)
        source.heard_at = time.monotonic()
        recorder.request_stop()
        stopped.set()
        recorder.wait()
    with Recording(tmp_path / "r.h5") as recording:
        assert (recording.gaps, recording.channels[0].samples > 0.09 * RATE_HZ) == ([], True)


def test_a_driver_that_crashes_does_not_stop_the_others(tmp_path):
    class Broken(Counter):
        def read(self):
            raise ZeroDivisionError

    acquisition, recorder = start([Counter("good"), Broken("bad")], tmp_path / "r.h5", duration_s=0.5)
    with acquisition:
        recorder.wait()
    with Recording(tmp_path / "r.h5") as recording:
        assert recording.channel("good").samples == 25_000
        assert [(gap.channel, gap.start_s, gap.end_s) for gap in recording.gaps] == [("bad", 0, 0.5)]
        assert "ZeroDivisionError" in recording.gaps[0].cause


def test_all_connection_faults_come_together():
    class Absent(Counter):
        def open(self, stop):
            raise InstrumentError(f"No {self.name} here.", "Plug it in.")

    with pytest.raises(InstrumentError, match=r"(?s)No one here.*No two here"):
        Acquisition([Absent("one"), Counter("fine"), Absent("two")]).connect()
