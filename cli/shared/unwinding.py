"""Lets a command clear up when the system asks it to end, as it does on Ctrl-C."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_CONSOLE_ENDS = (2, 5, 6)  # Windows' events for closing the console, logging off and shutting down


@contextmanager
def unwinding_on_termination() -> Iterator[None]:
    def unwind(number: int, _: object) -> None:
        signal.signal(number, signal.SIG_DFL)  # a second request ends it at once
        sys.exit(128 + number)

    known = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    in_main = threading.current_thread() is threading.main_thread()
    numbers = [number for number in known if in_main and signal.getsignal(number) is signal.SIG_DFL]
    for number in numbers:
        signal.signal(number, unwind)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


@contextmanager
def time_to_end_when_the_console_closes() -> Iterator[None]:
    """Windows ends a program once its handler returns, as Python's does at once. This one uses the 5 s allowed."""
    if sys.platform != "win32":
        yield
        return
    import ctypes

    done = threading.Event()

    @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)
    def handle(event: int) -> bool:
        if event not in _CONSOLE_ENDS:
            return False
        signal.raise_signal(signal.SIGBREAK)
        return done.wait()

    ctypes.windll.kernel32.SetConsoleCtrlHandler(handle, True)
    try:
        yield
    finally:
        done.set()
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handle, False)
