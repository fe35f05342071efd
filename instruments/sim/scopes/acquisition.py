"""What all oscilloscopes do alike: fill a memory, wait for an edge, and keep one frame."""

import math
from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np

from ....daq.channel import Floats
from ..clock import skip_to
from ..rig import Rig

REARM_S = 0.002  # on a stepped clock; in real time the transfer takes what it takes
_NOISE_STEPS = 0.6
_FASTEST_TRIGGER_HZ = 2e6
_SEARCHED_AT_ONCE = 500_000
_CONVERTED_AT_ONCE = 1 << 18


class Phase(Enum):
    RUNNING = 0
    FILLING = 1
    WAITING = 2
    TRIGGERED = 3
    STOPPED = 4


@dataclass
class Input:
    """`scale` and `centre` are as displayed, which is the connector's voltage times `probe`."""

    on: bool = False
    probe: float = 10.0
    scale: float = 1.0
    centre: float = 0.0
    ac: bool = False
    inverted: bool = False


@dataclass
class Capture:
    """`first_s` is the first sample's time from the trigger."""

    start_s: float
    first_s: float
    rate_hz: float
    points: int
    inputs: dict[int, Input]
    converted: dict[tuple[int, float, float], np.ndarray] = field(default_factory=dict)


class Acquisition:
    def __init__(self, rig: Rig, inputs: int, divisions: int, fastest_hz: float) -> None:
        self._rig, self._divisions, self._fastest_hz = rig, divisions, fastest_hz
        self.inputs = {number: Input(on=number == 1) for number in range(1, inputs + 1)}
        self.timebase_s, self.delay_s, self.depth = 1e-3, 0.0, 1000
        self.source, self.level, self.rising = 1, 0.0, True
        self._phase = Phase.RUNNING
        self._capture: Capture | None = None
        self._ready_s = self._searched_s = self._deaf_until_s = self._trigger_s = 0.0

    @property
    def span_s(self) -> float:
        return self.timebase_s * self._divisions

    @property
    def points(self) -> int:
        return max(min(self.depth, round(self._fastest_hz * self.span_s)), 1)

    @property
    def rate_hz(self) -> float:
        return self.points / self.span_s

    @property
    def stopped(self) -> bool:
        return self._phase is Phase.STOPPED

    def run(self) -> None:
        self._phase = Phase.RUNNING

    def stop(self) -> None:
        if self._phase is Phase.RUNNING:
            self._capture = None
        self._phase = Phase.STOPPED

    def arm(self) -> None:
        clock = self._rig.clock
        if self._capture:
            skip_to(clock, clock.now() + REARM_S)
        self._ready_s = self._searched_s = clock.now() + max(self.span_s / 2 - self.delay_s, 0)
        self._phase = Phase.FILLING
        if fault := self._rig.faults.take(clock.now(), "no_trigger"):
            self._deaf_until_s = clock.now() + fault.lasts_s

    def force(self) -> None:
        if self._phase is Phase.WAITING:
            self._trigger(self._rig.clock.now())

    @property
    def waiting(self) -> bool:
        return self._phase is Phase.WAITING

    def poll(self) -> Phase:
        """Catches up with the clock. A stepped clock is moved to the next thing that happens."""
        clock = self._rig.clock
        if self._phase is Phase.FILLING:
            skip_to(clock, self._ready_s)
            if clock.now() >= self._ready_s:
                self._phase = Phase.WAITING
        elif self._phase is Phase.WAITING:
            self._search()
        elif self._phase is Phase.TRIGGERED:
            capture = self._take(self._trigger_s)
            end_s = capture.start_s + self.span_s
            skip_to(clock, end_s)
            if clock.now() >= end_s:
                self._capture, self._phase = capture, Phase.STOPPED
        return self._phase

    def capture(self) -> Capture:
        """The frame in memory; with none, or while running, what has just gone by."""
        if self._capture is None or self._phase is Phase.RUNNING:
            end_s = max(self._rig.clock.now(), self.span_s)
            self._capture = self._take(end_s - self.span_s / 2 - self.delay_s)
        return self._capture

    def codes(self, number: int, volts_per_step: float, zero_code: float, limits: tuple[int, int]) -> np.ndarray:
        """The frame as a converter gives it: `zero_code` for 0 V, and one more for each `volts_per_step`."""
        capture, key = self.capture(), (number, volts_per_step, zero_code)
        if key not in capture.converted:
            codes = capture.converted[key] = np.empty(capture.points, np.int16)
            coarse = capture.start_s + np.linspace(0, capture.points / capture.rate_hz, 100_000)
            mean = self._shown(capture.inputs[number], number, coarse).mean() if capture.inputs[number].ac else 0.0
            for first in range(0, capture.points, _CONVERTED_AT_ONCE):
                indices = np.arange(first, min(first + _CONVERTED_AT_ONCE, capture.points))
                volts = self._shown(capture.inputs[number], number, capture.start_s + indices / capture.rate_hz) - mean
                codes[indices] = self._rig.digitise(volts / volts_per_step + zero_code, _NOISE_STEPS, *limits)
        return capture.converted[key]

    def _shown(self, settings: Input, number: int, times: Floats) -> Floats:
        return self._rig.signal(number, times) * (-settings.probe if settings.inverted else settings.probe)

    def _take(self, trigger_s: float) -> Capture:
        first_s = self.delay_s - self.span_s / 2
        inputs = {number: replace(settings) for number, settings in self.inputs.items()}
        return Capture(trigger_s + first_s, first_s, self.rate_hz, self.points, inputs)

    def _trigger(self, time_s: float) -> None:
        self._trigger_s, self._phase = time_s, Phase.TRIGGERED

    def _search(self) -> None:
        clock, rate_hz = self._rig.clock, min(max(self.rate_hz, 100_000), _FASTEST_TRIGGER_HZ)
        until_s = self._searched_s + min(_SEARCHED_AT_ONCE / rate_hz, 1)
        until_s = min(until_s, clock.now()) if clock.paced else until_s
        times = self._searched_s + np.arange(math.floor((until_s - self._searched_s) * rate_hz) + 1) / rate_hz
        past = (self._shown(self.inputs[self.source], self.source, times) > self.level) == self.rising
        edges = times[1:][past[1:] & ~past[:-1] & (times[1:] >= self._deaf_until_s)]
        self._searched_s = float(edges[0] if len(edges) else times[-1])
        skip_to(clock, self._searched_s)
        if len(edges):
            self._trigger(self._searched_s)
