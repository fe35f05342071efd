"""Profiling an hour at 100 kS/s, beside reading and summing it."""

from collections.abc import Iterator
from pathlib import Path

import h5py
import numpy as np

from harvestbench.analysis.power import profile_recording
from harvestbench.daq import Block, ChannelSpec, Recording, RecordingWriter, Role
from harvestbench.instruments.sim import SensorTag

from .measure import Row, against, at_most, in_own_process, race, require

RATE_HZ, _LOOP_S, _AT_ONCE = 100_000, 60, 1 << 20


def run(folder: Path) -> Iterator[Row]:
    hour, tenth = (_write(folder / f"{seconds}.h5", seconds) for seconds in (3600, 360))
    (ours_s, summed_s, tenth_s), peak_mb = in_own_process(_time, hour, tenth)
    work = "Profile one hour at 100 kS/s: time beside reading and summing with h5py"
    yield at_most(work, ours_s / summed_s, against(ours_s, summed_s), 5)
    yield Row("Its peak memory", f"{peak_mb:.0f} MB", "< 500 MB", peak_mb < 500)
    yield at_most("Its time beside ten times a tenth's", ours_s / tenth_s / 10, against(ours_s, 10 * tenth_s), 1.2)


def _write(path: Path, seconds: int) -> Path:
    """A simulated SensorTag with noise, in float32 as from a PPK2."""
    amperes = SensorTag().current(np.arange(_LOOP_S * RATE_HZ) / RATE_HZ)
    samples = (amperes + np.random.default_rng(0).normal(0, 0.2e-6, len(amperes))).astype(np.float32)
    with RecordingWriter(path, [ChannelSpec("current", "A", RATE_HZ, role=Role.CURRENT)], {"supply_v": 3}) as writer:
        for start_s in range(0, seconds, _LOOP_S):
            writer.write(Block("current", samples, start_s, RATE_HZ))
    return path


def _time(hour: Path, tenth: Path) -> list[float]:
    found = {}

    def profile(path: Path) -> None:
        with Recording(path) as recording:
            found[path] = profile_recording(recording).mean_current_a

    def read_and_sum() -> None:
        with h5py.File(hour) as file:
            samples = file["channels/0/samples"]
            parts = (samples[first : first + _AT_ONCE] for first in range(0, len(samples), _AT_ONCE))
            found["summed"] = sum(part.sum(dtype=np.float64) for part in parts) / len(samples)

    times = race(lambda: profile(hour), read_and_sum, lambda: profile(tenth))
    require(np.isclose(found[hour], found["summed"], rtol=1e-6, atol=0), "the means differ")
    return times
