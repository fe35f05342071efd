"""Places a streaming instrument's samples on the shared time axis. docs/time.md describes the method."""

import math
import threading
import time
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...daq.channel import Block, Calibration, Floats
from ...daq.clock import SLEPT, Clock
from ...daq.drift import LONGEST_DELAY_S, LOOP, RESOLVED_S, RESONATOR, DriftTracker
from ...daq.errors import Notice
from ...daq.labels import Mark
from ...daq.source import Item
from ...daq.units import format_quantity
from .shortfall import Shortfall

LONGEST_HOLD_S = 6.0
_SETTLE_S = 0.25
_FIRST_HOLD_S = 1.25  # where the start is not known; it outlasts a host that is busy for its first second
_KNOWN_START_S = 0.015
_WORTH_A_GAP_S = 0.004
_MISPLACED_S = 0.03
_NEVER_CAME = "samples went missing unseen"


@dataclass(frozen=True)
class Batch:
    """Samples that came together, one array for each channel, timed by the device from `first_s`.

    `times`, if given, has the device's own stamp for each. `unmeasured` says that `gap` may be longer than the
    device's times show, as after a restart or a counter that wraps too soon.
    """

    columns: Sequence[np.ndarray]
    first_s: float
    arrival_s: float
    times: Floats | None = None
    gap: str = ""
    unmeasured: bool = False


@dataclass(frozen=True)
class Message:
    """Text from the firmware, after the sample at `device_s`."""

    text: str
    device_s: float
    arrival_s: float


class Timeline:
    """The device's clock spaces the samples. The host's says where they begin, and how long an unmeasured gap was.

    The stream began between the two times of `began_s`; with None, the batches' times are the host's already.
    `clock_error` is the worst that the device's clock can be;
    with None, its drift is not followed. Data is held back only at the start and after an unmeasured gap.
    """

    def __init__(
        self,
        channels: Sequence[tuple[str, Calibration]],
        rate_hz: float,
        clock: Clock,
        *,
        began_s: tuple[float, float] | None,
        clock_error: float | None,
    ) -> None:
        self._channels, self._rate_hz, self._clock = channels, rate_hz, clock
        self._began_s, self._clock_error, self._speed = began_s, clock_error, clock.speed
        self._tracker: DriftTracker | None = None
        self._shortfall = Shortfall(clock.speed)
        self._held: deque[Batch | Message] = deque()
        self._slept_s = clock.slept_s()
        self._warned_of_s = _MISPLACED_S * clock.speed
        self._turn = threading.Lock()  # held until each item has been taken, so that two threads keep their order
        self.heard_at = self._holding_since = -math.inf

    @property
    def held_s(self) -> float:
        return self.heard_at - self._holding_since if self._held else 0.0

    @property
    def rate_hz(self) -> float:
        """As the host's clock measures it."""
        return self._rate_hz / (self._tracker.pace if self._tracker else 1)

    def unsettled(self) -> list[Notice]:
        return self._shortfall.unsettled()

    def add(self, item: Batch | Message) -> Iterator[Item]:
        self.heard_at = time.monotonic()
        if isinstance(item, Batch) and (slept_s := self._clock.slept_s()) != self._slept_s:
            self._slept_s, item = slept_s, replace(item, gap=item.gap or SLEPT, unmeasured=True)
        with self._turn:
            if not self._held:
                self._holding_since = self.heard_at
            self._held.append(item)
            if isinstance(item, Batch) or self._tracker:
                yield from self._release(at_once=not self._clock.paced)

    def flush(self, *, if_idle: bool = False) -> Iterator[Item]:
        if self._turn.acquire(blocking=not if_idle):
            try:
                yield from self._release(at_once=True)
            finally:
                self._turn.release()

    def _release(self, *, at_once: bool) -> Iterator[Item]:
        if self._tracker is None and not self._begin(at_once):
            return
        assert self._tracker is not None
        while self._held:
            item = self._held[0]
            if isinstance(item, Batch) and item.unmeasured and self._clock.paced and self._began_s:
                following = self._held_batches()
                if not at_once and not self._has_settled(following, _SETTLE_S):
                    return
                item = self._measured(item, following)
            self._held.popleft()
            yield from self._placed(item) if isinstance(item, Batch) else [self._mark(item)]

    def _begin(self, at_once: bool) -> bool:
        """Finds where the first sample lies, if that can be told yet."""
        if not (held := self._held_batches()):
            return False
        first_s = held[0].first_s
        if self._began_s is None:
            self._tracker = DriftTracker(first_s, first_s, 0.0)
            return True
        earliest_s, latest_s = self._began_s
        if not self._clock.paced:
            self._tracker = DriftTracker(first_s, earliest_s, 0.0)
            return True
        start_s = first_s + min(map(self._offset_s, held))
        host_is_late = start_s > latest_s + _KNOWN_START_S * self._speed
        is_loop = self._clock_error == LOOP  # its pace has to be seen as well
        known = not is_loop and abs(min(start_s, latest_s) - earliest_s) < _KNOWN_START_S * self._speed
        if not (at_once or known or self._has_settled(held, LONGEST_HOLD_S if host_is_late else _FIRST_HOLD_S, True)):
            return False
        if known:
            start_s = (earliest_s + min(start_s, latest_s)) / 2
        else:
            start_s = earliest_s if host_is_late else min(start_s, latest_s)
        self._tracker = DriftTracker(first_s, start_s, self._clock_error or 0.0, self._speed)
        if is_loop and not any(batch.unmeasured for batch in held):
            self._tracker.learn_pace([(self._last_s(batch), batch.arrival_s) for batch in held])
        return True

    def _has_settled(self, held: list[Batch], least_s: float, at_the_start: bool = False) -> bool:
        waited_s = held[-1].arrival_s - held[0].arrival_s
        if waited_s < max(least_s, _SETTLE_S * self._speed):
            return False
        moving = self._trend_s(held, _SETTLE_S * self._speed) < -_WORTH_A_GAP_S * self._speed  # it is catching up
        if at_the_start and not moving:  # a host that falls further behind was probably behind from the first
            least_s = _WORTH_A_GAP_S if self._clock_error == LOOP else RESOLVED_S
            moving = abs(self._trend_s(held, math.inf)) > least_s * self._speed
        return not moving or waited_s > max(LONGEST_HOLD_S, _FIRST_HOLD_S * self._speed)

    def _trend_s(self, held: list[Batch], over_s: float) -> float:
        """How much later the data comes in the second half of the last `over_s` than in the first."""
        end_s = held[-1].arrival_s
        start_s = max(end_s - over_s, held[0].arrival_s)
        middle_s = (start_s + end_s) / 2
        before = [batch for batch in held if batch.arrival_s <= middle_s]
        before = [batch for batch in before if batch.arrival_s >= start_s] or before[-1:]
        after = [batch for batch in held if batch.arrival_s > middle_s] or held[-1:]
        return min(map(self._offset_s, after)) - min(map(self._offset_s, before))

    def _measured(self, batch: Batch, following: list[Batch]) -> Batch:
        """The gap is as long as the data after it is later than the data before it was."""
        assert self._tracker is not None
        missing_s = min(self._tracker.lateness(self._last_s(each), each.arrival_s) for each in following)
        missing_s -= self._shortfall.steady_s
        if missing_s > _WORTH_A_GAP_S * self._speed:
            self._tracker.skip(missing_s, batch.first_s)
        return batch

    def _placed(self, batch: Batch) -> Iterator[Item]:
        tracker = self._tracker
        assert tracker is not None
        watching = self._clock.paced and self._clock_error is not None
        if watching:
            gap = yield from self._watch(tracker, batch)
            batch = replace(batch, gap=batch.gap or gap) if gap else batch
        times = None if batch.times is None else tracker.host_time(batch.times)
        start_s, rate_hz = tracker.host_time(batch.first_s), self._rate_hz / tracker.slope
        if watching:
            # Observed at the batch's end, so that any new slope begins exactly where the next batch does.
            period_s = 1 / self._rate_hz
            tracker.observe(self._last_s(batch) + period_s, batch.arrival_s + period_s * tracker.pace)
        for (name, calibration), samples in zip(self._channels, batch.columns, strict=True):
            yield Block(name, samples, start_s, rate_hz, calibration, times, batch.gap)

    def _watch(self, tracker: DriftTracker, batch: Batch) -> Generator[Notice, None, str]:
        """Warns where the two clocks disagree. Returns the cause of a gap that this shows."""
        shortfall, gap = self._shortfall, ""
        if notice := shortfall.observe(batch.arrival_s, tracker.lateness(self._last_s(batch), batch.arrival_s)):
            yield notice
        late_s = tracker.misplacement(batch.first_s)
        far_off = max(shortfall.seconds, late_s) > 2 * LONGEST_DELAY_S * self._speed
        if shortfall.is_for_good or (far_off and self._clock_error == RESONATOR):
            if not shortfall.is_for_good:  # the rate that the bench states is not the board's
                tracker.adopt_any_pace()
                self._clock_error = LOOP
            if shortfall.seconds > 0:
                yield shortfall.as_loss()
                tracker.skip(shortfall.seconds, batch.first_s)
                gap = _NEVER_CAME
            tracker.forget()
            self._shortfall = Shortfall(self._speed)
        elif late_s > self._warned_of_s:
            self._warned_of_s = 2 * late_s
            amount = format_quantity(late_s, "s", 2)
            cause = "The computer was behind when the stream began or resumed, or the rate is higher than stated"
            yield Notice("misplaced", f"{cause}: samples are stamped about {amount} later than they were taken.")
        return gap

    def _mark(self, message: Message) -> Mark:
        """It was sent between two samples, and no later than it came."""
        assert self._tracker is not None
        after_s, before_s = (self._tracker.host_time(message.device_s + each / self._rate_hz) for each in (0, 1))
        time_s = max(min(message.arrival_s, before_s), after_s) if self._clock.paced else after_s
        return Mark(message.text, time_s, "instrument")

    def _held_batches(self) -> list[Batch]:
        return [item for item in self._held if isinstance(item, Batch)]

    def _last_s(self, batch: Batch) -> float:
        if batch.times is not None:
            return float(batch.times[-1])
        return batch.first_s + (len(batch.columns[0]) - 1) / self._rate_hz

    def _offset_s(self, batch: Batch) -> float:
        return batch.arrival_s - self._last_s(batch)
