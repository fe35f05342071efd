"""Ctrl-C and the system's requests to end, as an event rather than an exception in mid-write."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


def stop_signals() -> list[int]:
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    return [n for n in numbers if n == signal.SIGINT or signal.getsignal(n) is not signal.SIG_IGN]  # as under nohup


@contextmanager
def stop_requests() -> Iterator[threading.Event]:
    stop, numbers = threading.Event(), stop_signals()
    # From a thread of its own: the handler may have interrupted a holder of the event's lock.
    before = [signal.signal(number, lambda *_: threading.Thread(target=stop.set).start()) for number in numbers]
    try:
        yield stop
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
