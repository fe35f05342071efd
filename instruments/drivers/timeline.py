"""Places a streaming instrument's samples on the shared time axis."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...daq.channel import Block, Calibration, Floats
from ...daq.clock import Clock
from ...daq.drift import DriftTracker

_SETTLE_S = 0.25
_WORTH_A_GAP_S = 0.004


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


class Timeline:
    """Data that comes late is held for a moment: if it catches up it was only delayed; if not, some was lost."""

    def __init__(
        self,
        channels: Sequence[tuple[str, Calibration]],
        rate_hz: float,
        clock: Clock,
        *,
        started_s: float,
        follow_host: bool,
        late_s: float = math.inf,
        worst_clock_error: float = math.inf,
    ) -> None:
        self._channels, self._rate_hz, self._clock = channels, rate_hz, clock
        self._started_s, self._follow_host = started_s, follow_host
        self._late_s = late_s * clock.speed if follow_host else math.inf  # a clock left to drift is no witness
        self._worst_clock_error = worst_clock_error
        self._tracker: DriftTracker | None = None
        self._held: list[Batch] = []

    @property
    def rate_hz(self) -> float:
        """As the host's clock measures it."""
        return self._rate_hz / (self._tracker.slope if self._tracker else 1)

    def time_of(self, device_s: float) -> float | None:
        return self._tracker.host_time(device_s) if self._tracker and not self._held else None

    def add(self, batch: Batch) -> Iterator[Block]:
        if not self._clock.paced:
            self._tracker = self._tracker or DriftTracker(batch.first_s, self._started_s)
            yield from self._blocks(batch)
        elif self._held or self._tracker is None or batch.unmeasured or self._lateness(batch) > self._late_s:
            self._held.append(batch)
            if self._has_settled():
                yield from self.flush()
        else:
            yield from self._blocks(batch)

    def flush(self) -> Iterator[Block]:
        held, self._held = self._held, []
        if not held:
            return
        # Time went missing at the last break; failing one, where the data first came late.
        index = max((index for index, batch in enumerate(held) if batch.unmeasured), default=0)
        if self._tracker is None:
            # Before the first samples there is no past to stay in step with.
            offset_s = min(batch.arrival_s - self._last_s(batch) for batch in held[index:])
            self._tracker, index = DriftTracker(0.0, offset_s, worst_error=self._worst_clock_error), 0
        else:
            for batch in held[:index]:
                yield from self._blocks(batch)
            missing_s = min(map(self._lateness, held[index:]))
            if missing_s > (_WORTH_A_GAP_S * self._clock.speed if held[index].unmeasured else self._late_s / 2):
                self._tracker.skip(missing_s)
                held[index] = replace(held[index], gap=held[index].gap or "the instrument paused or lost samples")
        for batch in held[index:]:
            yield from self._blocks(batch)

    def _has_settled(self) -> bool:
        first, last = self._held[0], self._held[-1]
        if last.arrival_s - first.arrival_s < _SETTLE_S * self._clock.speed:
            return False
        recent = next(batch for batch in reversed(self._held) if last.arrival_s - batch.arrival_s >= 0.1)
        catching_up = self._last_s(last) - self._last_s(recent) > 1.5 * (last.arrival_s - recent.arrival_s)
        return not catching_up or last.arrival_s - first.arrival_s > 8 * _SETTLE_S * self._clock.speed

    def _last_s(self, batch: Batch) -> float:
        if batch.times is not None:
            return float(batch.times[-1])
        return batch.first_s + (len(batch.columns[0]) - 1) / self._rate_hz

    def _lateness(self, batch: Batch) -> float:
        return batch.arrival_s - self._tracker.host_time(self._last_s(batch)) if self._tracker else 0.0

    def _blocks(self, batch: Batch) -> Iterator[Block]:
        tracker = self._tracker
        assert tracker is not None
        times = None if batch.times is None else tracker.host_time(batch.times)
        start_s, rate_hz = tracker.host_time(batch.first_s), self.rate_hz
        if self._clock.paced and self._follow_host:
            # Observed at the batch's end, so that any new slope begins exactly where the next batch does.
            period_s = 1 / self._rate_hz
            tracker.observe(self._last_s(batch) + period_s, batch.arrival_s + period_s)
        for (name, calibration), samples in zip(self._channels, batch.columns, strict=True):
            yield Block(name, samples, start_s, rate_hz, calibration, times, batch.gap)
