"""The window in which the keys and the guides are read."""

from collections.abc import Callable
from pathlib import Path
from string import Template
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QKeyEvent, QTextCursor, QTextDocument
from PySide6.QtWidgets import QListWidget, QTextBrowser, QWidget

from ..guides import FOLDER, titles
from ..screens import resize_to_fit
from ..shortcuts import add_shortcut
from ..theme import theme
from ..widgets import button, column, field, row, text
from .pages import page_for

_STYLE = Template("""
a { color: $link; }
h2 { margin-top: 20px; }
p, li { line-height: 120%; }
pre { white-space: pre-wrap; margin: 0; }
td.code { background-color: $window; }
table { border-collapse: collapse; margin-top: 6px; margin-bottom: 6px; }
th { color: $faint; }
th, td { border-bottom: 1px solid $line; }
""")
_MARGIN = 14


class _Browser(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        """A picture, no wider than the page."""
        picture, ratio = QImage(str(FOLDER / QUrl(name).path())), self.devicePixelRatio()
        if kind != QTextDocument.ResourceType.ImageResource or picture.isNull():
            return None
        width = min(picture.width(), self.width() - 4 * _MARGIN)
        picture = picture.scaledToWidth(round(width * ratio), Qt.TransformationMode.SmoothTransformation)
        picture.setDevicePixelRatio(ratio)
        return picture


class HelpWindow(QWidget):
    """`place` is the file that shows, or None for the keys."""

    def __init__(self, parent: QWidget, keys: Callable[[], str]) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setObjectName("help")
        self.setWindowTitle("harvestbench help")
        self._keys = keys
        self._places = [None, *(FOLDER / name for name in titles())]
        self._history: list[tuple[Path | None, int]] = []
        self.place: Path | None = None
        self.contents, self.browser = QListWidget(), _Browser(openLinks=False)
        self.contents.addItems(["Keys", *titles().values()])
        self.contents.setWordWrap(True)
        self.contents.setSpacing(2)
        self.contents.setFixedWidth(230)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.search, self._outcome = field("Find in the guides (Ctrl+F), then Enter"), text(style="faint")
        self.back_button = button("Back", self._go_back, tip="Alt+Left")
        top = row(self.back_button, (self.search, 1), self._outcome)
        self.setLayout(layout := row(self.contents, (column(top, (self.browser, 1)), 1)))
        layout.setContentsMargins(8, 8, 8, 8)
        resize_to_fit(self, 1040, 700)
        self.contents.currentRowChanged.connect(lambda number: self.go_to(self._places[number]))
        self.browser.anchorClicked.connect(self._follow)
        self.search.returnPressed.connect(self._find)
        self.search.textEdited.connect(self._outcome.clear)
        add_shortcut(self, "Alt+Left", "Back", self._go_back)
        add_shortcut(self, "Ctrl+F", "Find", lambda: (self.search.setFocus(), self.search.selectAll()))
        theme.changed.connect(self._redraw)

    def open_at(self, guide: str | None) -> None:
        """By the name of its file."""
        self.show()
        self.raise_()
        self.activateWindow()
        self.go_to(FOLDER / guide if guide else None)
        self.browser.setFocus()

    def go_to(self, place: Path | None, heading: str = "") -> None:
        if not self.browser.document().isEmpty() and (place != self.place or heading):
            self._history.append((self.place, self.browser.verticalScrollBar().value()))
        self._show(place)
        if heading:
            self.browser.scrollToAnchor(heading)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        self.close() if event.key() == Qt.Key.Key_Escape else super().keyPressEvent(event)

    def _html(self, place: Path | None) -> str:
        return page_for(place) if place else self._keys()

    def _show(self, place: Path | None, scrolled: int = 0) -> None:
        self.place, document = place, self.browser.document()
        document.clear()  # of its pictures too, which were made for the width of the time
        document.setDefaultStyleSheet(_STYLE.substitute(vars(theme.colours)))
        document.setDocumentMargin(_MARGIN)
        self.browser.setHtml(self._html(place))
        document.size()  # lays it all out, so that the scroll bar has its range
        self.browser.verticalScrollBar().setValue(scrolled)
        self.back_button.setEnabled(bool(self._history))
        self.contents.blockSignals(True)
        self.contents.setCurrentRow(self._places.index(place) if place in self._places else -1)
        self.contents.blockSignals(False)

    def _redraw(self) -> None:
        self._show(self.place, self.browser.verticalScrollBar().value())

    def _go_back(self) -> None:
        if self._history:
            self._show(*self._history.pop())

    def _follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        elif self.place:
            self.go_to((self.place.parent / link.path()).resolve() if link.path() else self.place, link.fragment())

    def _find(self) -> None:
        """Further down this page, and then in the guides that follow it."""
        words = self.search.text().strip()
        if not words or self.browser.find(words):
            return
        start = self.contents.currentRow() + 1
        for place in self._places[start:] + self._places[:start]:
            (plain := QTextDocument()).setHtml(self._html(place))
            if not plain.find(words).isNull():
                self.go_to(place)
                self.browser.moveCursor(QTextCursor.MoveOperation.Start)
                self.browser.find(words)
                return
        self._outcome.setText("Not found")
