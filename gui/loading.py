"""Loads what the first page does not need, once that page shows and before any instrument is connected.

A library that is first imported in an instrument's thread stops it for a while, and samples are lost. So every job,
connecting among them, waits until all is loaded.
"""

import threading
from collections import deque
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

# What a live bench runs on, and what its recorder and analyses import on first use. Each builds on those before it.
_LIBRARIES = (
    "h5py",
    "..daq.settings",
    "..protocols.setup.bench",
    *(f"..protocols.procedures.{each}" for each in ("session", "live_analysis", "live_profile")),
    "scipy.special",
    "scipy.ndimage",
    "wakepy",
    "pyqtgraph",
)
_STEP_MS = 10


class Loader(QObject):
    """Takes its `steps` one at a time, and input is handled between them.

    It uses no thread, because a page that is wanted meanwhile would then meet a library that is half imported.
    """

    finished = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.done = threading.Event()
        self.steps: deque[Callable[[], Any]] = deque(partial(import_module, each, __package__) for each in _LIBRARIES)
        self.begun = False
        self._timer = QTimer(self, interval=_STEP_MS, singleShot=True)
        self._timer.timeout.connect(self._advance)

    def begin(self) -> None:
        if not self.begun:
            self.begun = True
            self._timer.start()

    def stop(self) -> None:
        self.begun = True
        self._timer.stop()

    def _advance(self) -> None:
        if not self.steps:
            self.finished.emit()
            self.done.set()
            return
        try:
            self.steps.popleft()()
        finally:
            self._timer.start()
