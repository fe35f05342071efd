"""What every driver must do, each against its own simulator."""

import re
import socket

import numpy as np
import pytest

from benchmarks.counter import Counter
from harvestbench.daq import Block, InstrumentError, Recording
from harvestbench.daq.acquisition import Acquisition
from harvestbench.daq.clock import Clock
from harvestbench.instruments.drivers.scopes.identify import identify
from harvestbench.instruments.models.catalogue import model_named
from harvestbench.instruments.sim import Fault
from rigs import DRIVERS, SCOPES, config_of, make_source, recorded, running, settings, wave
from support import wait_for

pytestmark = pytest.mark.parametrize("driver", DRIVERS)
STEP_V = {"ni-daq": 7e-5, "ppk2": 2.3e-3, "serial-logger": 4.9e-3, "serial-logger binary": 4.9e-3}
HOSTILE = {"hostile_panel": True}


def errors(channel, signal=wave, shift_s=0.0):
    return channel.values() - signal(channel.times() + shift_s)


def test_values_and_times_are_true(driver, tmp_path):
    with recorded(driver, tmp_path / "r.h5", seconds=1.0, rig=HOSTILE) as (recording, live):
        channel, step = recording.channel("x"), STEP_V.get(driver, 0.5 / 24)
        assert np.abs(errors(channel)).max() < 5 * step
        assert abs(errors(channel).mean()) < 0.1 * step
        assert channel.statistics().seconds > 0.95
        assert recording.end_s == pytest.approx(1.0, abs=0.005)
        assert {gap.cause for gap in channel.gaps} == ({"scope dead time"} if driver in SCOPES else set())
        assert recording.simulated and recording.complete and recording.warnings == []
        assert live.simulator.rejected == []
        identity = recording.about.instruments[0].identity
        model = model_named(driver.split()[0])
        assert identify(identity)[0] is model if driver in SCOPES else re.search(model.identity, identity)


def test_a_signal_beyond_the_range_is_marked_as_clipped(driver, tmp_path):
    signals = [lambda times: 5000 + 0 * times]
    with recorded(driver, tmp_path / "r.h5", seconds=0.1, signals=signals, rig=HOSTILE) as (recording, _):
        assert all(block.is_clipped for block in recording.channel("x").blocks())


@pytest.mark.parametrize("kind", ["unplug", "silence", "late_reply", "short_block", "garbled_block", "overrun"])
def test_a_fault_leaves_a_gap_with_its_cause_and_no_wrong_sample(driver, kind, tmp_path):
    if driver in SCOPES:
        fault_on_a_stepped_clock(driver, kind, tmp_path)
    if driver not in SCOPES[1:]:  # the scopes share their loop of captures, so one in real time is enough
        fault_in_real_time(driver, kind, tmp_path)


def fault_on_a_stepped_clock(driver, kind, tmp_path):
    options = {"faults": [Fault(kind, 0.15, 0.7)], "frames": 3, "timeout": 0.5, "rig": HOSTILE}
    with recorded(driver, tmp_path / "r.h5", **options) as (recording, live):
        channel = recording.channel("x")
        assert live.simulator.rig.faults.spent and len(channel.measured()) == 3
        assert np.abs(errors(channel)).max() < 0.1
        causes = {gap.cause for gap in channel.gaps} - {"scope dead time", "not yet started", "no data"}
        asked_again = driver == "siglent-sds1000x" and kind in ("silence", "late_reply", "overrun")
        assert causes or asked_again, channel.gaps


def fault_in_real_time(driver, kind, tmp_path):
    path, blocks = tmp_path / "r.h5", []
    others = [lambda clock: Counter(clock=clock)]
    with running(driver, path, paced=True, timeout=0.5, others=others, rig=HOSTILE) as live:
        live.acquisition.add_listener(
            lambda _, item: isinstance(item, Block) and item.channel == "x" and blocks.append(item)
        )
        wait_for(lambda: blocks and live.recorder.now() > 0.2)
        struck_s = live.acquisition.now()
        live.simulator.rig.faults.add(Fault(kind, 0, 0.2 if kind == "overrun" else 0.8))
        wait_for(lambda: live.simulator.rig.faults.spent)
        spent_s = live.acquisition.now()
        wait_for(lambda: blocks[-1].start_s > spent_s + (0.3 if "block" in kind or kind == "overrun" else 0.9))
    with Recording(path) as recording:
        channel = recording.channel("x")
        if driver in SCOPES:  # a frame's start is known only as closely as the host polls, so only its shape counts
            for first, stop in channel.runs():
                times, values = channel.times(first, stop), channel.values(first, stop)
                assert min(np.abs(values - wave(times + shift)).max() for shift in np.arange(0, 1 / 3, 0.002)) < 0.12
        else:  # the times of a live stream are good to some milliseconds, and the wave moves 15 V a second
            assert np.abs(errors(channel, shift_s=live.started_s)).max() < 0.8
        assert channel.times()[0] + live.started_s < struck_s
        causes = {gap.cause for gap in channel.gaps} - {"scope dead time", "not yet started", "no data"}
        harmless = (driver, kind) in {("ni-daq", "short_block")}
        assert bool(causes) != harmless, channel.gaps
        assert (np.diff(recording.channel("count").raw()) == 1).all()


def test_stopping_does_not_wait_for_a_silent_instrument(driver, tmp_path):
    with running(driver, tmp_path / "r.h5", paced=True, timeout=500, rig=HOSTILE) as live:
        live.simulator.rig.faults.add(Fault("silence", 0, 1000))
        wait_for(lambda: live.simulator.rig.faults.spent)
        live.recorder.stop()
        live.acquisition.close()
        assert live.acquisition.feeds[0].finished.wait(30)


def test_an_unreachable_instrument_is_one_clear_error(driver):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        port = unused.getsockname()[1]
        address = {
            "resource": f"TCPIP::127.0.0.1::{port}::SOCKET" if driver in SCOPES else f"socket://127.0.0.1:{port}"
        }
        if driver == "ni-daq":
            address = {"resource": "Dev1", "server": f"127.0.0.1:{port}"}
        with pytest.raises(InstrumentError, match=f"{port}") as caught:
            Acquisition([make_source(config_of(settings(driver, simulate=None, **address)), Clock())]).connect()
    assert "driver failed" not in str(caught.value)
    assert caught.value.remedy
