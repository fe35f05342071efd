"""A page's questions, of which one is always chosen."""

from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QListWidget

from .question import Question

_WIDTH, _TEXT_WIDTH, _PADDING = 196, 168, 14
_STYLE = """
QListWidget { padding: 4px; outline: none; }
QListWidget:focus { border-color: palette(highlight); }
QListWidget::item { padding: 5px 4px; border-radius: 5px; }
QListWidget::item:selected { background: palette(highlight); color: palette(highlighted-text); }
"""


class QuestionList(QListWidget):
    def __init__(self, questions: Sequence[Question]) -> None:
        super().__init__()
        self._questions, self.first = questions, questions[0]
        self.setAccessibleName("Questions")
        self.setStyleSheet(_STYLE)
        self.setFixedWidth(_WIDTH)
        self.setWordWrap(True)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.addItems([each.title for each in questions])
        for index, question in enumerate(questions):  # Qt's own height takes no account of the padding
            lines = self.fontMetrics().boundingRect(0, 0, _TEXT_WIDTH, 0, Qt.TextFlag.TextWordWrap, question.title)
            self.item(index).setSizeHint(QSize(_TEXT_WIDTH, lines.height() + _PADDING))
        self.setCurrentRow(0)

    @property
    def chosen(self) -> Question:
        return self._questions[max(self.currentRow(), 0)]

    def step(self, by: int) -> None:
        self.setCurrentRow((self.currentRow() + by) % self.count())
