"""Keys that work wherever the focus is, and the moment at which each was really pressed."""

import ctypes
import sys
import time
from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QFocusEvent, QInputEvent, QKeyEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QLineEdit,
    QPlainTextEdit,
    QTabBar,
    QTextEdit,
    QWidget,
)

from .focus import follow_focus, has_ring

_LONGEST_DELAY_MS = 60_000
_WRAP_MS = 1 << 32
_COMMAND_KEYS = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.MetaModifier
_WATCHED = frozenset(
    (
        QEvent.Type.KeyPress,
        QEvent.Type.MouseButtonPress,
        QEvent.Type.ShortcutOverride,
        QEvent.Type.FocusIn,
        QEvent.Type.FocusOut,
    )
)
_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
_UP_AND_DOWN = (Qt.Key.Key_Up, Qt.Key.Key_Down)
_ALONG = (Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_Home, Qt.Key.Key_End, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)
_PASSING_KEYS_ON = ("help", "warnings")  # windows that may well be open during a recording


def _system_ms() -> int:
    """The clock that the system stamps its input events with."""
    return ctypes.windll.kernel32.GetTickCount() if sys.platform == "win32" else int(time.monotonic() * 1000)


class Keys(QObject):
    """`handle` gets each key and says if it took it. `delay_s` is how long the latest input waited to be handled.

    A field keeps all that is typed into it. A list keeps the letters that search it, unless labelling is `urgent`.
    """

    touched = Signal(QWidget)

    def __init__(
        self, window: QWidget, handle: Callable[[str], bool], urgent: Callable[[], bool] = lambda: True
    ) -> None:
        super().__init__(window)
        self._window, self._handle, self._urgent = window, handle, urgent
        self._least_lag_ms: int | None = None
        self._pressed_at = time.monotonic()

    @property
    def delay_s(self) -> float:
        return time.monotonic() - self._pressed_at

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind not in _WATCHED or not isinstance(watched, QWidget):
            return False
        if isinstance(event, QFocusEvent):
            follow_focus(watched, event)
        elif kind == QEvent.Type.ShortcutOverride:
            if isinstance(event, QKeyEvent) and not event.modifiers() & _COMMAND_KEYS and _needs(watched, event.key()):
                event.accept()
                return True
        elif isinstance(event, QInputEvent):
            self._pressed_at = time.monotonic() - self._lag_ms(event) / 1000
            self.touched.emit(watched)
            return isinstance(event, QKeyEvent) and self._take(watched, event)
        return False

    def _take(self, watched: QWidget, event: QKeyEvent) -> bool:
        top, focused = watched.window(), QApplication.focusWidget()
        if event.modifiers() & _COMMAND_KEYS or not (top is self._window or top.objectName() in _PASSING_KEYS_ON):
            return False
        if _is_typing(watched) or _is_typing(focused):
            if event.key() == Qt.Key.Key_Escape and not _is_in_a_cell(watched):
                self._window.setFocus()
            return False
        if event.isAutoRepeat():
            return False
        if event.key() in _ENTER and isinstance(watched, QAbstractButton) and watched.isEnabled():
            watched.click()  # by itself, Qt does so only in a dialog
            return True
        if isinstance(focused, QAbstractItemView | QComboBox) and not self._urgent():
            return False
        return bool(event.text()) and self._handle(event.text().lower())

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


def _is_typing(widget: QWidget | None) -> bool:
    if isinstance(widget, QLineEdit | QPlainTextEdit | QTextEdit | QAbstractSpinBox):
        return not widget.isReadOnly()
    return isinstance(widget, QComboBox) and widget.isEditable()


def _is_in_a_cell(editor: QWidget) -> bool:
    """There, Escape must drop the edit, and a loss of the focus would store it."""
    viewport = editor.parentWidget()
    return viewport is not None and isinstance(viewport.parentWidget(), QAbstractItemView)


def _needs(control: QWidget, key: int) -> bool:
    """Whether a key belongs to the control, though the page has it as a shortcut.

    A control that was only clicked leaves the page its keys, or Space would press the last button again.
    """
    if isinstance(control, QAbstractItemView | QComboBox) and key in _UP_AND_DOWN:
        return True
    if not has_ring(control):
        return False
    if isinstance(control, QAbstractButton):
        return key in (Qt.Key.Key_Space, *_ENTER)
    if key == Qt.Key.Key_Space and isinstance(control, QAbstractItemView):
        return control.currentIndex().data(Qt.ItemDataRole.CheckStateRole) is not None
    if key == Qt.Key.Key_Space or Qt.Key.Key_A <= key <= Qt.Key.Key_Z:
        return isinstance(control, QComboBox)
    return isinstance(control, QAbstractItemView | QComboBox | QTabBar | QAbstractSlider) and key in _ALONG
