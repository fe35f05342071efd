"""What happens when a folder is dropped on the window."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QDialog, QWidget

from ..daq.errors import InputError
from ..daq.formats.options import ImportOptions
from ..daq.studies.importing import StudyOptions, import_study
from ..daq.studies.outcome import Outcome
from ..daq.studies.sources import Listing, is_recording, list_files
from .import_dialog import ImportDialog
from .jobs import Jobs
from .messages import Messages
from .study_dialog import StudyDialog


class StudyImport(QObject):
    """`shown` gives a study's folder, with the outcome of the import if there was one."""

    shown = Signal(Path, object)

    def __init__(self, window: QWidget, jobs: Jobs, messages: Messages) -> None:
        super().__init__(window)
        self._window, self._jobs, self._messages = window, jobs, messages

    def open(self, folder: Path) -> None:
        folder = folder.absolute()
        self._jobs.run(f"Looking through {folder.name}", lambda job: list_files(folder, job), self._propose)

    def _propose(self, listing: Listing) -> None:
        folder, recordings = listing.folder, sum(map(is_recording, listing.names))
        if not listing.names:
            raise listing.closed.get(folder) or InputError(f"{folder} holds no files.", "Choose another folder.")
        if recordings > len(listing.names) / 2:  # a study already, perhaps with a report or two
            self.shown.emit(folder, None)
            if others := len(listing.names) - recordings:
                words = f"{folder.name} also holds {others:,} file(s) that are not recordings."
                self._messages.note(words, {"Import them…": lambda: self._ask_pattern(listing)})
        else:
            self._ask_pattern(listing)

    def _ask_pattern(self, listing: Listing) -> None:
        dialog = StudyDialog(self._window, listing)
        dialog.accepted.connect(
            lambda: self._run(listing.folder, dialog.study, StudyOptions(pattern=dialog.pattern.text()), None)
        )
        _present(dialog)

    def _run(self, folder: Path, study: Path, options: StudyOptions, earlier: Outcome | None) -> None:
        def done(outcome: Outcome) -> None:
            if earlier:  # to the user, the rounds before and after a question are one import
                outcome.continue_from(earlier, options.only or ())
            self.shown.emit(study, outcome)
            if outcome.questions:
                self._ask_options(outcome, options)

        job = self._jobs.run(f"Importing {folder.name}", lambda job: import_study(folder, study, options, job), done)
        job.on_cancel = lambda: self._messages.note(
            f"The import was stopped. What it finished is in {study}; drop the folder again to go on."
        )

    def _ask_options(self, outcome: Outcome, options: StudyOptions) -> None:
        """One answer, for all the files that wait for it."""
        waiting = outcome.most_asked()
        dialog = ImportDialog(self._window, waiting[0], ImportOptions())
        dialog.setWindowTitle(f"How to read {len(waiting):,} file(s), such as {outcome.name(waiting[0])}")
        dialog.accepted.connect(
            lambda: self._run(
                outcome.folder,
                outcome.study,
                replace(options, reading=dialog.options, only=frozenset(waiting)),
                outcome,
            )
        )
        _present(dialog)


def _present(dialog: QDialog) -> None:
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()
