"""Small parts of the window. Every one shows text as it is, never as markup."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPixmap, QResizeEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QBoxLayout,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..daq.errors import InputError, Notice
from ..daq.units import parse_quantity
from ..reports.tables import SIMULATED, Table
from .wording import in_own_words

_WIDEST_COLUMN = 420
_Widget = TypeVar("_Widget", bound=QWidget)
Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
"""None is empty space that stretches; a pair gives a part its share of the room."""


def styled(widget: _Widget, style: str) -> _Widget:
    widget.setObjectName(style)
    return widget


def text(words: str = "", style: str = "", *, wrap: bool = False) -> QLabel:
    label = styled(QLabel(words, wordWrap=wrap), style)
    label.setTextFormat(Qt.TextFormat.PlainText)
    return label


def shrinking(label: QLabel) -> QLabel:
    """For text of any length, such as a path, which must not widen the window."""
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    return label


def simulated_badge() -> QLabel:
    badge = text(SIMULATED, "badge")
    badge.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
    badge.hide()
    return badge


def caption(words: str) -> str:
    """For buttons and menus, where & would mark a shortcut."""
    return words.replace("&", "&&")


def button(words: str, action: Callable[[], Any], style: str = "", tip: str = "") -> QPushButton:
    made = styled(QPushButton(caption(words)), style)
    made.setToolTip(tip)
    made.clicked.connect(lambda: action())
    return made


def field(hint: str = "", width: int = 0) -> QLineEdit:
    edit = QLineEdit(placeholderText=hint)
    if width:
        edit.setFixedWidth(width)
    return edit


def quantity_in(edit: QLineEdit, unit: str, name: str) -> float | None:
    try:
        return parse_quantity(edit.text(), unit) if edit.text().strip() else None
    except InputError as error:
        raise InputError(f"{name}: {error.cause}", error.remedy) from None


def row(*parts: Part) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts)


def column(*parts: Part) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts)


def form(*rows: tuple[str | QWidget, QWidget | QLayout]) -> QFormLayout:
    layout = QFormLayout(fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for name, part in rows:
        layout.addRow(text(name, "faint") if isinstance(name, str) else name, part)
    return layout


def card(*parts: Part, margin: int = 10) -> QFrame:
    frame = styled(QFrame(), "card")
    frame.setLayout(layout := column(*parts))
    layout.setContentsMargins(margin, margin, margin, margin)
    return frame


def panel(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def swatch(colour: str) -> QIcon:
    square = QPixmap(12, 12)
    square.fill(QColor(colour))
    return QIcon(square)


def _filled(layout: QBoxLayout, parts: Iterable[Part]) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(8)
    for part in parts:
        part, share = part if isinstance(part, tuple) else (part, 0)
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, share)
        else:
            layout.addWidget(part, share)
    return layout


class Warnings(QLabel):
    """Hidden while there are none."""

    def __init__(self, most: int = 3) -> None:
        super().__init__(wordWrap=True)
        self.setObjectName("warning")
        self._most = most
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.hide()

    def show_notices(self, notices: Iterable[Notice]) -> None:
        lines = [f"⚠ {in_own_words(notice.message)}" for notice in notices]
        hidden = len(lines) - self._most
        self.setText("\n".join(lines[: self._most]) + f"  (and {hidden} more)" * (hidden > 0))
        self.setVisible(bool(lines))


class TableView(QTableWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        self._widths: list[int] = []

    def show_table(self, table: Table, colours: Iterable[str] = ()) -> None:
        self.setColumnCount(len(table.headings))
        self.setRowCount(len(table.rows))
        for index, heading in enumerate(table.headings):
            side = Qt.AlignmentFlag.AlignLeft if index < table.text_columns else Qt.AlignmentFlag.AlignRight
            items = [QTableWidgetItem(words) for words in (heading, *(cells[index] for cells in table.rows))]
            for number, item in enumerate(items):
                item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
                self.setItem(number - 1, index, item) if number else self.setHorizontalHeaderItem(index, item)
        for number, colour in enumerate(colours):
            if item := self.item(number, 0):
                item.setIcon(swatch(colour or "transparent"))
        header = self.horizontalHeader()
        needed = (max(self.sizeHintForColumn(n), header.sectionSizeHint(n)) for n in range(self.columnCount()))
        self._widths = [min(width + 8, _WIDEST_COLUMN) for width in needed]
        self._share_width()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_width()

    def _share_width(self) -> None:
        """Spare room is shared out. Where there is none, the first column gives way, for a number must not."""
        spare = self.viewport().width() - sum(self._widths)
        for index, width in enumerate(self._widths):
            squeezed = width if index else max(width + spare, min(width, 90))
            self.setColumnWidth(index, width + spare // len(self._widths) if spare >= 0 else squeezed)

    def cells(self, number: int) -> list[str]:
        return [item.text() if (item := self.item(number, index)) else "" for index in range(self.columnCount())]
