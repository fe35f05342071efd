"""Keys that work wherever the focus is, and the moment at which each was really pressed."""

import ctypes
import sys
import time
from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QInputEvent, QKeyEvent
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QComboBox, QLineEdit, QPlainTextEdit, QWidget

_LONGEST_DELAY_MS = 60_000
_WRAP_MS = 1 << 32
_COMMAND_KEYS = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.MetaModifier


def _system_ms() -> int:
    """The clock that the system stamps its input events with."""
    return ctypes.windll.kernel32.GetTickCount() if sys.platform == "win32" else int(time.monotonic() * 1000)


class Keys(QObject):
    """`handle` gets each key and says if it took it. `delay_s` is how long the latest input waited to be handled."""

    touched = Signal(QWidget)

    def __init__(self, window: QWidget, handle: Callable[[str], bool]) -> None:
        super().__init__(window)
        self._window, self._handle = window, handle
        self._least_lag_ms: int | None = None
        self._pressed_at = time.monotonic()

    @property
    def delay_s(self) -> float:
        return time.monotonic() - self._pressed_at

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind not in (QEvent.Type.KeyPress, QEvent.Type.MouseButtonPress) or not isinstance(watched, QWidget):
            return False
        if isinstance(event, QInputEvent):
            self._pressed_at = time.monotonic() - self._lag_ms(event) / 1000
        self.touched.emit(watched)
        if (
            not isinstance(event, QKeyEvent)
            or watched.window() is not self._window
            or event.modifiers() & _COMMAND_KEYS
        ):
            return False
        if _is_typing(watched):
            if event.key() == Qt.Key.Key_Escape:
                self._window.setFocus()
            return False
        return not event.isAutoRepeat() and bool(event.text()) and self._handle(event.text().lower())

    def _lag_ms(self, event: QInputEvent) -> int:
        if not event.timestamp():
            return 0
        lag_ms = (_system_ms() - event.timestamp()) % _WRAP_MS
        if lag_ms < _LONGEST_DELAY_MS:
            return lag_ms
        if not isinstance(event, QKeyEvent):
            return 0
        # A remote display has a clock of its own: the quickest key so far is taken as having had no delay.
        if self._least_lag_ms is None or not 0 <= lag_ms - self._least_lag_ms < _LONGEST_DELAY_MS:
            self._least_lag_ms = lag_ms
        return lag_ms - self._least_lag_ms


def _is_typing(watched: QWidget) -> bool:
    return any(
        isinstance(widget, QLineEdit | QPlainTextEdit | QAbstractSpinBox)
        or (isinstance(widget, QComboBox) and widget.isEditable())
        for widget in (watched, QApplication.focusWidget())
    )
