"""A computer that sleeps, and a recording that gets no samples."""

import sys
import threading
from contextlib import contextmanager

import pytest
import wakepy

from benchmarks.counter import Counter
from harvestbench.daq import Block, InstrumentError, Recorder, Recording
from harvestbench.daq import clock as clock_module
from harvestbench.daq.acquisition import Acquisition
from harvestbench.instruments.sim import Fault
from rigs import running
from support import wait_for


def test_the_computer_is_kept_awake_while_it_records(tmp_path, monkeypatch):
    held, released = threading.Event(), threading.Event()

    @contextmanager
    def running(**_):
        held.set()
        yield
        released.set()

    monkeypatch.setattr(wakepy.keep, "running", running)
    with Acquisition([Counter()]) as acquisition:
        acquisition.connect()
        recorder = Recorder(acquisition, tmp_path / "r.h5")
        acquisition.start()
        wait_for(lambda: held.is_set() and recorder.now() > 0.1)
        assert not released.is_set()
        recorder.stop()
    wait_for(released.is_set)


@pytest.mark.parametrize("driver", ["ppk2", "ni-daq", "serial-logger", "serial-logger binary", "rigol-ds1000z"])
def test_a_sleep_is_a_gap_with_that_cause(driver, tmp_path, monkeypatch):
    steady, asleep_s, blocks = clock_module._steady_seconds, [0.0], []
    monkeypatch.setattr(clock_module, "_steady_seconds", lambda: steady() + asleep_s[0])
    with running(driver, tmp_path / "r.h5", paced=True) as live:
        live.acquisition.add_listener(lambda _, item: isinstance(item, Block) and blocks.append(item))
        wait_for(lambda: blocks and blocks[-1].start_s > live.started_s)
        live.simulator.rig.faults.add(Fault("unplug", 0, 0.3))  # a computer that sleeps drops its USB devices
        wait_for(lambda: live.acquisition.feeds[0].fault)
        asleep_s[0] = 600
        wait_for(lambda: blocks[-1].start_s > 600)
    with Recording(tmp_path / "r.h5") as recording:
        (gap,) = [gap for gap in recording.gaps if gap.end_s - gap.start_s > 100]
        assert (gap.cause, gap.end_s - gap.start_s) == ("the computer slept", pytest.approx(600, abs=30))


def test_a_recording_with_no_samples_is_a_failure_with_its_likely_cause(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    (tmp_path / "b.toml").write_text(
        """
        [[instrument]]
        model = "rigol-ds1000z"
        simulate = "sensortag"
        frame = "10 ms"
        trigger = { level = "19 mA" }
        channel = [{ name = "current", role = "current", shunt = 10, range = "20 mA" }]
        """
    )
    message = cli.refused("record", "b.toml", "-o", "r.h5", "--duration", "1s", "--speed", "50")
    assert "r.h5 has no samples" in message and "trigger came" in message
    assert "no_samples" in [each["code"] for each in cli.json("info", "r.h5")["warnings"]]


def test_a_driver_that_fails_before_its_first_sample_is_the_cause(tmp_path):
    class Broken(Counter):
        def read(self):
            raise InstrumentError("Its fuse is blown.", "Change it.")

    with Acquisition([Broken()]) as acquisition:
        acquisition.connect()
        recorder = Recorder(acquisition, tmp_path / "r.h5", duration_s=0.2)
        acquisition.start()
        recorder.wait()
    assert str(recorder.why_empty).endswith("has no samples. count: Its fuse is blown. Change it.")
