"""Small parts of the window. Every one shows text as it is, never as markup."""

from collections.abc import Callable, Iterable
from itertools import chain, repeat
from typing import Any, TypeVar

from PySide6.QtCore import QPoint, QRect, QSize, Qt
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
    QPlainTextEdit,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..daq.errors import InputError, Notice
from ..daq.units import parse_quantity
from ..reports.tables import SIMULATED, Table
from .screens import within
from .wording import in_own_words

_WIDEST_COLUMN, _SLACK, _SPACING, _TALLEST_POPUP = 420, 8, 8, 320
_COLOUR = Qt.ItemDataRole.UserRole + 100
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


def scrolling(layout: QLayout) -> QScrollArea:
    """For a part of a card that may be too high for it."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(content := panel(layout))
    for part in (content, area.viewport()):
        part.setAutoFillBackground(False)
    return area


def swatch(colour: str) -> QIcon:
    square = QPixmap(12, 12)
    square.fill(QColor(colour))
    icon = QIcon(square)
    icon.addPixmap(square, QIcon.Mode.Selected)  # or a chosen row would tint it
    return icon


def _filled(layout: QBoxLayout, parts: Iterable[Part]) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(_SPACING)
    for part in parts:
        part, share = part if isinstance(part, tuple) else (part, 0)
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, share)
        else:
            layout.addWidget(part, share)
    return layout


class Warnings(QFrame):
    """At most `most` lines high, and hidden while there are none. What does not fit is behind its button."""

    def __init__(self, most: int = 3) -> None:
        super().__init__()
        self.setObjectName("warning")
        self._most = most
        self._lines: list[str] = []
        self.label, self.more_button = shrinking(text(wrap=True)), button("", self._read_all, "link")
        self.setLayout(row((self.label, 1), self.more_button))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.hide()

    def text(self) -> str:
        """All of them, in full."""
        return "\n".join(self._lines)

    def show_notices(self, notices: Iterable[Notice]) -> None:
        lines = [f"⚠ {in_own_words(notice.message)}" for notice in notices]
        if lines != self._lines:
            self._lines = lines
            self._fit()
            self.setVisible(bool(lines))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        metrics, width = self.fontMetrics(), self.contentsRect().width()

        def height(words: str) -> int:
            return metrics.boundingRect(0, 0, width, 0, Qt.TextFlag.TextWordWrap, words).height()

        words, room = self.text(), height("\n".join("⚠" * self._most))
        cut = height(words) > room
        if cut:
            self.more_button.setText(f"Read all {len(self._lines)}" if len(self._lines) > 1 else "Read it all")
            width -= self.more_button.sizeHint().width() + _SPACING
            first = self._lines[: self._most]
            length = width + (self._most // len(first) - 1) * width * 2 // 3  # wrapping wastes the ends of lines
            words = "\n".join(metrics.elidedText(line, Qt.TextElideMode.ElideRight, length) for line in first)
        self.label.setText(words)
        self.label.setFixedHeight(min(height(words), room))
        self.more_button.setVisible(cut)

    def _read_all(self) -> None:
        words = "\n\n".join(self._lines)
        whole = styled(QPlainTextEdit(words, readOnly=True), "warnings")
        popup = styled(QWidget(self, Qt.WindowType.Popup), "warnings")
        popup.setLayout(column(whole))
        popup.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        needed = self.fontMetrics().boundingRect(0, 0, self.width() - 40, 0, Qt.TextFlag.TextWordWrap, words)
        place = QRect(self.mapToGlobal(QPoint()), QSize(self.width(), min(needed.height() + 30, _TALLEST_POPUP)))
        popup.setGeometry(within(place, self.screen().availableGeometry()))
        popup.show()
        whole.setFocus()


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
        self.setTabKeyNavigation(False)
        self._widths: list[int] = []
        self._shape: tuple[tuple[str, ...], int] | None = None

    def show_table(self, table: Table, colours: Iterable[str] = ()) -> None:
        """Touches only what has changed, so the selection, the scroll position and the columns hold still."""
        fresh = (tuple(table.headings), table.text_columns) != self._shape
        self._shape = (tuple(table.headings), table.text_columns)
        changed = set(range(len(table.headings))) if fresh or len(table.rows) != self.rowCount() else set()
        self.setColumnCount(len(table.headings))
        self.setRowCount(len(table.rows))
        for index, heading in enumerate(table.headings):
            side = Qt.AlignmentFlag.AlignLeft if index < table.text_columns else Qt.AlignmentFlag.AlignRight
            for number, words in enumerate((heading, *(cells[index] for cells in table.rows)), -1):
                item = self.item(number, index) if number >= 0 else self.horizontalHeaderItem(index)
                if item is None or fresh:
                    item = QTableWidgetItem(words)
                    item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
                    self.setItem(number, index, item) if number >= 0 else self.setHorizontalHeaderItem(index, item)
                elif item.text() != words:
                    item.setText(words)
                    changed.add(index)
        for number, colour in zip(range(self.rowCount()), chain(colours, repeat(None)), strict=False):
            if (item := self.item(number, 0)) and item.data(_COLOUR) != colour:
                item.setData(_COLOUR, colour)
                item.setData(
                    Qt.ItemDataRole.DecorationRole, None if colour is None else swatch(colour or "transparent")
                )
                changed.add(0)
        widths = [0] * len(table.headings) if fresh else list(self._widths)
        for index in changed:
            needed = max(self.sizeHintForColumn(index), self.horizontalHeader().sectionSizeHint(index))
            if fresh or needed > self.columnWidth(index) or needed > widths[index] + _SLACK:
                widths[index] = max(widths[index], min(needed + _SLACK, _WIDEST_COLUMN))
        if fresh or widths != self._widths:
            self._widths = widths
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
