"""Profiling an hour at 100 kS/s, beside reading and summing it."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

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
    times, (ours_a, summed_a, _) = race_means((profiled_mean, hour), (summed_mean, hour), (profiled_mean, tenth))
    require(np.isclose(ours_a, summed_a, rtol=1e-6, atol=0), "the means differ")
    return times


def race_means(*sides: tuple[Callable[[Path], Any], Path], **options: Any) -> tuple[list[float], list[Any]]:
    """Each side's time, and the mean that it found in its file."""
    found: list[Any] = [None] * len(sides)

    def find(number: int) -> None:
        mean_of, path = sides[number]
        found[number] = mean_of(path)

    return race(*(partial(find, number) for number in range(len(sides))), **options), found


def profiled_mean(path: Path) -> float | None:
    with Recording(path) as recording:
        return profile_recording(recording).mean_current_a


def summed_mean(path: Path) -> float:
    with h5py.File(path) as file:
        samples = file["channels/0/samples"]
        parts = (samples[first : first + _AT_ONCE] for first in range(0, len(samples), _AT_ONCE))
        return sum(part.sum(dtype=np.float64) for part in parts) / len(samples)
