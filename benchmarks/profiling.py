"""Profiling an hour at 100 kS/s, beside reading and summing it; long traces tiled from real ones; a million events."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from harvestbench.analysis.power import profile_recording
from harvestbench.daq import Block, ChannelSpec, Recording, RecordingWriter, Role, open_recording
from harvestbench.instruments.sim import SensorTag

from .measure import REAL_FILES, Row, against, at_most, in_own_process, race, require

RATE_HZ, _LOOP_S, _AT_ONCE = 100_000, 60, 1 << 20
_MOST_MB = 500
# Each with the seconds that it is tiled to.
_REAL_TRACES = (
    ("power/ppk2_ibeacon/test01.ppk2", 3600),
    ("power/cycles/esp32_ppk2.csv", 86_400),
    ("power/cycles/lora_otii.csv", 3600),
)


def run(folder: Path) -> Iterator[Row]:
    yield from _simulated_hour(folder)
    yield from _real_traces(folder)
    yield _million_events(folder)


def _simulated_hour(folder: Path) -> Iterator[Row]:
    hour, tenth = (_write(folder / f"{seconds}.h5", seconds) for seconds in (3600, 360))
    (ours_s, summed_s, tenth_s), peak_mb = in_own_process(_time, hour, tenth)
    work = "Profile one hour at 100 kS/s: time beside reading and summing with h5py"
    yield at_most(work, ours_s / summed_s, against(ours_s, summed_s), 5)
    yield _memory("Its peak memory", peak_mb)
    yield at_most("Its time beside ten times a tenth's", ours_s / tenth_s / 10, against(ours_s, 10 * tenth_s), 1.2)


def _write(path: Path, seconds: int) -> Path:
    """A simulated SensorTag with noise."""
    amperes = SensorTag().current(np.arange(_LOOP_S * RATE_HZ) / RATE_HZ)
    amperes += np.random.default_rng(0).normal(0, 0.2e-6, len(amperes))
    return _tile(path, amperes, RATE_HZ, seconds * RATE_HZ)


def _real_traces(folder: Path) -> Iterator[Row]:
    """Long wake-ups have many levels, and must cost no more for that than a tag's many short events do."""
    if not all((REAL_FILES / name).exists() for name, _ in _REAL_TRACES):
        yield Row("Profile long traces tiled from real ones", f"skipped: the files are not in {REAL_FILES}")
        return
    paths = [folder / f"real{number}.h5" for number in range(len(_REAL_TRACES))]
    means_a = [_tile_real(path, *trace) for path, trace in zip(paths, _REAL_TRACES, strict=True)]
    ((tag_s, esp32_s, lora_s), found_a), peak_mb = in_own_process(_time_profiles, paths)
    require(np.allclose(found_a, means_a, rtol=1e-5, atol=0), "the means differ")
    yield Row("Profile an hour of a real BLE tag at 10 kS/s", f"{tag_s:.2g} s")
    yield at_most("A day of a real ESP32 at 100 S/s, beside that", esp32_s / tag_s, against(esp32_s, tag_s), 3)
    yield at_most("An hour of a real LoRa node at 4 kS/s, beside that", lora_s / tag_s, against(lora_s, tag_s), 3)
    yield _memory("Peak memory of those three", peak_mb)


def _million_events(folder: Path) -> Row:
    """A timer's task each 10 ms, of which every tenth is larger, and a long wake-up in each 100 s."""
    amperes = np.full((10_100, 100), 3e-6)
    amperes[:10_000, 20:30] = 3e-3
    amperes[:10_000:10, 20:40] = 6e-3
    amperes[10_030:10_060] = 1e-3
    amperes += np.random.default_rng(0).normal(0, 0.2e-6, amperes.shape)
    path = _tile(folder / "million.h5", amperes.ravel(), 10_000, 100 * amperes.size)
    count, peak_mb = in_own_process(_count_events, path)
    require(count == 1_000_100, f"{count} events were found")
    return _memory("Peak memory in profiling a million events", peak_mb)


def _memory(work: str, peak_mb: float) -> Row:
    return Row(work, f"{peak_mb:.0f} MB", f"< {_MOST_MB} MB", peak_mb < _MOST_MB)


def _tile_real(path: Path, name: str, seconds: int) -> float:
    """Returns the mean of what was written."""
    with open_recording(REAL_FILES / name) as recording:
        channel = next(each for each in recording.channels if each.unit == "A")
        amperes, rate_hz = channel.values(), channel.rate_hz
    return summed_mean(_tile(path, amperes, rate_hz, round(seconds * rate_hz)))


def _tile(path: Path, amperes: np.ndarray, rate_hz: float, count: int) -> Path:
    """The same samples again and again, in float32 as from a PPK2."""
    samples = amperes.astype(np.float32)
    with RecordingWriter(path, [ChannelSpec("current", "A", rate_hz, role=Role.CURRENT)], {"supply_v": 3}) as writer:
        for first in range(0, count, len(samples)):
            writer.write(Block("current", samples[: count - first], first / rate_hz, rate_hz))
    return path


def _time(hour: Path, tenth: Path) -> list[float]:
    times, (ours_a, summed_a, _) = race_means((profiled_mean, hour), (summed_mean, hour), (profiled_mean, tenth))
    require(np.isclose(ours_a, summed_a, rtol=1e-6, atol=0), "the means differ")
    return times


def _time_profiles(paths: list[Path]) -> tuple[list[float], list[Any]]:
    return race_means(*((profiled_mean, path) for path in paths), rounds=3)


def _count_events(path: Path) -> int:
    with Recording(path) as recording:
        return len(profile_recording(recording).events)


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
