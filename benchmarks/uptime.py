"""A simulated day of a busy firmware, beside stepping through that day in plain Python."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from harvestbench.analysis.harvest import Storage, Uptime, simulate_uptime
from harvestbench.analysis.power import profile_recording
from harvestbench.daq import Block, ChannelSpec, Recording, RecordingWriter, Role
from harvestbench.instruments.sim import Firmware, SensorTag

from .measure import Row, against, at_most, in_own_process, race, require

_RATE_HZ, _DAY_S, _PLAIN_STEP_S = 100_000, 86_400, 1e-3
_DAY = "walk 20 min, sit 2 h"
_STORAGE = Storage(capacitance_f=4.7e-3, start_v=4, off_v=1.8, on_v=3, rating_v=5, leak_ohm=5.6e6, boot_j=1e-4)


def run(folder: Path) -> Iterator[Row]:
    (ours_s, plain_s, tenth_s), peak_mb = in_own_process(_time, folder)
    work = "Uptime over a day at 25 events a second, with the least capacitance: time beside one pass in steps of 1 ms"
    yield at_most(work, ours_s / plain_s, against(ours_s, plain_s), 1)
    yield Row("Its peak memory", f"{peak_mb:.0f} MB", "< 500 MB", peak_mb < 500)
    yield at_most("Its time beside ten times a tenth's", ours_s / tenth_s / 10, against(ours_s, 10 * tenth_s), 1.2)


def _time(folder: Path) -> list[float]:
    amperes = SensorTag(Firmware(sample_rate_hz=25)).current(np.arange(20 * _RATE_HZ) / _RATE_HZ)
    spec = ChannelSpec("current", "A", _RATE_HZ, role=Role.CURRENT)
    with RecordingWriter(folder / "firmware.h5", [spec], {"supply_v": 3}) as writer:
        writer.write(Block("current", amperes.astype(np.float32), 0, _RATE_HZ))
    with RecordingWriter(folder / "harvest.h5", [ChannelSpec("power", "W", 100)], {}) as writer:
        footfalls = 600e-6 * np.sin(2 * np.pi * np.arange(6000) / 100) ** 2
        writer.write(Block("power", np.append(footfalls, footfalls / 100).astype(np.float32), 0, 100))
        writer.labels.add("walking", 0, 60)
        writer.labels.add("sitting", 60, 120)
    with Recording(folder / "firmware.h5") as recording:
        profile = profile_recording(recording)
    require(len(profile.events) >= 25 * 20, "the firmware has too few events")

    def simulate(seconds: float, storage: Storage = _STORAGE) -> Uptime:
        with Recording(folder / "harvest.h5") as recording:
            return simulate_uptime([recording], profile, storage, day=_DAY, duration_s=seconds)

    def step_through_an_hour() -> None:
        energy_j, kept = 0.0, 1 - _STORAGE.decay_hz * _PLAIN_STEP_S
        for _ in range(round(3600 / _PLAIN_STEP_S)):
            energy_j = min(kept * energy_j + 1e-5 * _PLAIN_STEP_S, 1.0)

    least_f = simulate(_DAY_S).least_capacitance_f
    failures = [simulate(_DAY_S, replace(_STORAGE, capacitance_f=least_f * each)).brownouts for each in (0.999, 1.001)]
    require(failures[0] and not failures[1], "the least capacitance is not the least")
    ours_s, hour_s, tenth_s = race(
        lambda: simulate(_DAY_S), step_through_an_hour, lambda: simulate(_DAY_S / 10), rounds=3
    )
    return [ours_s, 24 * hour_s, tenth_s]
