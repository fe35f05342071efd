"""Counters as signals, so that every sample can be verified."""

import multiprocessing
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from harvestbench.daq import Block, Channel, ChannelSpec
from harvestbench.daq.clock import Clock
from harvestbench.daq.source import Connection
from harvestbench.instruments.sim import Rig, make_simulator

from .measure import require

RATE_HZ = 50_000
_PERIOD, _STEP_V = 4001, 0.004
_AT_ONCE = 1 << 22


class Counter:
    """A source whose sample n has the value n. If `timed`, every other sample is a little late."""

    def __init__(
        self,
        name: str = "count",
        rate_hz: float = RATE_HZ,
        clock: Clock | None = None,
        *,
        timed: bool = False,
        dtype: str = "int32",
    ) -> None:
        self.name, self.clock, self._rate_hz, self._timed = name, clock or Clock(), rate_hz, timed
        self._dtype = dtype

    def open(self, stop: threading.Event) -> Connection:
        self._stop = stop
        return Connection("counter", (ChannelSpec(self.name, "", self._rate_hz, self._dtype, timed=self._timed),))

    def read(self) -> Iterator[Block]:
        sent, rate_hz = 0, self._rate_hz
        while not self.clock.wait(0.01, self._stop):
            due = int(self.clock.now() * rate_hz) if self.clock.paced else sent + int(rate_hz)
            counts = np.arange(sent, due, dtype=self._dtype)
            times = (counts + counts % 2 / 4) / rate_hz if self._timed else None
            if due > sent:
                yield Block(self.name, counts, sent / rate_hz if times is None else times[0], rate_hz, times=times)
            sent = due

    def close(self) -> None:
        pass


def verify_counts(channel: Channel) -> None:
    """Every sample of a `Counter` is right for its time, and the summaries agree with the samples."""
    if counts := channel.raw().tolist():
        counts, whole = np.array(counts), channel.statistics()
        expected = (counts + counts % 2 / 4 * channel.spec.timed) / channel.spec.rate_hz
        require(np.ptp(channel.times() - expected) < 1e-3 / channel.spec.rate_hz, "a sample is wrong for its time")
        require(np.sum(np.diff(counts) != 1) <= len(channel.gaps), "samples are missing, and no gap is marked")
        summed = (whole.min, whole.max, whole.mean)
        require(np.allclose(summed, (counts.min(), counts.max(), counts.mean()), 1e-12), "a summary is wrong")


def sawtooth(rate_hz: float) -> Any:
    """For real drivers: a voltage that rises by one step with every sample, and starts again."""
    return lambda times: (times * rate_hz % _PERIOD - _PERIOD // 2) * _STEP_V


def verify_sawtooth(channel: Channel, rate_hz: float) -> None:
    phase = None
    for first in range(0, channel.samples, _AT_ONCE):
        ahead = channel.values(first, first + _AT_ONCE) / _STEP_V - channel.times(first, first + _AT_ONCE) * rate_hz
        phase = ahead[0] if phase is None else phase
        error = (ahead - phase + _PERIOD / 2) % _PERIOD - _PERIOD / 2
        require(np.abs(error).max() < 0.4, f"a sample of {channel.name} is wrong for its time")


@contextmanager
def served(model: str, rate_hz: float) -> Iterator[str]:
    """The address of a simulated instrument in another process, with the sawtooth of ±8 V on every input."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    (process := context.Process(target=_serve, args=(model, rate_hz, theirs), daemon=True)).start()
    try:
        yield ours.recv()
    finally:
        process.kill()
        process.join()


def _serve(model: str, rate_hz: float, pipe: Any) -> None:
    with make_simulator(model, Rig(dict.fromkeys(range(5), sawtooth(rate_hz)), noise=0)).start() as simulator:
        pipe.send(simulator.resource)
        pipe.recv()


def write_bench(path: Path, server: str, rate_hz: float, channels: int) -> Path:
    """An NI DAQ that keeps its own time, so that each sample's time is exactly that of its number."""
    inputs = ", ".join(f'{{ name = "ai{number}", terminal = "rse" }}' for number in range(channels))
    lines = ["[[instrument]]", 'model = "ni-daq"', 'resource = "Dev1"', f'server = "{server}"', f"rate = {rate_hz}"]
    path.write_text("\n".join([*lines, 'clock = "instrument"', f"channel = [{inputs}]"]), encoding="utf-8")
    return path
