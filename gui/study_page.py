"""Subjects against activities, and what is still missing."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QColor, QShowEvent
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from ..daq.errors import Notice
from ..daq.studies.outcome import Outcome
from ..protocols.procedures.study import Study, Tally, survey_study
from ..reports.tables import Table
from . import dialogs
from .jobs import Job, Jobs
from .live import Live
from .messages import Messages
from .record.pad import clock_text
from .record.protocol_panel import ProtocolChoice
from .theme import theme
from .widgets import TableView, Warnings, button, column, row, shrinking, text
from .wording import in_own_words


class StudyPage(QWidget):
    open_requested = Signal(Path)

    def __init__(self, live: Live, jobs: Jobs, messages: Messages, activities: Callable[[], list[str]]) -> None:
        super().__init__()
        self._live, self._jobs, self._activities = live, jobs, activities
        self._folder: Path | None = None
        self._imported = False
        self._reading: Job | None = None
        self._study = Study({})
        self.protocol = ProtocolChoice(live, messages, "One take of each")
        self._title, self.summary = shrinking(text(style="figure")), text(wrap=True)
        self.table, self._warnings = TableView(), Warnings()
        self.report = QPlainTextEdit(readOnly=True)
        self.report.setMaximumHeight(170)
        self.report.hide()
        self.table.setSelectionBehavior(TableView.SelectionBehavior.SelectItems)
        tools = (
            text("Owed by each subject", "faint"),
            self.protocol,
            button("Folder…", self._choose),
            button("Refresh", self.refresh),
        )
        hint = text(
            "Takes done of those owed, and the time measured. Double-click a cell to open its latest recording.",
            "faint",
        )
        heading = row((self._title, 1), *tools)
        self.setLayout(column(heading, self.report, self._warnings, self.summary, (self.table, 1), hint))
        self.protocol.chosen.connect(self.refresh)
        self.table.cellActivated.connect(self._open)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        folder, protocol = self._folder or self._live.folder, self.protocol.protocol
        wanted = protocol.takes() if protocol else dict.fromkeys([] if self._imported else self._activities(), 1)
        planned_s = {step.activity: step.duration for step in protocol.step} if protocol else {}
        self._title.setText(str(folder))
        if self._reading:
            self._reading.cancel()  # it may be of another folder, and finish later
        self._reading = self._jobs.run(
            "Reading the study", lambda job: survey_study(folder, wanted, planned_s, job), self._show
        )

    def show_folder(self, folder: Path, outcome: Outcome | None = None) -> None:
        """With what an import has just made of it. The Record page's activities are not owed by such a study."""
        self._folder, self._imported = folder, outcome is not None
        self.report.setVisible(outcome is not None)
        if outcome:
            lines = [outcome.summary, *(f"✗ {files}: {cause}" for files, cause in outcome.faults())]
            lines += [f"⚠ {notice.message}" for notice in outcome.all_warnings()]
            self.report.setPlainText(in_own_words("\n".join(lines)))
        if self.isVisible():
            self.refresh()

    def _choose(self) -> None:
        if folder := dialogs.choose_folder(self, "The study's folder", self._folder or self._live.folder):
            self.show_folder(folder)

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
        self.table.verticalHeader().setDefaultSectionSize(38)
        for number, subject in enumerate(study.tallies):
            for activity in study.missing(subject):
                if item := self.table.item(number, 1 + study.activities.index(activity)):
                    item.setBackground(QColor(theme.colours.warning))
        missing = sum(sum(study.missing(subject).values()) for subject in study.tallies)
        self.summary.setText(
            f"{len(rows)} subject(s); {missing} take(s) still missing."
            if rows
            else "This folder has no recordings yet."
        )
        self._warnings.show_notices(Notice("unreadable", cause) for cause in study.unreadable)

    def _open(self, number: int, index: int) -> None:
        row_tallies = list(self._study.tallies.values())[number]
        if index and (tally := row_tallies.get(self._study.activities[index - 1])):
            self.open_requested.emit(tally.files[-1])
