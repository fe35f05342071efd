"""The time axis that instruments and labels share."""

import ctypes
import sys
import threading
import time

SLEPT = "the computer slept"
_LEAST_SLEEP_S = 0.5  # the two counters tick apart by less


def _steady_seconds() -> float:
    """It goes on counting while the computer sleeps."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC_RAW)
    return time.perf_counter()


def _awake_seconds() -> float:
    if sys.platform == "win32":
        ticks = ctypes.c_ulonglong()
        ctypes.windll.kernel32.QueryUnbiasedInterruptTime(ctypes.byref(ticks))
        return ticks.value * 1e-7
    return time.monotonic()


class Clock:
    """Seconds since the clock was made, unmoved by changes to the wall clock.

    On a clock that is not `paced`, data comes as fast as it is taken, so when it arrives says nothing.
    """

    paced = True

    def __init__(self, speed: float = 1.0) -> None:
        self.speed = speed
        self._origin = _steady_seconds()
        self._lock = threading.Lock()
        self._apart_s, self._slept_s = self._origin - _awake_seconds(), 0.0

    def now(self) -> float:
        return (_steady_seconds() - self._origin) * self.speed

    def slept_s(self) -> float:
        """How long the computer has slept since the clock was made. It changes only with a sleep."""
        with self._lock:
            before_s, awake_s, after_s = _steady_seconds(), _awake_seconds(), _steady_seconds()
            if after_s - before_s < _LEAST_SLEEP_S / 10:  # or this thread was held up between the readings
                step_s, self._apart_s = before_s - awake_s - self._apart_s, before_s - awake_s
                self._slept_s += step_s * self.speed * (step_s > _LEAST_SLEEP_S)
            return self._slept_s

    def wait(self, seconds: float, stop: threading.Event) -> bool:
        """Lets `seconds` pass; true if `stop` came first."""
        return stop.wait(max(seconds, 0) / self.speed)
