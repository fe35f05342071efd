"""Keeps windows within the screen."""

from PySide6.QtCore import QMargins, QRect, QSize
from PySide6.QtWidgets import QApplication, QDialog, QWidget

_USUAL_FRAME = QMargins(2, 32, 2, 2)  # the system does not tell before a window is shown


def within(place: QRect, room: QRect) -> QRect:
    """Shrunk and moved no more than it must be."""
    size = place.size().boundedTo(room.size())
    left = max(room.left(), min(place.left(), room.right() + 1 - size.width()))
    top = max(room.top(), min(place.top(), room.bottom() + 1 - size.height()))
    return QRect(left, top, size.width(), size.height())


def room_for(window: QWidget) -> QRect:
    """What its screen leaves beside the task bar and its own title bar."""
    return window.screen().availableGeometry().marginsRemoved(_USUAL_FRAME)


def resize_to_fit(window: QWidget, width: int, height: int) -> None:
    window.resize(QSize(width, height).boundedTo(room_for(window).size()))


def fit_active_dialog() -> None:
    """Whatever size it has asked for."""
    dialog = QApplication.activeWindow()
    if (
        isinstance(dialog, QDialog)
        and dialog.size().boundedTo((room := room_for(dialog)).size()) != dialog.size()
        and not dialog.isMaximized()
    ):
        dialog.setGeometry(within(dialog.geometry(), room))
