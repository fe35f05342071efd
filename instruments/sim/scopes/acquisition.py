"""What all oscilloscopes do alike: fill a memory, wait for an edge, and keep one frame."""

import math
from collections.abc import Container
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np

from ....daq.channel import Floats
from ..clock import skip_to
from ..rig import Rig

REARM_S = 0.002  # on a stepped clock; in real time the transfer takes what it takes
_NOISE_STEPS = 0.6
_FASTEST_TRIGGER_HZ = 2e6
_SEARCHED_AT_ONCE = 500_000
_CONVERTED_AT_ONCE = 1 << 18
_HOLDOFF_S = 10.0
_LOADED_SHARE = 0.5  # what a 50 Ω input leaves of a 50 Ω source
_AMPERES_PER_VOLT = 10.0
_FILTER_DELAYS_S = np.linspace(0, 22e-9, 5)  # a mean over these is 3 dB down near 20 MHz
_EARLIER_S = 0.137  # how long before this frame an averaged one, or the first segment, was taken
_IDLE_POLL_S = 0.05


class Phase(Enum):
    RUNNING = 0
    FILLING = 1
    WAITING = 2
    TRIGGERED = 3
    STOPPED = 4


class Mode(Enum):
    """Settings that spoil a capture. Each one's effect is a rough likeness, enough to show if it is left on."""

    AVERAGE = auto()
    PEAK = auto()
    SEGMENTED = auto()
    ROLL = auto()
    XY = auto()
    ZOOM = auto()
    OFF_CENTRE = auto()
    OTHER_TRIGGER = auto()
    TRIGGER_FILTER = auto()
    HOLDOFF = auto()


@dataclass
class Input:
    """`scale` and `centre` are as displayed, which is the connector's voltage times `probe`."""

    on: bool = False
    probe: float = 10.0
    scale: float = 1.0
    centre: float = 0.0
    ac: bool = False
    inverted: bool = False
    fifty_ohm: bool = False
    filtered: bool = False
    amperes: bool = False


@dataclass
class Capture:
    """`first_s` is the first sample's time from the trigger."""

    start_s: float
    first_s: float
    rate_hz: float
    points: int
    inputs: dict[int, Input]
    modes: frozenset[Mode]
    converted: dict[tuple[int, float, float], np.ndarray] = field(default_factory=dict)


class Acquisition:
    """For `status_lag_s` after arming, the status is still that of the frame before.

    The armings whose numbers are in `lost_armings` do nothing. A record is `screens` times as long as the screen.
    """

    status_lag_s = 0.0
    lost_armings: Container[int] = ()
    screens = 1

    def __init__(self, rig: Rig, inputs: int, divisions: int, fastest_hz: float) -> None:
        self._rig, self._divisions, self._fastest_hz = rig, divisions, fastest_hz
        self.inputs = {number: Input(on=number == 1) for number in range(1, inputs + 1)}
        self.timebase_s, self.delay_s, self.depth = 1e-3, 0.0, 1000
        self.source, self.level, self.rising = 1, 0.0, True
        self.modes: set[Mode] = set()
        self._armings, self._stale_until_s = 0, 0.0
        self._phase = Phase.RUNNING
        self._capture: Capture | None = None
        self._ready_s = self._searched_s = self._deaf_until_s = self._trigger_s = 0.0

    @property
    def span_s(self) -> float:
        return self.timebase_s * self._divisions * self.screens

    @property
    def points(self) -> int:
        return max(min(self.depth, round(self._fastest_hz * self.span_s)), 1)

    @property
    def rate_hz(self) -> float:
        return self.points / self.span_s

    @property
    def phase(self) -> Phase:
        return self._phase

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
        self._armings += 1
        if self._armings in self.lost_armings:
            self._stale_until_s = math.inf
            return
        if self._capture and self._armings > 1:
            skip_to(clock, clock.now() + REARM_S)
        self._stale_until_s = clock.now() + self.status_lag_s
        self._ready_s = self._searched_s = clock.now() + max(self.span_s / 2 - self.delay_s, 0)
        if Mode.HOLDOFF in self.modes:
            self._ready_s = self._searched_s = max(self._ready_s, self._trigger_s + _HOLDOFF_S)
        self._phase = Phase.FILLING
        if fault := self._rig.faults.take(clock.now(), "no_trigger"):
            self._deaf_until_s = clock.now() + fault.lasts_s

    def force(self) -> None:
        if self._phase is Phase.WAITING:
            self._trigger(self._rig.clock.now())

    @property
    def waiting(self) -> bool:
        return self._phase is Phase.WAITING

    @property
    def lagging(self) -> bool:
        return self._rig.clock.now() < self._stale_until_s

    def reported(self) -> Phase:
        """As `poll`, but by a status that may lag."""
        clock = self._rig.clock
        if self.lagging:
            skip_to(clock, clock.now() + _IDLE_POLL_S)
            return Phase.STOPPED
        return self.poll()

    def poll(self) -> Phase:
        """Catches up with the clock. A stepped clock is moved to the next thing that happens."""
        clock = self._rig.clock
        if self._phase is Phase.FILLING and Mode.XY in self.modes:  # there is no time base, so no sweep ends
            skip_to(clock, clock.now() + self.span_s)
        elif self._phase is Phase.WAITING and Mode.ROLL in self.modes:
            self._trigger(clock.now())
        elif self._phase is Phase.FILLING:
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
                volts = self._acquired(capture, number, indices) - mean
                codes[indices] = self._rig.digitise(volts / volts_per_step + zero_code, _NOISE_STEPS, *limits)
        return capture.converted[key]

    def _acquired(self, capture: Capture, number: int, indices: np.ndarray) -> Floats:
        settings, times = capture.inputs[number], capture.start_s + indices / capture.rate_hz
        volts = self._shown(settings, number, times)
        if capture.modes & {Mode.AVERAGE, Mode.SEGMENTED}:
            earlier = self._shown(settings, number, np.maximum(times - _EARLIER_S, 0))
            volts = earlier if Mode.SEGMENTED in capture.modes else (volts + earlier) / 2
        if Mode.PEAK in capture.modes:  # pairs of the least and the greatest, which the noise sets apart
            volts = volts + np.where(indices % 2, 0.5, -0.5) * settings.scale
        return volts

    def _shown(self, settings: Input, number: int, times: Floats) -> Floats:
        if settings.filtered:
            volts = np.mean([self._rig.signal(number, np.maximum(times - each, 0)) for each in _FILTER_DELAYS_S], 0)
        else:
            volts = self._rig.signal(number, times)
        gain = (_LOADED_SHARE if settings.fifty_ohm else 1) * (_AMPERES_PER_VOLT if settings.amperes else 1)
        return volts * (gain * (-settings.probe if settings.inverted else settings.probe))

    def _take(self, trigger_s: float) -> Capture:
        first_s = self.delay_s - self.span_s / 2
        inputs = {number: replace(settings) for number, settings in self.inputs.items()}
        points = max(self.points // 10, 1) if Mode.ZOOM in self.modes else self.points
        late_s = self.span_s / 2 if Mode.OFF_CENTRE in self.modes else 0.0
        return Capture(trigger_s + first_s + late_s, first_s, self.rate_hz, points, inputs, frozenset(self.modes))

    def _trigger(self, time_s: float) -> None:
        self._trigger_s, self._phase = time_s, Phase.TRIGGERED

    def _search(self) -> None:
        clock, rate_hz = self._rig.clock, min(max(self.rate_hz, 100_000), _FASTEST_TRIGGER_HZ)
        until_s = self._searched_s + min(_SEARCHED_AT_ONCE / rate_hz, 1)
        until_s = min(until_s, clock.now()) if clock.paced else until_s
        times = self._searched_s + np.arange(math.floor((until_s - self._searched_s) * rate_hz) + 1) / rate_hz
        past = (self._shown(self.inputs[self.source], self.source, times) > self.level) == self.rising
        edges = times[1:][past[1:] & ~past[:-1] & (times[1:] >= self._deaf_until_s)]
        if self.modes & {Mode.OTHER_TRIGGER, Mode.TRIGGER_FILTER}:
            edges = edges[:0]
        self._searched_s = float(edges[0] if len(edges) else times[-1])
        skip_to(clock, self._searched_s)
        if len(edges):
            self._trigger(self._searched_s)
