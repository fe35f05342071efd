"""One line of a user's text, of any length."""

import html

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QLabel

from ..widgets import shrinking, styled


def as_tip(words: str) -> str:
    return f"<p>{html.escape(words)}</p>"


class Elided(QLabel):
    """Its middle gives way where there is no room. The tooltip has all of it."""

    def __init__(self, style: str) -> None:
        super().__init__()
        self._words = ""
        shrinking(styled(self, style)).setTextFormat(Qt.TextFormat.PlainText)

    def show_words(self, words: str) -> None:
        self._words = words
        self.setToolTip(as_tip(words))
        self.setText(self.fontMetrics().elidedText(words, Qt.TextElideMode.ElideMiddle, self.width()))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.show_words(self._words)
