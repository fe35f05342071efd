"""What the two pages share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QPushButton, QWidget

from ...daq.errors import InputError
from ...daq.store.recording import Recording
from ...reports.sheet import Sheet
from .. import dialogs
from ..document import Document
from ..jobs import Job, Jobs
from ..live import Live
from ..messages import Messages
from ..theme import theme
from ..widgets import Part, button, card, column, row, shrinking, simulated_badge, text
from ..wording import in_own_words
from .sheet_view import SheetView

_DOTS_PER_INCH = 84  # two charts side by side fit 1366 pixels


class AnswersPage(QWidget):
    def __init__(self, document: Document, live: Live, jobs: Jobs, messages: Messages, hint: str) -> None:
        super().__init__()
        self._document, self._live, self._jobs, self._messages = document, live, jobs, messages
        self._folder: Path | None = None
        self._job: Job | None = None
        self.sheet: Sheet | None = None
        self.view, self._title, self._badge = SheetView(hint), shrinking(text(style="figure")), simulated_badge()
        self.buttons: dict[str, QPushButton] = {}
        self._folder_button = self._button("Folder…", self._choose_folder)
        self._folder_name = shrinking(text(style="faint"))
        self._button("Save report…", self._save_report).setEnabled(False)
        theme.changed.connect(self._redraw)

    @property
    def folder(self) -> Path:
        return self._folder or self._live.folder

    @property
    def recording(self) -> Recording:
        if self._document.recording is None:
            raise InputError("No recording is open.", "Open one, or drop it on the window.")
        return self._document.recording

    def showEvent(self, event: Any) -> None:
        self._folder_name.setText(self.folder.name)

    def _button(self, name: str, action: Callable[[], Any]) -> QPushButton:
        self.buttons[name] = button(name, self._messages.guarded(action))
        return self.buttons[name]

    def _lay_out(self, *settings: Part) -> None:
        side = card(row(self._folder_button, (self._folder_name, 1)), *settings, None)
        side.setFixedWidth(290)
        header = row(self._badge, (self._title, 1), self.buttons["Save report…"])
        self.setLayout(row(side, (column(header, (self.view, 1)), 1)))

    def _run(self, title: str, work: Callable[[Job], Sheet], then: Callable[[], Any] = lambda: None) -> Job:
        colours, dots = theme.colours, _DOTS_PER_INCH * self.devicePixelRatio()

        def drawn(job: Job) -> tuple[Sheet, list[bytes]]:
            from ...reports.drawing.canvas import Look
            from ...reports.drawing.charts import draw

            sheet = work(job)
            return sheet, [
                draw(chart, Look("png", colours.text, colours.line, dots)).data for chart in sheet.all_charts
            ]

        def show(result: tuple[Sheet, list[bytes]]) -> None:
            self.sheet = result[0]
            self.view.show_sheet(*result)
            self._title.setText(self.sheet.title)
            self._badge.setVisible(self.sheet.simulated)
            self.buttons["Save report…"].setEnabled(True)
            then()

        if self._job:
            self._job.cancel()
        self._messages.clear("error")
        self._job = self._jobs.run(title, drawn, show)
        return self._job

    def _run_on_recording(
        self, title: str, work: Callable[[Job], Sheet], then: Callable[[], Any] = lambda: None
    ) -> None:
        self._document.hold(self._run(title, work, then))

    def _redraw(self) -> None:
        if (sheet := self.sheet) and not self._jobs.busy:  # a new job would cancel the one under way
            self._run("Drawing", lambda _: sheet)

    def _choose_folder(self) -> None:
        self._folder = dialogs.choose_folder(self, "A folder of recordings", self.folder) or self._folder
        self._folder_name.setText(self.folder.name)

    def _save_report(self) -> None:
        sheet = self.sheet
        if sheet and (path := dialogs.choose_output(self, "Save report", self.folder / "report.html", "HTML (*.html)")):

            def write(_: Job) -> None:
                from ...reports.html import write_sheet

                write_sheet(sheet.worded(in_own_words), path, force=True)

            self._jobs.run("Writing the report", write, lambda _: self._messages.note(f"Wrote {path}."))
