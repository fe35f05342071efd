"""Time for simulations that run as fast as they are read."""

import threading

from ...daq.clock import Clock


class SteppedClock(Clock):
    """Stands still until its simulator moves it."""

    paced = False

    def __init__(self) -> None:
        super().__init__()
        self._now_s = 0.0

    def now(self) -> float:
        return self._now_s

    def wait(self, seconds: float, stop: threading.Event) -> bool:
        return stop.is_set()

    def advance_to(self, time_s: float) -> None:
        self._now_s = max(self._now_s, time_s)


def skip_to(clock: Clock, time_s: float) -> None:
    """Moves a stepped clock; real time gets there by itself."""
    if isinstance(clock, SteppedClock):
        clock.advance_to(time_s)
