"""A ring around whatever the Tab key has reached, be it a button, a table or a plot."""

from PySide6.QtCore import QEvent, QObject, QRectF, Qt
from PySide6.QtGui import QColor, QFocusEvent, QPainter, QPaintEvent, QPen, QRegion
from PySide6.QtWidgets import QMenu, QMenuBar, QWidget

from .theme import theme

_BY_KEYBOARD = (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason)
_FOR_A_WHILE = (Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason)
_DEPTH = 5


class _Ring(QWidget):
    def __init__(self, control: QWidget) -> None:
        super().__init__(control)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        control.installEventFilter(self)
        self._cover(control)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and isinstance(watched, QWidget):
            self._cover(watched)
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            # The inner line sets it off from a button of its own colour.
            for colour, inset, width in ((theme.colours.card, 2.5, 1), (theme.colours.link, 1, 2)):
                painter.setPen(QPen(QColor(colour), width))
                painter.drawRoundedRect(
                    QRectF(self.rect()).adjusted(inset, inset, -inset, -inset), 6 - inset, 6 - inset
                )

    def _cover(self, control: QWidget) -> None:
        self.setGeometry(whole := control.rect())
        self.setMask(QRegion(whole).subtracted(QRegion(whole.adjusted(_DEPTH, _DEPTH, -_DEPTH, -_DEPTH))))


def follow_focus(control: QWidget, event: QFocusEvent) -> None:
    if event.reason() in _FOR_A_WHILE or control.isWindow() or isinstance(control, QMenu | QMenuBar):
        return
    ring = _ring_of(control)
    if event.gotFocus() and event.reason() in _BY_KEYBOARD and control.hasFocus() and not control.focusProxy():
        ring = ring or _Ring(control)
        ring.show()
        ring.raise_()
    elif ring:
        ring.hide()


def has_ring(control: QWidget) -> bool:
    return (ring := _ring_of(control)) is not None and ring.isVisible()


def _ring_of(control: QWidget) -> _Ring | None:
    return next((child for child in control.children() if isinstance(child, _Ring)), None)
