"""Shows an answer: its sentence, what it lacks, its pictures, and then its figures and tables."""

import re

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QFrame, QLabel, QPushButton, QScrollArea, QWidget

from ...reports.sheet import Sheet
from ..activity_colours import colours_for_job
from ..widgets import Part, TableView, Warnings, card, column, panel, row, simulated_badge, styled, text
from ..wording import in_own_words
from .charts_view import ChartsView
from .options_form import OptionsForm
from .question import Answer

_MARGIN = 12
_BEFORE_A_UNIT = re.compile(r"(?<=\d) (?=%|([pnµmk]?[WVAs]|m/s²|bpm|min)\b)")


class AnswerView(QScrollArea):
    """`options` is the page's folded part, and `action` its button, which lie between the sentence and the pictures."""

    def __init__(self, options: QWidget, action: QPushButton) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("The answer")
        self.headline, self.explanation = _paragraph(style="figure"), _paragraph(style="faint")
        self.badge, self.lack, self.asks = simulated_badge(), _paragraph(), OptionsForm()
        self.warnings, self.charts = Warnings(2), ChartsView()
        self.tables: list[TableView] = []
        self._sheet: Sheet | None = None
        self._needs, self._details = styled(QFrame(), "note"), QWidget()
        self._needs.setLayout(column(self.lack, self.asks))
        heading = row((self.headline, 1), self.badge)
        heading.setAlignment(self.badge, Qt.AlignmentFlag.AlignTop)
        self._top = panel(column(heading, self.explanation, self._needs, options, action, self.warnings))
        self._body = column(self._top, self.charts, self._details, None)
        self.setWidget(card(self._body, margin=_MARGIN))
        self._top.installEventFilter(self)
        self.viewport().installEventFilter(self)

    def show_answer(self, answer: Answer, explanation: str = "") -> None:
        self.headline.setText(_BEFORE_A_UNIT.sub("\N{NO-BREAK SPACE}", answer.headline))
        self.explanation.setText(explanation)
        self.explanation.setVisible(bool(explanation))
        self.lack.setText(in_own_words(answer.lack))
        self.lack.setVisible(bool(answer.lack))
        self.asks.setVisible(bool(answer.asks))
        self._needs.setVisible(bool(answer.lack or answer.asks))
        self.badge.setVisible(bool(answer.sheet and answer.sheet.simulated))
        if answer.sheet is not self._sheet:
            self._sheet = sheet = answer.sheet
            self.warnings.show_notices(sheet.warnings if sheet else ())
            self.charts.show_charts(sheet.all_charts if sheet else ())
            self._show_details(sheet)
            self.verticalScrollBar().setValue(0)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self.charts.fit_into(self.viewport().height() - self._top.height() - 2 * _MARGIN - self._body.spacing())
        return super().eventFilter(watched, event)

    def _show_details(self, sheet: Sheet | None) -> None:
        parts: list[Part] = []
        self.tables = []
        if sheet:
            tiles = (
                column(_paragraph(name, "faint"), _paragraph(value, "heading"), None) for name, value in sheet.summary
            )
            parts += [row(*((tile, 1) for tile in tiles)), _paragraph(sheet.note, "faint")]
            activities = colours_for_job(sheet.activities).given
            for table in sheet.all_tables:
                self.tables.append(view := TableView())
                colours = [activities.get(cells[0], "") for cells in table.rows]
                view.show_table(table, colours if any(colours) else ())
                view.setFixedHeight((len(table.rows) + 2) * view.verticalHeader().defaultSectionSize())
                parts += [_paragraph(table.title, "heading"), view]
        old, self._details = self._details, panel(column(*parts))
        self._body.replaceWidget(old, self._details)
        old.hide()
        old.deleteLater()


def _paragraph(words: str = "", style: str = "") -> QLabel:
    label = text(words, style, wrap=True)
    label.setMinimumWidth(1)  # or one long name would widen the page
    return label
