"""Whole made-up devices whose truth is known. They share no code with the profiler or with the simulators.

A trial is fair only if the trace holds the answer, so these are left out, though real boards have them:
- an event that the start or the end of the trace cuts, or a floor of more than 15 µA;
- a tall, flat pulse without radio that follows a crystal's wait, which is just what a lone packet looks like;
- a proprietary 2.4 GHz exchange on BLE's grid of 1.25 ms, which is just what a central looks like;
- a sensor task that runs into the radio so often that it adds over 2 % to the radio's charge;
- a meter that takes single points so far apart that it misses spikes, and with them charge.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harvestbench.daq import Block, ChannelSpec, RecordingWriter, Role

from . import firmware
from .chips import Chip, draw_chip
from .meter import Meter, draw_meter
from .wakeups import Wakeup

CLASSES = {
    "advertising": firmware.advertiser,
    "connected": firmware.connected,
    "another radio": firmware.other_radio,
    "none": firmware.bare_mcu,
}


@dataclass(frozen=True)
class Device:
    """`group` is one of CLASSES, and `story` says what the firmware does."""

    number: int
    seed: int
    group: str
    story: str
    chip: Chip
    meter: Meter
    duration_s: float
    wakeups: tuple[Wakeup, ...]

    def __str__(self) -> str:
        return f"device {self.number} of seed {self.seed}: {self.story}; {self.chip}; {self.meter}"

    def of(self, kind: str) -> list[Wakeup]:
        return [each for each in self.wakeups if each.kind == kind]

    def charge_c(self, kind: str) -> float:
        """The mean of all that the supply gives during one wake-up of that kind."""
        return float(np.mean([each.charge_c + each.duration_s * self.chip.sleep_a for each in self.of(kind)]))

    def samples(self) -> np.ndarray:
        random = np.random.default_rng([self.seed, self.number, 1])
        return self.meter.read(self.chip, self.wakeups, self.duration_s, random)

    def write(self, path: Path) -> Path:
        spec = ChannelSpec("current", "A", self.meter.rate_hz, role=Role.CURRENT)
        with RecordingWriter(path, [spec], {"supply_v": 3.0, "simulated": True}, force=True) as writer:
            writer.write(Block("current", self.samples(), 0.0, self.meter.rate_hz))
        return path


def make_device(number: int, seed: int = 0) -> Device:
    """The classes take turns. A device depends on its number and the seed alone."""
    random = np.random.default_rng([seed, number, 0])
    group = list(CLASSES)[number % len(CLASSES)]
    chip, meter = draw_chip(random), draw_meter(random)
    run = CLASSES[group](random, chip, meter.settling_s)
    wakeups = tuple(sorted(run.wakeups, key=lambda each: each.start_s))
    return Device(number, seed, group, run.story, chip, meter, run.duration_s, wakeups)
