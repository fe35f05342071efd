"""A day-long session through two real drivers, as fast as their simulators can be read."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from harvestbench.daq import Recorder, Recording
from harvestbench.daq.acquisition import Acquisition
from harvestbench.instruments.models.catalogue import model_named
from harvestbench.instruments.sim import Rig, SteppedClock
from harvestbench.protocols import Bench

from .counter import sawtooth, verify_sawtooth
from .measure import Row, in_own_process, megabytes, require

DAY_S = 86_400
# The logger's microseconds wrap every 72 minutes.
INSTRUMENTS = [
    {"model": "ni-daq", "resource": "Dev1", "rate": 1000, "channel": [{"name": "even", "terminal": "rse"}]},
    {"model": "serial-logger", "resource": "COM1", "rate": 10, "channel": [{"name": "timed"}]},
]


def run(folder: Path) -> Iterator[Row]:
    memory_mb, _ = in_own_process(record, folder / "day.h5", DAY_S)
    error_s = verify(folder / "day.h5", DAY_S)
    work = "A simulated 24-hour session, with a label a minute"
    yield Row(work, f"no sample lost or wrong; times within {error_s:.1g} s", "within 1 µs", error_s < 1e-6)
    first, last = max(memory_mb[: len(memory_mb) // 2]), max(memory_mb)
    yield Row(
        "Its peak memory in the first half, and in all",
        f"{first:.0f} and {last:.0f} MB",
        "within 5 %",
        last < 1.05 * first,
    )


def record(path: Path, seconds: int, probe: Callable[[], float] = megabytes) -> list[float]:
    with ExitStack() as stack:
        sources, memory_mb = [], []
        for config in Bench.from_dict({"instrument": INSTRUMENTS}).instrument:
            rig = Rig(dict.fromkeys((0, 1), sawtooth(config.rate)), SteppedClock(), noise=0)
            model = model_named(config.model)
            simulator = stack.enter_context(model.simulated(rig, config).start())
            sources.append(model.source(model.pointed_at(config, simulator.resource), rig.clock))
        acquisition = stack.enter_context(Acquisition(sources))
        acquisition.connect()
        recorder, minutes = Recorder(acquisition, path, duration_s=seconds), 0
        acquisition.start()
        recorder.labels.switch("minute 0", 0)
        while not recorder.finished.wait(0.05):
            memory_mb.append(probe())
            while 60 * (minutes + 1) < recorder.now() - 600:
                minutes += 1
                recorder.labels.switch(f"minute {minutes}", 60 * minutes)
        recorder.wait()
    return memory_mb


def verify(path: Path, seconds: int) -> float:
    """The farthest that a sample's time lies from where its number puts it."""
    error_s = 0.0
    with Recording(path) as recording:
        require(recording.complete and not recording.gaps, f"it is not whole: {recording.gaps[:3]}")
        require(all(x.start_s == 60 * int(x.name.split()[1]) for x in recording.labels), "a label has moved")
        for channel, rate_hz in zip(recording.channels, (each["rate"] for each in INSTRUMENTS), strict=True):
            require(channel.samples == seconds * rate_hz, f"{channel.name} has {channel.samples:,} samples")
            verify_sawtooth(channel, rate_hz)
            some = np.linspace(0, channel.samples - 1, 1000).astype(int)
            error_s = max(error_s, float(np.abs(channel.timebase.time_at(some) - some / rate_hz).max()))
    return error_s
