"""How often the profiler names made-up devices rightly. It is given the recording and no option.

A device is **right** when the BLE kinds named (`ble_advertising`, `ble_connection`) are exactly those that it has, and
- for each BLE kind, the count is within 5 % or one event, and the mean charge within 5 %, of the truth;
- for another radio, its radio events are called `radio…`, but for 5 % or one of them. `sample…`, `burst…` and an
  event that was missed are all wrong;
- for a device without radio, no event is called `radio…`.

One that is not right is **unsure** if the profile warns `uncertain_kind`, and otherwise **wrong without a warning**.
What a sensor task beside a radio is called does not count, unless it is called BLE.

`python -m benchmarks.accuracy [--seed S] [NUMBER…]` says why each device that is not right failed.
"""

import argparse
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harvestbench.analysis.power import Profile, profile_recording
from harvestbench.daq import Recording

from .devices import CLASSES, Device, make_device
from .devices.wakeups import Wakeup
from .measure import Row

DEVICES = 400
RIGHT, UNSURE, WRONG = "right", "unsure", "wrong without a warning"
_BLE_KINDS = ("ble_advertising", "ble_connection")
_TOLERANCE, _LEAST_RIGHT, _MOST_WRONG = 0.05, 0.95, 0.01


@dataclass(frozen=True)
class Score:
    device: Device
    faults: tuple[str, ...]
    warned: bool

    @property
    def verdict(self) -> str:
        return RIGHT if not self.faults else UNSURE if self.warned else WRONG

    def __str__(self) -> str:
        return "\n    ".join([f"{self.verdict}: {self.device}", *self.faults])


def run(folder: Path) -> Iterator[Row]:
    return rows([score(make_device(number), folder) for number in range(DEVICES)])


def rows(scores: Sequence[Score]) -> Iterator[Row]:
    for group in CLASSES:
        own = Counter(each.verdict for each in scores if each.device.group == group)
        verdicts = ", ".join(f"{own[verdict]} {verdict}" for verdict in (RIGHT, UNSURE, WRONG))
        yield Row(f"Name {own.total()} made-up devices: {group}", verdicts)
    counts, total = Counter(each.verdict for each in scores), len(scores)
    right, wrong = counts[RIGHT] / total, counts[WRONG] / total
    yield Row(f"Of all {total}: {RIGHT}", f"{100 * right:.1f} %", f"≥ {100 * _LEAST_RIGHT:g} %", right >= _LEAST_RIGHT)
    yield Row(f"Of all {total}: {WRONG}", f"{100 * wrong:.2f} %", f"≤ {100 * _MOST_WRONG:g} %", wrong <= _MOST_WRONG)


def score(device: Device, folder: Path) -> Score:
    """Leaves the recording in the folder as device.h5, until the next one replaces it."""
    with Recording(device.write(folder / "device.h5")) as recording:
        return judge(device, profile_recording(recording))


def judge(device: Device, profile: Profile) -> Score:
    faults = [fault for name in _BLE_KINDS for fault in _ble_faults(device, profile, name)]
    if sent := device.of("radio"):
        names = Counter(_name_given(wakeup, profile) for wakeup in sent)
        if not _near(sum(count for name, count in names.items() if name.startswith("radio")), len(sent)):
            given = ", ".join(f"{count} {name}" for name, count in names.most_common())
            faults.append(f"its {len(sent)} radio events are: {given}")
    if device.group == "none" and (count := sum(name.startswith("radio") for name in profile.events.kind)):
        faults.append(f"it has no radio, but {count} events are called radio")
    return Score(device, tuple(faults), any(notice.code == "uncertain_kind" for notice in profile.warnings))


def _ble_faults(device: Device, profile: Profile, name: str) -> Iterator[str]:
    kinds, true_count = [kind for kind in profile.kinds if kind.kind.startswith(name)], len(device.of(name))
    count = sum(kind.count for kind in kinds)
    if bool(count) != bool(true_count) or not _near(count, true_count):
        found = ", ".join(f"{kind.count} {kind.kind}" for kind in profile.kinds) or "nothing"
        yield f"{count} {name} for {true_count}; found {found}"
    if count and true_count:
        charge_c, true_c = sum(kind.count * kind.charge_c for kind in kinds) / count, device.charge_c(name)
        if not abs(charge_c - true_c) <= _TOLERANCE * true_c:
            yield f"{name} takes {charge_c * 1e6:.2f} µC for {true_c * 1e6:.2f} ({charge_c / true_c - 1:+.1%})"


def _near(count: int, true_count: int) -> bool:
    return abs(count - true_count) <= max(1, _TOLERANCE * true_count)


def _name_given(wakeup: Wakeup, profile: Profile) -> str:
    """That of the event which covers most of the longest packet; of an event and the plateau under it, the event's."""
    at_s, seconds, _ = max(wakeup.packets, key=lambda packet: packet[1])
    start_s, events = wakeup.start_s + at_s, profile.events
    shared_s = np.minimum(events.start_s + events.duration_s, start_s + seconds) - np.maximum(events.start_s, start_s)
    if not (shared_s > 0).any():
        return "missed"
    return str(events.kind[np.lexsort([events.duration_s, -shared_s.round(7)])[0]])


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.accuracy", description="Says why devices fail.")
    parser.add_argument("numbers", nargs="*", type=_whole, metavar="NUMBER", help=f"by default, the first {DEVICES}")
    parser.add_argument("--seed", type=_whole, default=0)
    given, scores = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        for number in given.numbers or range(DEVICES):
            scores.append(score(make_device(number, given.seed), Path(folder)))
            if given.numbers or scores[-1].faults:
                print(scores[-1], flush=True)
    for row in rows(scores):
        print(f"{row.work}: {row.measured}")


def _whole(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 up")
    return int(text)


if __name__ == "__main__":
    main()
