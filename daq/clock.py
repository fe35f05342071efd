"""The time axis that instruments and labels share."""

import sys
import threading
import time


def _steady_seconds() -> float:
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)  # keeps counting while a laptop is suspended
    return time.perf_counter()


class Clock:
    """Seconds since the clock was made, unmoved by changes to the wall clock.

    On a clock that is not `paced`, data comes as fast as it is taken, so when it arrives says nothing.
    """

    paced = True

    def __init__(self, speed: float = 1.0) -> None:
        self.speed = speed
        self._origin = _steady_seconds()

    def now(self) -> float:
        return (_steady_seconds() - self._origin) * self.speed

    def wait(self, seconds: float, stop: threading.Event) -> bool:
        """Lets `seconds` pass; true if `stop` came first."""
        return stop.wait(max(seconds, 0) / self.speed)
