"""What every simulated instrument is given: signals, a clock, imperfections and faults."""

import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ...daq.channel import Floats
from ...daq.clock import Clock

Signal = Callable[[Floats], Floats]
"""The value at each of some rising times, in seconds."""
Log = Callable[[float, float], list[tuple[float, str]]]
"""The lines that a firmware prints from one time up to another, each with its time."""


@dataclass(frozen=True)
class Fault:
    kind: str
    at_s: float = 0.0
    lasts_s: float = 1.0


class Faults:
    """Each strikes once, at the first transfer of data after its time."""

    def __init__(self, planned: Iterable[Fault] = ()) -> None:
        self._planned = list(planned)
        self._lock = threading.Lock()

    @property
    def spent(self) -> bool:
        return not self._planned

    def add(self, fault: Fault) -> None:
        with self._lock:
            self._planned.append(fault)

    def take(self, now_s: float, *kinds: str) -> Fault | None:
        with self._lock:
            fault = next((each for each in self._planned if each.kind in kinds and each.at_s <= now_s), None)
            if fault:
                self._planned.remove(fault)
            return fault


@dataclass
class Rig:
    """`noise` (RMS; None for the model's usual) and `offset_error` are in steps of the converter.

    `clock_error` is how much faster than true the instrument's own clock runs: 0.002 is 2,000 ppm.
    With `hostile_panel`, a scope starts with the worst settings that its last user could have left.
    """

    inputs: Mapping[int, Signal]
    clock: Clock = field(default_factory=Clock)
    seed: int = 0
    noise: float | None = None
    offset_error: float = 0.0
    clock_error: float = 0.0
    faults: Faults = field(default_factory=Faults)
    hostile_panel: bool = False
    log: Log = lambda _start_s, _end_s: []

    def __post_init__(self) -> None:
        self._random = np.random.default_rng(self.seed)

    def signal(self, number: int, times: Floats) -> Floats:
        return self.inputs[number](times) if number in self.inputs else np.zeros(len(times))

    def digitise(self, steps: Floats, usual_noise: float, lowest: int, highest: int) -> Floats:
        """Adds the converter's errors, rounds, and clips."""
        noise = usual_noise if self.noise is None else self.noise
        if noise:
            steps = steps + noise * self._random.standard_normal(len(steps), np.float32)
        return np.clip(np.rint(steps + self.offset_error), lowest, highest)
