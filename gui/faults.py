"""Catches the errors that nothing else does, in any thread. They are logged and told, and the program goes on."""

import logging
import sys
import threading
import time
import traceback
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from types import TracebackType
from typing import Any

from PySide6.QtCore import QMessageLogContext, QObject, Qt, QtMsgType, Signal, qInstallMessageHandler

from ..daq.errors import HarvestbenchError
from .error_log import ErrorLog
from .messages import Messages

_QUIET_S = 3.0  # one that comes again sooner is the same trouble, and must not bring back a message that was closed
_MOST_KINDS = 500
_logger = logging.getLogger("harvestbench")


class _Teller(QObject):
    """Tells in the window's thread, and later, because the error may have come in the middle of a paint."""

    heard = Signal(object)

    def __init__(self, messages: Messages) -> None:
        super().__init__(messages)
        self._messages = messages
        self.heard.connect(self._tell, Qt.ConnectionType.QueuedConnection)

    def _tell(self, fault: HarvestbenchError | str) -> None:
        self._messages.bug(fault) if isinstance(fault, str) else self._messages.error(fault)


class _Handler(logging.Handler):
    """Writes an error the 1st, 10th and 100th time, and so on. Only one at the level ERROR is told as well."""

    def __init__(self, log: ErrorLog, tell: Callable[[Any], Any]) -> None:
        super().__init__()
        self._log, self._tell = log, tell
        self._seen: dict[Hashable, tuple[int, float]] = {}

    def emit(self, record: logging.LogRecord) -> None:
        error, title = record.exc_info[1] if record.exc_info else None, record.getMessage()
        if isinstance(error, HarvestbenchError) and record.levelno >= logging.ERROR:
            self._tell(error)  # no bug, but something for the user to put right
            return
        kind = (type(error), *_places(error)) if error else title
        count, last_at = self._seen.pop(kind, (0, -_QUIET_S))
        self._seen[kind] = count, now = count + 1, time.monotonic()
        if len(self._seen) > _MOST_KINDS:
            del self._seen[next(iter(self._seen))]
        title, _, details = title.partition("\n")
        if count == 1:
            self._log.write(title, "".join(traceback.format_exception(error)) if error else details)
        elif str(count).rstrip("0") == "1":
            self._log.write(f"{title}, {count:,} times by now", _summary(error) if error else "")
        if record.levelno >= logging.ERROR and now - last_at >= _QUIET_S:
            self._tell(_summary(error) if error else title)


@contextmanager
def catching_faults(log: ErrorLog, messages: Messages) -> Iterator[None]:
    handler = _Handler(log, _Teller(messages).heard.emit)
    before = sys.excepthook, threading.excepthook, sys.unraisablehook, _logger.level
    sys.excepthook, threading.excepthook, sys.unraisablehook = _in_the_window, _in_a_thread, _unraisable
    _logger.setLevel(logging.INFO)
    _logger.addHandler(handler)
    qt_before = qInstallMessageHandler(_from_qt)
    try:
        yield
    finally:
        qInstallMessageHandler(qt_before)
        _logger.removeHandler(handler)
        sys.excepthook, threading.excepthook, sys.unraisablehook, level = before
        _logger.setLevel(level)


def _in_the_window(_: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    _logger.error("An error in the window", exc_info=error)
    traceback.clear_frames(trace)  # Python keeps them, with all that they hold, until the next error


def _in_a_thread(failure: threading.ExceptHookArgs) -> None:
    if failure.exc_type is not SystemExit:
        _logger.error("An error in the thread %r", failure.thread and failure.thread.name, exc_info=failure.exc_value)


def _unraisable(failure: "sys.UnraisableHookArgs") -> None:
    _logger.info("An error in clearing up", exc_info=failure.exc_value)


def _from_qt(kind: QtMsgType, _: QMessageLogContext, words: str) -> None:
    if kind in (QtMsgType.QtCriticalMsg, QtMsgType.QtFatalMsg):
        _logger.info("Qt says: %s", words)
    print(words, file=sys.stderr)


def _places(error: BaseException) -> list[tuple[str, int]]:
    return [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]


def _summary(error: BaseException) -> str:
    return "".join(traceback.format_exception_only(error)).strip()
