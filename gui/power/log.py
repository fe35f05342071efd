"""The firmware's log lines, and any other marks."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtWidgets import QListView

from ...daq.labels import Mark

_LONGEST_LINE = 300


class _Lines(QAbstractListModel):
    def __init__(self) -> None:
        super().__init__()
        self.marks: list[Mark] = []

    def rowCount(self, parent: QModelIndex | QPersistentModelIndex | None = None) -> int:
        return len(self.marks)

    def data(self, index: QModelIndex | QPersistentModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        mark = self.marks[index.row()]
        return f"{mark.time_s:.3f} s   {' '.join(mark.text[:_LONGEST_LINE].split())}"

    def show_marks(self, marks: Sequence[Mark]) -> None:
        """Lines that stay keep their rows, so that the list holds still under the pointer."""
        gone = next((n for n, mark in enumerate(self.marks) if marks and mark is marks[0]), len(self.marks))
        staying = len(self.marks) - gone
        if staying and (len(marks) < staying or marks[staying - 1] is not self.marks[-1]):
            gone, staying = len(self.marks), 0
        if gone:
            self.beginRemoveRows(QModelIndex(), 0, gone - 1)
            del self.marks[:gone]
            self.endRemoveRows()
        if len(marks) > staying:
            self.beginInsertRows(QModelIndex(), staying, len(marks) - 1)
            self.marks += marks[staying:]
            self.endInsertRows()


class LogView(QListView):
    picked = Signal(float)

    def __init__(self) -> None:
        super().__init__(uniformItemSizes=True)
        self.setFrameShape(QListView.Shape.NoFrame)
        self.setAccessibleName("Log lines")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.lines = _Lines()
        self.setModel(self.lines)
        for signal in (self.pressed, self.activated):  # by its release, a live line may have scrolled away
            signal.connect(lambda index: self.picked.emit(self.lines.marks[index.row()].time_s))

    def show_marks(self, marks: Sequence[Mark], *, follow: bool) -> None:
        bar = self.verticalScrollBar()
        at_the_end = bar.value() == bar.maximum()
        self.lines.show_marks(marks)
        if follow and at_the_end:
            self.scrollToBottom()
