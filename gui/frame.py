"""What surrounds the pages: the rail that chooses one, and the room in which it shows."""

from collections.abc import Callable, Iterable
from typing import Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QAbstractButton, QFrame, QScrollArea, QStackedWidget, QWidget

from .widgets import button, column, text

_RAIL_WIDTH = 100


class Rail(QFrame):
    def __init__(self, pages: Iterable[str], go_to: Callable[[str], Any], open_file: Callable[[], Any]) -> None:
        super().__init__()
        self.setObjectName("rail")
        self.buttons = {
            name: button(name, lambda name=name: go_to(name), "page", f"Ctrl+{number}")
            for number, name in enumerate(pages, 1)
        }
        for made in self.buttons.values():
            made.setCheckable(True)
        self.recording_mark = text("● REC", "badge")
        self.open_button = button("Open…", open_file, tip="Ctrl+O")
        self.setLayout(layout := column(*self.buttons.values(), None, self.recording_mark, self.open_button))
        layout.setContentsMargins(6, 6, 6, 6)
        layout.setSpacing(3)
        self.setFixedWidth(max(_RAIL_WIDTH, layout.sizeHint().width()))

    def mark(self, shown: str | None) -> None:
        for name, made in self.buttons.items():
            made.setChecked(name == shown)


class _Stack(QStackedWidget):
    """Asks only for the least that the page in sight needs."""

    def minimumSizeHint(self) -> QSize:
        return page.minimumSizeHint() if (page := self.currentWidget()) else QSize()

    def heightForWidth(self, width: int) -> int:
        page = self.currentWidget()
        layout = page.layout() if page else None
        return layout.totalMinimumHeightForWidth(width) if layout and layout.hasHeightForWidth() else -1


class PageArea(QScrollArea):
    """A page that is short of room scrolls, so neither it nor a message can push the window off the screen."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._stack = _Stack()
        self.setWidget(self._stack)

    @property
    def page(self) -> QWidget | None:
        return self._stack.currentWidget()

    def add_page(self, page: QWidget) -> None:
        self._stack.addWidget(page)

    def show_page(self, page: QWidget) -> None:
        self._stack.setCurrentWidget(page)
        self._stack.updateGeometry()


def put_last_for_tab(*parts: QWidget) -> None:
    """Qt puts whatever was added latest at the end, such as a page that has only now been made."""
    for control in (each for part in parts for each in part.findChildren(QAbstractButton)):
        last = (window := control.window()).previousInFocusChain()
        while last and last is not window and (last.focusProxy() or last.focusPolicy() == Qt.FocusPolicy.NoFocus):
            last = last.previousInFocusChain()
        if last and last not in (window, control):
            QWidget.setTabOrder(last, control)
