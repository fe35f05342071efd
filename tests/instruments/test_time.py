"""A late host must not change a sample's time, and a loss must not pass unseen.

Each stream is the simulator's own bytes. They go through the real driver, on a wire and a clock that are scripted.
"""

import threading
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pytest

from harvestbench.daq import Block, Calibration, Notice, Recording
from harvestbench.daq.drift import CRYSTAL, LOOP, RESONATOR
from harvestbench.daq.errors import Cancelled
from harvestbench.instruments.drivers.links import serial_wire
from harvestbench.instruments.drivers.ni import source as ni_driver
from harvestbench.instruments.drivers.ppk2 import source as ppk2_driver
from harvestbench.instruments.drivers.timeline import Batch, Timeline
from harvestbench.instruments.sim import Fault, Rig, make_simulator
from harvestbench.instruments.sim.logger import SimulatedLogger, Sketch
from printing import ScriptedClock, Wire
from rigs import config_of, make_source, running, settings
from support import wait_for

STREAMS = {
    "ppk2": 100_000,
    "ni-daq": 2000,
    "serial-logger": 200,
    "serial-logger binary": 1000,
}
SECONDS, TICK_S, EVENT_S = 20, 0.02, 0.1


def events(times):
    """One a second."""
    return np.where((times + 1e-7) % 1 < 1 - EVENT_S, 0.2, 1.8)


def delays(seed):
    """Ramps, plateaus, stalls and jitter of up to 5 s, at any time and of any size. The order of the bytes stays."""
    random, times = np.random.default_rng(seed), np.arange(1, SECONDS / TICK_S + 1) * TICK_S
    delay = np.zeros(len(times))
    for _ in range(random.integers(1, 5)):
        start, length, size = random.uniform(-3, SECONDS), random.uniform(0.1, 12), 5 * 10 ** random.uniform(-2, 0)
        share = (times - start) / length
        shape = random.choice([share, 1 - share, np.ones(len(times)), random.random(len(times))])
        delay = np.maximum(delay, size * shape * ((share >= 0) & (share < 1)))
    return np.maximum.accumulate(times + np.minimum(delay + random.exponential(0.001, len(times)), 5)) - times


def ramp(times):
    return np.where(times < 4.7, (times + 0.3) / 5, 0)


@dataclass
class Result:
    times: np.ndarray
    values: np.ndarray
    seconds: np.ndarray
    gaps: list
    codes: set

    @property
    def charges(self):
        edges = np.flatnonzero(np.diff(np.r_[False, self.values > 1, False])).reshape(-1, 2)
        return np.array([1.8 * self.seconds[first:stop].sum() for first, stop in edges[:-1]])


@pytest.fixture(scope="module")
def sent():
    """For each stream: its greeting, its bytes, and where in them each sample ends."""
    found = {}
    for driver, rate_hz in {**STREAMS, "untimed": 200}.items():
        times = np.arange(SECONDS * rate_hz) / rate_hz
        if driver == "ppk2":
            kit = make_simulator("ppk2", Rig({0: lambda times: events(times) / 500}, noise=0))
            kit.powered, kit.millivolts = True, 3000
            found[driver] = kit._metadata(), kit.encode(0, times), 4 * np.arange(len(times) + 1)
        elif driver != "ni-daq":
            stamps = None if driver == "untimed" else "us"
            sketch = Sketch(rate_hz=rate_hz, inputs=1, binary="binary" in driver, device_time=stamps)
            board = SimulatedLogger(Rig({1: events}, noise=0), sketch)
            records = [
                board._record(index, row) for index, row in enumerate(zip(board._convert(0, times), strict=True))
            ]
            found[driver] = None, b"".join(records), np.cumsum([0, *map(len, records)])
    return found


@pytest.fixture
def stream(sent, monkeypatch):
    def run(driver, delay, lost=(0, 0)):
        clock, rate_hz = ScriptedClock(), STREAMS.get(driver, 200)
        ticks = np.arange(1, SECONDS / TICK_S + 1) * TICK_S
        arrivals = np.maximum.accumulate(ticks - 1 / rate_hz + (delay(ticks) if callable(delay) else delay))
        if driver == "ni-daq":
            return from_a_daq(clock, arrivals, monkeypatch)
        greeting, data, ends = sent[driver]
        cuts, (cut, resumed) = ends[np.rint(np.r_[0, ticks] * rate_hz).astype(int)], ends[list(lost)]
        pieces = [data[a : min(b, cut)] + data[max(a, resumed) : b] for a, b in pairwise(cuts)]
        script = [(0.0, b"# SIMULATED\n")] * (greeting is None) + [
            each for each in zip(arrivals, pieces, strict=True) if each[1]
        ]
        wire = Wire(clock, script, greeting)
        monkeypatch.setattr(ppk2_driver if greeting else serial_wire, "SerialWire", lambda *_: wire)
        keys = settings("serial-logger", device_time="none") if driver == "untimed" else settings(driver)
        keys |= {"device_time": "us"} if driver == "serial-logger" else {}
        return collected(make_source(config_of(keys | {"simulate": None, "resource": "socket://here"}), clock))

    return run


def from_a_daq(clock, arrivals, monkeypatch):
    """The simulated server sets the task up. Its samples are then given as late as the script says."""
    rate_hz, taken = STREAMS["ni-daq"], [0]

    class Reader:
        def __init__(self, _):
            pass

        def read_int16(self, codes, wanted, _):
            first, taken[0] = taken[0], taken[0] + wanted
            if (tick := int(np.ceil(taken[0] / rate_hz / TICK_S - 1e-9)) - 1) >= len(arrivals):
                raise Cancelled
            clock.time_s = max(clock.time_s, arrivals[tick] - ((tick + 1) * TICK_S - taken[0] / rate_hz))
            codes[0] = events(np.arange(first, taken[0]) / rate_hz) / (1.05 * 2 / 32768)
            return wanted

    monkeypatch.setattr(ni_driver, "AnalogUnscaledReader", Reader)
    with make_simulator("ni-daq", Rig({}, ScriptedClock())).start() as server:
        keys = settings("ni-daq", simulate=None, resource="Dev1", server=server.resource)
        return collected(make_source(config_of(keys), clock))


def collected(source):
    items = []
    source.open(threading.Event())
    with pytest.raises(Cancelled):
        for item in source.read():
            items.append(item)
    items += [*source._timeline.flush(), *source.unsettled()]
    source.close()
    return result_of(items)


def result_of(items):
    blocks = [item for item in items if isinstance(item, Block)]
    times = np.concatenate([b.start_s + np.arange(len(b)) / b.rate_hz if b.times is None else b.times for b in blocks])
    gaps = [(b.start_s - a.end_s, b.gap) for a, b in pairwise(blocks)]
    return Result(
        times,
        np.concatenate([block.values() for block in blocks]),
        np.diff(times, append=times[-1]),
        [(length_s, cause) for length_s, cause in gaps if cause or abs(length_s) * blocks[0].rate_hz > 0.5],
        {item.code for item in items if isinstance(item, Notice)},
    )


@pytest.mark.parametrize("driver", STREAMS)
@pytest.mark.parametrize("seed", range(8))
def test_no_delay_changes_a_charge_or_invents_a_gap(stream, driver, seed):
    found = stream(driver, delays(seed))
    assert found.gaps == []
    assert found.charges == pytest.approx([1.8 * EVENT_S] * (SECONDS - 1), rel=1e-3)
    error_s = np.abs(found.times - np.arange(len(found.times)) / STREAMS[driver]).max()
    assert error_s < 0.02 or (delays(seed)[:60].min() > 0.015 and found.codes), "labels would miss their samples"


@pytest.mark.parametrize("driver", [*STREAMS, "untimed"])
@pytest.mark.parametrize(
    "delay",
    [ramp, lambda times: ramp(times - 4) * (times > 4), lambda times: 0.1 * (times < 1), lambda t: 3.0 * (t == t[300])],
    ids=["a ramp from the start", "a later ramp", "a late first second", "a stall"],
)
def test_labels_stay_with_their_samples_while_the_host_lags(stream, driver, delay):
    found = stream(driver, delay)
    assert (found.gaps, found.codes) == ([], set())
    assert np.abs(found.times - np.arange(len(found.times)) / STREAMS.get(driver, 200)).max() < 0.02
    assert found.charges == pytest.approx([1.8 * EVENT_S] * (SECONDS - 1), rel=1e-3)


@pytest.mark.parametrize("driver", ["ppk2", "serial-logger", "serial-logger binary", "untimed"])
@pytest.mark.parametrize("seed", range(6))
def test_a_loss_is_a_gap_or_a_warning(stream, driver, seed):
    random, rate_hz = np.random.default_rng(seed), STREAMS.get(driver, 200)
    first, count = int(random.uniform(2, 10) * rate_hz), int(10 ** random.uniform(-1.5, 0.6) * rate_hz)
    count = -(-count // 64) * 64 if seed % 2 else count | 1
    found = stream(driver, random.exponential(0.002, round(SECONDS / TICK_S)), (first, first + count))
    if driver == "untimed" or (driver == "ppk2" and seed % 2):
        assert (found.gaps, found.codes) == ([], {"shortfall"})
    else:
        assert [length_s for length_s, _ in found.gaps] == [pytest.approx(count / rate_hz, abs=0.006)]
        assert (found.times[-1], found.codes) == (pytest.approx(SECONDS, abs=0.02), set())


def test_a_loss_behind_a_backlog_is_measured_once_the_backlog_is_gone(stream):
    found = stream("ppk2", lambda times: np.where(times > 5, np.maximum(9 - times, 0) / 2, 0), (600_000, 650_001))
    assert [length_s for length_s, _ in found.gaps] == [pytest.approx(0.5, abs=0.01)]


def placed(seconds, error, worst, delay, step_s=0.25, lost_at_s=np.inf):
    """A stream at 4 Hz whose values are their true times."""
    timeline = Timeline([("x", Calibration())], 1 / step_s, ScriptedClock(), began_s=(0, np.inf), clock_error=worst)
    device = np.arange(0, seconds, step_s)
    true = device / (1 + error) + 0.64 * (device >= lost_at_s)
    arrivals = np.maximum.accumulate(true + delay(true))
    batches = (Batch([true[n : n + 1]], device[n], arrivals[n]) for n in range(len(true)))
    return result_of([item for batch in batches for item in timeline.add(batch)])


def usual_host(times):
    """A few milliseconds of jitter, and a stall of 3 s every ten minutes."""
    return np.random.default_rng(0).exponential(0.002, len(times)) + np.maximum(times % 600 - 597, 0)


@pytest.mark.parametrize("error", [100e-6, -100e-6])
def test_a_crystals_drift_is_followed_for_a_day(error):
    found = placed(86_400, error, CRYSTAL, usual_host, step_s=4)
    assert (found.gaps, found.codes) == ([], set())
    assert np.abs(found.times - found.values).max() < 0.02


@pytest.mark.parametrize("error", [0, 700e-6, -2e-3, 5e-3, -5e-3])
def test_a_resonators_drift_is_followed(error):
    found = placed(400, error, RESONATOR, usual_host, step_s=0.05)
    assert (found.gaps, found.codes) == ([], set())
    assert np.abs(found.times - found.values).max() < 0.02
    assert error or np.ptp(found.seconds[:-1]) < 1e-9


def test_a_shortfall_that_is_never_made_up_becomes_a_gap():
    found = placed(200, 0, CRYSTAL, usual_host, step_s=0.05, lost_at_s=20)
    assert found.gaps == [(pytest.approx(0.64, abs=0.005), "samples went missing unseen")]
    assert (found.codes, found.times[-1]) == ({"shortfall"}, pytest.approx(found.values[-1], abs=0.005))


@pytest.mark.parametrize("factor", [0.5, 2])
def test_a_board_that_runs_at_another_rate_than_stated_is_followed_and_reported(factor):
    found = placed(120, factor - 1, RESONATOR, usual_host, step_s=0.05)
    assert found.codes & {"shortfall", "misplaced"}
    assert found.seconds[-2] == pytest.approx(0.05 / factor, rel=0.3)


@pytest.mark.parametrize("error", [-0.3, -0.03, 0.01, 0.2])
def test_a_loop_is_timed_by_its_real_pace_from_its_first_sample(error):
    found = placed(60, error, LOOP, usual_host, step_s=0.05)
    assert (found.gaps, found.codes) == ([], set())
    assert np.abs(found.times - found.values).max() < 0.02


@pytest.mark.parametrize("driver", STREAMS)
def test_a_stop_in_silence_keeps_the_samples_that_were_held_back_to_be_timed(driver, tmp_path, monkeypatch):
    monkeypatch.setattr(Timeline, "_has_settled", lambda *_: False)
    monkeypatch.setattr("harvestbench.instruments.drivers.timeline._KNOWN_START_S", 0)
    with running(driver, tmp_path / "r.h5", paced=True, timeout=500) as live:
        wait_for(lambda: live.acquisition.feeds[0].held_s > 0.4)
        live.simulator.rig.faults.add(Fault("silence", 0, 1000))
        wait_for(lambda: live.simulator.rig.faults.spent)
    with Recording(tmp_path / "r.h5") as recording:
        found = recording.channel("x").statistics()
        assert found.seconds > 0.2 and 0.1 < found.min < found.max < 1.9
