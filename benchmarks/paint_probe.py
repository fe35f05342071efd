"""Starts one side of `first_paint`, and watches it from within its event loop. Both sides are watched alike."""

import json
import os
import runpy
import sys
import time
from collections.abc import Callable, Iterator

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QWidget

_BEAT_MS, _AFTER_A_VISIT_S = 2, 0.5
began, program, *watched = sys.argv[1:]
found: dict = {"stalls_s": {}}


def now_s() -> float:
    return time.monotonic() - float(began)


class Watcher(QObject):
    def eventFilter(self, part: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint and isinstance(part, QWidget):
            QApplication.instance().removeEventFilter(self)
            self._script, self._beat = script(part.window()), QTimer(interval=_BEAT_MS)
            self._beat.timeout.connect(self._go_on)
            self._beat.start()
            QTimer.singleShot(0, self._go_on)  # by then the whole window is painted, and sent to the screen
        return False

    def _go_on(self) -> None:
        if next(self._script, "over"):
            print(json.dumps(found), flush=True)
            os._exit(0)


def script(window: QWidget) -> Iterator[None]:
    """Each `yield` gives the event loop a turn."""
    found["painted_s"] = found["answered_s"] = now_s()
    if program == "empty":
        return
    found["page"], focused = type(window.page).__name__, window.focusWidget()
    QApplication.postEvent(focused, QKeyEvent(QEvent.Type.KeyPress, Qt.Key.Key_Tab, Qt.KeyboardModifier.NoModifier))
    while window.focusWidget() is focused:
        yield
    found["answered_s"] = now_s()
    for name in watched:
        if name == "loading":
            yield from longest_stall(name, window.loader.done.is_set)
            found["loaded_s"] = now_s()
        else:
            visit = next(each for each in window.findChildren(QWidget, "page") if each.text() == name)
            QTimer.singleShot(0, visit.click)
            end_s = now_s() + _AFTER_A_VISIT_S
            yield from longest_stall(name, lambda end_s=end_s: now_s() > end_s and not window.jobs.busy)


def longest_stall(name: str, is_over: Callable[[], bool]) -> Iterator[None]:
    last_s = now_s()
    while not is_over():
        yield
        found["stalls_s"][name], last_s = max(found["stalls_s"].get(name, 0), now_s() - last_s), now_s()


def watched_loop(application: QApplication, loop: Callable[[], int] = QApplication.exec) -> int:
    application.installEventFilter(Watcher(application))
    return loop()


QApplication.exec = watched_loop
sys.argv[1:] = []
if program == "empty":
    import pyqtgraph

    application = pyqtgraph.mkQApp()
    empty = pyqtgraph.GraphicsLayoutWidget(size=(1362, 734), show=True)
    application.exec()
else:
    runpy.run_module({"command": "harvestbench.cli", "shortcut": "harvestbench.gui"}[program], run_name="__main__")
