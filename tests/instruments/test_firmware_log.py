"""A serial logger with no channel, whose lines are marks."""

import math
import socket
import threading
from contextlib import closing

import numpy as np
import pytest

from harvestbench.daq import InputError, Recording
from harvestbench.instruments.drivers.logger.firmware_log import FirmwareLog
from harvestbench.instruments.drivers.logger.log_lines import LogLines
from harvestbench.instruments.models.catalogue import checked
from harvestbench.instruments.sim import Fault, SensorTag, SteppedClock
from harvestbench.protocols import Bench, Session
from harvestbench.protocols.procedures.checkup import check_instrument
from support import ROOT, counts, profile_of, wait_for

BYTE_S = 10 / 115_200
LOG = {"model": "serial-logger", "name": "log", "simulate": "sensortag"}
CURRENT = {"name": "current", "role": "current", "shunt": 10, "range": "5 mA"}
DAQ = {"model": "ni-daq", "simulate": "sensortag", "rate": 1000, "channel": [CURRENT | {"terminal": "diff"}]}


def marks_of(*arrivals):
    lines = LogLines(115_200)
    return [(mark.text, mark.time_s) for data, at_s in arrivals for mark in lines.feed(data, at_s)]


def test_each_line_is_put_back_by_its_time_on_the_wire():
    found = marks_of((b"12,34\r\n\r\n\x1b[32mtx\x1b[0m\r\nsle", 5.0), (b"ep\r\n", 5.016))
    assert [text for text, _ in found] == ["12,34", "tx", "sleep"]
    assert [at_s for _, at_s in found] == pytest.approx([5 - 25 * BYTE_S, 5 - 16 * BYTE_S, 5 - 3 * BYTE_S], abs=1e-9)


def test_a_port_that_outruns_its_baud_rate_does_not_date_lines_back():
    found = marks_of((b"", 4.999), (b"a long line of a board with its own USB\n" * 100, 5.0))
    assert len(found) == 100
    assert min(at_s for _, at_s in found) > 4.98


def test_last_words_without_a_line_end_keep_their_time():
    assert marks_of((b"HardFault", 1.0), (b"", 1.1), (b"", 1.3)) == [("HardFault", pytest.approx(1 - 9 * BYTE_S))]


@pytest.mark.parametrize(
    ("form", "text"),
    [("[00:00:0{}.000,000] <inf> app: tx\n", "<inf> app: tx"), ("I ({}000) app: tx\n", "I app: tx")],
)
def test_a_firmwares_own_stamps_undo_a_deferred_log_and_survive_a_restart(form, text):
    stamps_and_arrivals = [(1, 11.0), (2, 12.9), (3, 13.016), (1, 20.0), (2, 21.3)]
    found = marks_of(*((form.format(stamp).encode(), at_s) for stamp, at_s in stamps_and_arrivals))
    assert {each for each, _ in found} == {text}
    assert [at_s + len(form) * BYTE_S for _, at_s in found] == pytest.approx([11, 12, 13, 20, 21], abs=5e-4)


def test_lines_that_waited_for_the_start_do_not_misplace_later_ones():
    clock = SteppedClock()
    clock.paced = True
    clock.advance_to(0.1)
    with socket.create_server(("127.0.0.1", 0)) as server:
        resource = f"socket://127.0.0.1:{server.getsockname()[1]}"
        log = FirmwareLog(checked({"model": "serial-logger", "resource": resource}), clock)
        log.open(threading.Event())
        with server.accept()[0] as board, closing(log):
            board.sendall(b"[1.0] waited\n")
            items = log.read()
            clock.advance_to(0.5)  # as while another instrument connects
            assert next(items).text == "waited"
            board.sendall(b"[1.001] fresh\n")
            assert next(items).time_s == pytest.approx(0.5, abs=0.002)


def test_the_example_benchs_lines_name_its_events(tmp_path):
    with Session(Bench.load(ROOT / "examples/benches/ppk2-workbench.toml"), speed=math.inf).connect() as session:
        session.record(tmp_path / "r.h5", duration_s=3).wait()
    true_s = SensorTag().advertising_starts(0, 3)
    with Recording(tmp_path / "r.h5") as recording:
        assert (recording.end_s, recording.warnings) == (pytest.approx(3), [])
        marked_s = np.array([mark.time_s for mark in recording.marks if mark.text == "advertising"])
    assert marked_s == pytest.approx(true_s, abs=1e-3)
    assert counts(profile_of(tmp_path / "r.h5", marks=True))["advertising"] == len(true_s) == 6


@pytest.mark.parametrize("speed", [1, math.inf])
def test_a_log_does_not_hold_up_a_scope_that_has_taken_its_frames(tmp_path, speed):
    scope = {"model": "rigol-ds1000z", "simulate": "sensortag", "frame": 0.1, "points": 1000, "frames": 1}
    with Session(Bench.from_dict({"instrument": [LOG, scope | {"channel": [CURRENT]}]}), speed=speed) as session:
        session.connect().record(tmp_path / "r.h5").wait()
    with Recording(tmp_path / "r.h5") as recording:
        assert recording.end_s == pytest.approx(list(recording.channel("current").blocks())[-1].end_s)
        assert all(mark.time_s <= recording.end_s for mark in recording.marks)


def test_silence_is_no_fault_and_a_lost_port_is_mended_without_a_line(tmp_path):
    with Session(Bench.from_dict({"instrument": [LOG | {"timeout": 0.01}, DAQ]})).connect() as session:
        log, rig = session.acquisition.feeds[0], session.simulation.simulators["log"].rig
        recorder = session.record(tmp_path / "r.h5")
        rig.faults.add(Fault("unplug", 0, 0.1))
        wait_for(lambda: log.fault)
        session.simulation.powered = False
        wait_for(lambda: log.reconnections and not log.fault)
        recorder.stop()
        assert (log.fault, log.reconnections) == (None, 1)
    with Recording(tmp_path / "r.h5") as recording:
        assert [each.message for each in recording.warnings if each.message.startswith("log")] == [
            "log: Its port was lost for a while, so lines may be missing."
        ]


def test_a_log_alone_can_be_tried_but_not_recorded(tmp_path):
    bench = Bench.from_dict({"instrument": [LOG]})
    result = check_instrument(bench, bench.instrument[0])
    assert result.ok and "SIMULATED" in (result.identity or "")
    with Session(bench).connect() as session, pytest.raises(InputError, match="no channel to record"):
        session.record(tmp_path / "r.h5")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("keys", [{"rate": 100}, {"adc_bits": 10}, {"format": "binary"}, {"simulate": "shoe"}])
def test_a_logger_whose_channels_were_forgotten_is_refused(keys):
    with pytest.raises(InputError, match="it has no channel"):
        Bench.from_dict({"instrument": [LOG | keys]})
