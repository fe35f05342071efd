"""Loads what the first page does not need, once that page shows and before any instrument is connected.

A library that is first imported in an instrument's thread stops it for up to a second, and samples are lost. So every
job, connecting among them, waits until all is loaded.
"""

import logging
import sys
import threading
from collections import deque
from collections.abc import Callable
from importlib import import_module
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

# What a live bench runs on, and what its recorder and analyses import on first use. None of it touches Qt.
_LIBRARIES = (
    *(f"..protocols.procedures.{each}" for each in ("session", "live_analysis", "live_profile")),
    "scipy.ndimage",
    "wakepy",
)
_STEP_MS = 10
_TURN_S = 0.0005  # each of Qt's events may have to wait this long for the importing thread


class Loader(QObject):
    """The libraries load in a thread. The `steps` need the window's, and input is handled between one and the next."""

    finished = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.done = threading.Event()
        self.steps: deque[Callable[[], Any]] = deque()
        self._thread = threading.Thread(target=_import_libraries, name="load", daemon=True)
        self._timer = QTimer(self, interval=_STEP_MS)
        self._timer.timeout.connect(self._advance)
        self.begun = False

    def begin(self) -> None:
        if not self.begun:
            self.begun = True
            self._thread.start()
            self._timer.start()

    def stop(self) -> None:
        self.begun = True
        self._timer.stop()
        if self._thread.is_alive():  # Python may crash if it ends in the middle of an import
            self._thread.join()

    def _advance(self) -> None:
        if self._thread.is_alive():
            return
        if self.steps:
            self.steps.popleft()()
            return
        self._timer.stop()
        self.finished.emit()
        self.done.set()


def _import_libraries() -> None:
    usual_s = sys.getswitchinterval()
    sys.setswitchinterval(_TURN_S)
    try:
        for name in _LIBRARIES:
            import_module(name, __package__)
    except Exception:
        logging.getLogger("harvestbench").exception("Loading the libraries")
    finally:
        sys.setswitchinterval(usual_s)
