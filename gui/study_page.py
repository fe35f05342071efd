"""Subjects against activities, and what is still missing."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QBrush, QColor, QShowEvent
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from ..daq.studies.outcome import Outcome
from ..protocols.procedures.study import Study, Tally, survey_study
from ..reports.tables import Table
from . import dialogs
from .activity_colours import activity_colour
from .jobs import Job, Jobs
from .live import Live
from .messages import Messages
from .record.pad import clock_text
from .record.protocol_panel import ProtocolChoice
from .shortcuts import add_shortcut
from .theme import theme
from .widgets import TableView, Warnings, button, column, row, shrinking, swatch, text
from .wording import in_own_words


class StudyPage(QWidget):
    open_requested = Signal(Path)

    def __init__(self, live: Live, jobs: Jobs, messages: Messages, activities: Callable[[], list[str]]) -> None:
        super().__init__()
        self._live, self._jobs, self._activities = live, jobs, activities
        self._imported: Path | None = None
        self._reading: Job | None = None
        self._study = Study({})
        self.protocol = ProtocolChoice(live, messages, "One take of each", 15)
        self._title, self.summary = shrinking(text(style="figure")), text(wrap=True)
        self._place = shrinking(text(style="faint"))
        self.table, self.warnings = TableView(), Warnings(2)
        self.report = QPlainTextEdit(readOnly=True)
        self.report.setMaximumHeight(96)
        self.report.hide()
        self.table.setSelectionBehavior(TableView.SelectionBehavior.SelectItems)
        tools = (
            text("Owed by each subject", "faint"),
            self.protocol,
            button("Folder…", self._choose),
            button("Refresh", self.refresh),
        )
        hint = text("Takes done of those owed, and the time measured. Double-click or Enter opens the latest.", "faint")
        heading = row((self._title, 1), *tools)
        self.setLayout(column(heading, self._place, self.report, self.warnings, self.summary, (self.table, 1), hint))
        self.protocol.chosen.connect(self.refresh)
        self.table.cellActivated.connect(self._open)
        live.study_changed.connect(self._follow_study)
        live.saved.connect(self._follow_study)
        theme.changed.connect(self._restyle)
        add_shortcut(self, "F5", "Read the study again", self.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        folder, protocol = self._live.study, self.protocol.protocol
        wanted = (
            protocol.takes() if protocol else dict.fromkeys([] if folder == self._imported else self._activities(), 1)
        )
        planned_s = {x.activity: x.seconds for x in protocol.stages() if x.activity} if protocol else {}
        self._title.setText(folder.name or str(folder))
        self._place.setText(str(folder))
        if self._reading:
            self._reading.cancel()  # it may be of another folder, and finish later
        self._reading = self._jobs.run(
            "Reading the study", lambda job: survey_study(folder, wanted, planned_s, job), self._show
        )

    def show_folder(self, folder: Path, outcome: Outcome | None = None) -> None:
        """With what an import has just made of it. The Record page's activities are not owed by such a study."""
        self._imported = folder if outcome else None
        if outcome:
            lines = [outcome.summary, *(f"✗ {files}: {cause}" for files, cause in outcome.faults())]
            lines += [f"⚠ {notice.message}" for notice in outcome.all_warnings()]
            self.report.setPlainText(in_own_words("\n".join(lines)))
        self._live.choose_study(folder)

    def _follow_study(self) -> None:
        self.report.setVisible(self._live.study == self._imported)
        if self.isVisible():
            self.refresh()

    def _choose(self) -> None:
        if folder := dialogs.choose_folder(self, "The study's folder", self._live.study):
            self.show_folder(folder)

    def _restyle(self) -> None:
        self._show(self._study)

    def _show(self, study: Study) -> None:
        self._study = study

        def cell(subject: str, activity: str) -> str:
            tally, owed = study.tallies[subject].get(activity, Tally()), study.wanted.get(activity)
            sign = "" if owed is None else "✗ " if tally.takes < owed else "✓ "
            return f"{sign}{tally.takes}{f' of {owed}' * bool(owed)}  ·  {clock_text(tally.seconds)}"

        rows = [
            (
                subject + " (simulated)" * (subject in study.simulated),
                *(cell(subject, name) for name in study.activities),
            )
            for subject in study.tallies
        ]
        self.table.show_table(Table("", ("Subject", *study.activities), rows, len(study.activities) + 1))
        self.table.verticalHeader().setDefaultSectionSize(32)
        for index, activity in enumerate(study.activities, 1):
            if heading := self.table.horizontalHeaderItem(index):
                heading.setIcon(swatch(activity_colour(activity)))
        for number, subject in enumerate(study.tallies):
            lacking = study.missing(subject)
            for index, activity in enumerate(study.activities, 1):
                if item := self.table.item(number, index):
                    item.setBackground(QColor(theme.colours.warning) if activity in lacking else QBrush())
        missing = sum(sum(study.missing(subject).values()) for subject in study.tallies)
        self.summary.setText(
            f"{len(rows)} subject(s); {missing} take(s) still missing."
            if rows
            else "This folder has no recordings yet."
        )
        self.warnings.show_notices(study.warnings)

    def _open(self, number: int, index: int) -> None:
        row_tallies = list(self._study.tallies.values())[number]
        if index and (tally := row_tallies.get(self._study.activities[index - 1])):
            self.open_requested.emit(tally.files[-1])
