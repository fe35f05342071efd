"""How often the phases of made-up BLE chips are right, coarse, or wrong without a word."""

import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harvestbench.analysis.power import Phase, ProfileOptions, profile_recording
from harvestbench.daq import Recording

from .devices import Device
from .devices.chance import Random, one_of
from .devices.chips import Chip, State, draw_chip
from .devices.meter import draw_meter
from .devices.wakeups import Builder, Wakeup

RIGHT, COARSE, WRONG, UNNAMED = "right", "coarse", "wrong", "not found as BLE"
_TURN_S, _REQUEST_S, _EMPTY_S = 150e-6, 176e-6, 80e-6
_WITHIN_SHARE = 0.15  # of a packet's length and of its current, unless the stated uncertainty is wider


@dataclass(frozen=True)
class Trial:
    """A device that sends `packets` of `packet_s` in each event."""

    device: Device
    packets: int
    packet_s: float


def make_trial(number: int, seed: int = 0) -> Trial:
    """Three in four advertise, and the others are connected peripherals."""
    random = np.random.default_rng([seed, number, 2])
    chip, meter = draw_chip(random), draw_meter(random)
    connected = number % 4 == 3
    packet_s = _EMPTY_S + 8e-6 * (one_of(random, [0, 0, 20]) if connected else random.integers(9, 38))
    listen_s = random.uniform(100e-6, 250e-6) if connected else one_of(random, [0, 1, 1]) * random.uniform(60e-6, 2e-4)
    response_s, scanned = 128e-6 + 8e-6 * random.integers(0, 32), one_of(random, [0, 0, 0.1, 0.3, 0.7]) * bool(listen_s)
    work, wander_s = _processor(random, chip), one_of(random, [0, 0, 30e-6, 100e-6])

    def wake() -> Wakeup:
        event = Builder(chip, random).prepare()
        if connected:
            return event.ramp().receive(listen_s).turn(_TURN_S).send(packet_s).work(*work).finish("ble_connection")
        for channel in range(3):
            if channel:
                event.hold(chip.hop[0] + random.uniform(0, wander_s), chip.hop[1])
            event.ramp().send(packet_s)
            if random.random() < scanned:
                event.turn(_TURN_S).receive(_REQUEST_S).turn(_TURN_S).send(response_s)
            elif listen_s:
                event.turn(_TURN_S).receive(listen_s)
            event.work(*work, spread=0.2)
        return event.finish("ble_advertising")

    intervals_s = 0.03 + random.uniform(0, 0 if connected else 0.01, one_of(random, [6, 12, 40]))
    wakeups = tuple(wake().at(start_s) for start_s in np.cumsum(intervals_s))
    story = f"sends {packet_s * 1e6:.0f} µs, listens {listen_s * 1e6:.0f} µs, {scanned:.0%} scanned"
    story += ", works after each packet" * bool(work)
    device = Device(number, seed, wakeups[0].kind, story, chip, meter, wakeups[-1].end_s + 0.03, wakeups)
    return Trial(device, 1 if connected else 3, packet_s)


def _processor(random: Random, chip: Chip) -> tuple[State, ...]:
    """What follows each packet: nothing, a spike at about the radio's height, or longer work below it."""
    lull = (random.uniform(40e-6, 200e-6), chip.transmit_a * random.uniform(0.15, 0.5))
    spike = (random.uniform(30e-6, 100e-6), chip.transmit_a * random.uniform(0.7, 1.2))
    work = (random.uniform(100e-6, 700e-6), chip.transmit_a * random.uniform(0.45, 0.9))
    return one_of(random, [(), (), (lull, spike), (lull, work)])


def judge(trial: Trial, phases: tuple[Phase, ...]) -> str:
    sent = [phase for phase in phases if phase.name == "tx"]
    if not sent:
        return COARSE
    truths = {"duration_s": trial.packet_s, "current_a": trial.device.chip.transmit_a}
    near = all(
        abs(getattr(phase, key) - truth) <= max(_WITHIN_SHARE * truth, phase.uncertainty[key] or 0)
        for phase in sent
        for key, truth in truths.items()
    )
    return RIGHT if near and len(sent) == trial.packets else WRONG


def score(trial: Trial, folder: Path) -> str:
    with Recording(trial.device.write(folder / "phases.h5")) as recording:
        kinds = profile_recording(recording, ProfileOptions(radio="ble")).kinds
    found = [kind for kind in kinds if kind.family == trial.device.group]
    return judge(trial, found[0].phases) if found else UNNAMED


def main(count: int = 400, seed: int = 0) -> None:
    with tempfile.TemporaryDirectory() as folder:
        verdicts = Counter(score(make_trial(number, seed), Path(folder)) for number in range(count))
    for verdict, number in verdicts.most_common():
        print(f"{verdict}: {number} of {count}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
