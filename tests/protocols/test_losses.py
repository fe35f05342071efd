"""A protocol whose instrument is lost, and keys that stray into a take."""

import math
import queue
import sys
import threading

import numpy as np
import pytest

from harvestbench.cli.bench.keyboard import obey
from harvestbench.cli.bench.prompter import Prompter
from harvestbench.daq import Block, ChannelSpec, InstrumentError, LabelLog, Recording
from harvestbench.daq.acquisition import Acquisition
from harvestbench.daq.clock import SLEPT, Clock
from harvestbench.daq.errors import Cancelled
from harvestbench.daq.source import Connection
from harvestbench.protocols import Bench, Protocol, Session
from harvestbench.protocols.procedures.guide import Guide, GuidedRecorder
from harvestbench.protocols.procedures.guided import ProtocolRun
from support import wait_for

STEPS = [{"activity": "walking", "duration": 10}, {"activity": "running", "duration": 15}]
PLAN = Protocol.model_validate({"lead_in": 2, "rest": 3, "step": STEPS})  # walking from 2 to 12, running from 15 to 30
WHOLE = [("walking", 2, 12), ("running", 15, 30)]


class HandClock(Clock):
    time_s = asleep_s = 0.0

    def now(self):
        return self.time_s

    def slept_s(self):
        return self.asleep_s


class Puppet:
    """An instrument that sends and fails when it is told to."""

    waiting_for, heard_at, held_s, release, unsettled = "", -math.inf, 0.0, list, list

    def __init__(self, name, clock, **described):
        self.name, self.clock, self._described, self._orders = name, clock, described, queue.Queue()

    def open(self, stop):
        self._stop = stop
        return Connection("puppet", (ChannelSpec(self.name, "V", 100),), **self._described)

    def read(self):
        while (order := self._orders.get()) is not None:
            try:
                if isinstance(order, Exception):
                    raise order
                yield order
            finally:
                self._orders.task_done()
        raise Cancelled

    def close(self):
        pass

    def order(self, order):
        self._orders.put(order)
        if order is not None:
            self._orders.join()

    def send(self, start_s, end_s, gap=""):
        self.order(Block(self.name, np.zeros(round(100 * (end_s - start_s)), "float32"), start_s, 100, gap=gap))


class Stage:
    """A protocol on puppets, on a clock that is moved by hand."""

    def __init__(self, path, names, described):
        self.clock = HandClock()
        self.puppets = [Puppet(name, self.clock, **described) for name in names]
        self.send, self.acquisition = self.puppets[0].send, Acquisition(self.puppets)
        self.acquisition.connect()
        self.guide = Guide(PLAN, self.acquisition, lambda: GuidedRecorder(self.acquisition, path), lambda *_: None)
        self.acquisition.start()

    def at(self, time_s):
        self.clock.time_s = time_s
        self.guide.follow()
        return self.guide

    def fail(self):
        self.puppets[0].order(InstrumentError("It is unplugged.", "Plug it in."))
        wait_for(lambda: self.acquisition.feeds[0].fault)

    def stored(self):
        wait_for(self.guide.recorder.finished.is_set)
        with Recording(self.guide.recorder.path) as recording:
            self.warnings = " ".join(each.message for each in recording.warnings)
            return spans(recording.labels)


def spans(labels):
    return [(each.name, round(each.start_s, 2), round(each.end_s, 2)) for each in labels]


@pytest.fixture
def stage(tmp_path):
    made = []

    def make(names=("logger",), **described):
        made.append(Stage(tmp_path / "r.h5", names, described))
        return made[0]

    yield make
    made[0].guide.recorder.stop()
    made[0].acquisition.stopping.set()
    for puppet in made[0].puppets:
        puppet.order(None)
    made[0].acquisition.close()


@pytest.mark.parametrize(
    ("last_s", "noticed_s", "place", "key", "expected"),
    [
        (5, 5.1, "in “walking”", "redo", [("walking", 52, 62), ("running", 65, 80)]),
        (11, 17, "in “walking”", "redo", [("walking", 52, 62), ("running", 65, 80)]),
        (11, 17, "in “walking”", "pause", [("walking", 2, 11), ("walking", 50, 51), ("running", 54, 69)]),
        (11, 17, "in “walking”", "skip", [("walking", 2, 11), ("running", 53, 68)]),
        (29, 35, "in “running”", "redo", [("walking", 2, 12), ("running", 53, 68)]),
        (13, 19, "before “running”", "redo", [("walking", 2, 12), ("running", 53, 68)]),
        (13, 14, "before “running”", "pause", [("walking", 2, 12), ("running", 53, 68)]),
        (1, 7, "before “walking”", "redo", [("walking", 52, 62), ("running", 65, 80)]),
    ],
)
def test_a_loss_pauses_as_of_the_last_sample(stage, last_s, noticed_s, place, key, expected):
    stage = stage()
    stage.send(0, last_s)
    assert not stage.at(noticed_s).held_by
    stage.fail()
    guide = stage.at(noticed_s)
    assert f"No data from logger: It is unplugged. The protocol is paused {place}" in guide.situation
    assert max((each.end_s for each in guide.recorder.labels.labels()), default=0) <= last_s
    assert [stage.at(40).obey(each) for each in ("pause", "skip", "redo")] == [False] * 3
    assert not guide.do_without()
    stage.send(45, 50)
    assert "It is back" in stage.at(50).situation
    assert guide.obey(key)
    stage.send(50, 90)
    stage.at(90)
    assert stage.stored() == expected
    assert f"The protocol paused at {last_s:.1f} s" in stage.warnings


def test_a_gap_that_nobody_saw_happen_pauses_too_and_so_does_a_second(stage):
    stage = stage()
    stage.send(0, 5)
    stage.send(7, 8, "samples were lost")
    stage.clock.time_s = 8
    assert not stage.guide.obey("pause")  # it was meant to pause, and must not go on
    assert stage.guide.obey("redo")
    stage.send(8, 14)
    stage.send(16, 17, "samples were lost")
    assert stage.at(17).run.remaining_s(17) == 6
    assert stage.guide.obey("redo")
    assert stage.guide.obey("redo")
    stage.send(17, 50)
    stage.at(50)
    assert stage.stored() == [("walking", 19, 29), ("running", 32, 47)]


def test_a_silence_over_the_protocols_end_keeps_the_recording_open(stage):
    stage = stage()
    stage.send(0, 28)
    assert stage.at(33).run.finished
    stage.puppets[0].waiting_for = "It sent no samples for 6 s."
    guide = stage.at(34)
    assert (guide.run.stage.activity, guide.run.remaining_s(34), guide.obey("skip")) == ("running", 2, False)
    assert stage.at(500).recorder.now() == 500


def test_a_step_that_loses_data_every_time_is_not_retaken_for_ever(stage, monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", None)
    stage = stage()
    prompter = Prompter(stage.guide)
    for start_s in range(0, 40, 10):
        stage.send(start_s, start_s + 5)
        stage.send(start_s + 7, start_s + 10, "samples were lost")
        for time_s in (start_s + 9, start_s + 10):
            stage.at(time_s)
            prompter.prompt()
    assert stage.stored() == [("walking", 32, 35)]
    assert capsys.readouterr().err.count("Taking the step again") == 3


def test_a_short_gap_or_one_within_a_rest_spoils_nothing(stage):
    stage = stage()
    stage.send(0, 5)
    stage.send(5.2, 12.5, "a garbled line")
    stage.send(14, 31, "samples were lost")
    stage.at(31)
    assert stage.stored() == WHOLE


@pytest.mark.parametrize("trigger", [None, {"level": 1}])
def test_a_scopes_dead_time_is_no_loss(stage, trigger):
    stage = stage(settings={"frame_s": 1, "trigger": trigger}, latency_s=32, idle_cause="dead time")
    for start_s in (1, 9, 17, 25, *[33] * (not trigger)):
        stage.send(start_s, start_s + 1, "dead time")
        assert not stage.at(start_s + 1).held_by
    stage.at(63)
    assert stage.stored() == WHOLE


def test_a_sleep_does_not_finish_the_protocol(stage):
    stage = stage()
    stage.send(0, 5)
    stage.clock.asleep_s = 600
    guide = stage.at(605)
    assert (guide.held_by.cause, guide.run.remaining_s(605), guide.obey("pause")) == (SLEPT, 7, False)
    stage.send(605, 606)
    assert stage.at(606).obey("redo")
    stage.send(606, 640)
    stage.at(640)
    assert stage.stored() == [("walking", 608, 618), ("running", 621, 636)]


def test_one_of_two_instruments_holds_the_run_until_it_is_given_up(stage):
    stage = stage(("hip", "shoe"))
    stage.send(0, 5)
    stage.puppets[1].send(0, 10)
    stage.fail()
    assert not stage.at(10).obey("redo")
    assert stage.guide.do_without()
    stage.puppets[1].send(10, 45)
    stage.at(45)
    assert stage.stored() == [("walking", 12, 22), ("running", 25, 40)]
    assert "went on without hip" in stage.warnings


def test_a_stop_before_a_silence_is_noticed_leaves_no_take_without_data(stage):
    stage = stage()
    stage.send(0, 11)
    stage.at(17).recorder.request_stop()
    assert stage.stored() == [("walking", 2, 11)]
    assert "Not finished: walking, running" in stage.warnings


def test_a_loss_that_is_dated_into_a_dropped_take_leaves_all_of_it_owed():
    run = ProtocolRun(PLAN, labels := LabelLog(), 0, lambda *_: None)
    run.redo(13)
    run.interrupt(11, 14)
    run.pause(20)
    run.advance(100)
    assert spans(labels.labels()) == [("walking", 22, 32), ("running", 35, 50)]


def test_redo_leaves_nothing_of_the_take_whoever_labelled_it():
    run = ProtocolRun(PLAN, labels := LabelLog(), 0, lambda *_: None)
    run.advance(16)
    labels.mark("mark", 11)
    labels.mark("mark", 16)
    labels.mark("lace undone", 17)
    labels.switch("stairs", 18)
    labels.add("limping", 16, 17, "model")
    run.redo(20)
    run.advance(100)
    assert spans(labels.labels()) == [("walking", 2, 12), ("running", 23, 38)]
    assert [each.time_s for each in labels.marks()] == [11, 17]


def logger(*faults):
    simulate = {"source": "shoe", "faults": list(faults)}
    channel = [{"name": "capacitor", "role": "capacitor"}]
    return Bench.from_dict({"instrument": [{"model": "serial-logger", "simulate": simulate, "channel": channel}]})


def test_keys_in_the_terminal_do_not_disturb_a_take(tmp_path, capsys):
    plan = Protocol.model_validate({"step": [{"activity": "walking", "duration": 600}]})
    with Session(logger()).connect() as session:
        labels = session.record(tmp_path / "r.h5", protocol=plan).labels
        for line in ("3", "0", "limping", "m", "u", "u"):
            obey(line, session, threading.Event())
        assert (spans(labels.labels()), labels.marks()) == ([("walking", 0, math.inf)], [])
    assert capsys.readouterr().err.count("labels by itself") == 3


def test_an_unpaced_simulation_ends_and_its_spoilt_take_is_cut_short(tmp_path):
    with Session(logger({"kind": "unplug", "at": 5, "lasts": 2}), speed=math.inf).connect() as session:
        session.record(tmp_path / "r.h5", protocol=PLAN).wait()
    with Recording(tmp_path / "r.h5") as recording:
        (gap,) = recording.gaps
        assert spans(recording.labels) == [("walking", 2, round(gap.start_s, 2)), ("running", 15, 30)]
        assert "Not finished: walking" in recording.warnings[-1].message


def test_with_nobody_at_the_keyboard_the_step_is_taken_again(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    (tmp_path / "p.toml").write_text('step = [{ activity = "walking", duration = "12 s" }]')
    logger({"kind": "unplug", "at": 10, "lasts": 2}).save(tmp_path / "b.toml")
    result = cli("record", "b.toml", "--protocol", "p.toml", "--speed", "10", "-o", "r.h5")
    assert (result.code, "PAUSED" in result.err, "Taking the step again" in result.err) == (0, True, True)
    with Recording(tmp_path / "r.h5") as recording:
        (take,) = recording.labels
        assert (take.end_s - take.start_s, take.start_s >= recording.gaps[0].end_s) == (pytest.approx(12), True)
