"""The time of lines that carry none and keep no pace: when they came."""

from collections import deque
from collections.abc import Sequence
from statistics import median

from .device_time import Line, Placed

SILENT = "the board was silent"
_PAUSE_RATIO = 5  # times the longest of the recent steps
_STEPS_KEPT = 50


class ArrivalTime:
    """A pause of over `least_pause_s` that is also far longer than the others is a gap."""

    def __init__(self, period_s: float, least_pause_s: float) -> None:
        self.period_s, self._least_pause_s = period_s, least_pause_s
        self._steps: deque[float] = deque(maxlen=_STEPS_KEPT)
        self.device_s: float | None = None

    def place(self, lines: Sequence[Line]) -> list[Placed]:
        """These came together, so all but the last waited in a buffer. They are put back by their usual step."""
        arrival_s, last_s, gap = lines[-1].arrival_s, self.device_s, ""
        step_s = self.period_s if last_s is None else min(self.period_s, (arrival_s - last_s) / len(lines))
        times = [arrival_s - before * step_s for before in range(len(lines))[::-1]]
        if last_s is not None:
            pause_s = times[0] - last_s
            if self._steps and pause_s > max(self._least_pause_s, _PAUSE_RATIO * max(self._steps)):
                gap = SILENT
            else:
                self._steps.append((arrival_s - last_s) / len(lines))
                self.period_s = median(self._steps) or self.period_s
        self.device_s = arrival_s
        return [Placed(line, time_s, gap * (line is lines[0])) for line, time_s in zip(lines, times, strict=True)]
