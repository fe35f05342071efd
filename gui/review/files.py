"""What the Review page reads from other files, and writes to them."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from ...daq.errors import InputError, StorageError
from ...daq.files import check_output, whole_file
from ...daq.formats.exporting import export
from ...daq.formats.label_tables import not_yet_in, read_labels, write_labels
from .. import dialogs
from ..document import Document
from ..jobs import Jobs
from ..messages import Messages


class ReviewFiles:
    def __init__(self, page: QWidget, document: Document, jobs: Jobs, messages: Messages) -> None:
        self._page, self._document, self._jobs, self._messages = page, document, jobs, messages

    def import_labels(self) -> None:
        if (recording := self._document.recording) is None:
            raise InputError("No recording is open.", "Open the one that the labels belong to.")
        if path := dialogs.choose_file(
            self._page, "Import labels", self._document.path.parent, "Tables (*.csv *.tsv *.txt)"
        ):
            new = not_yet_in(recording, read_labels(path))
            with self._document.edit_labels() as log:
                log.extend(new, within=(recording.start_s, recording.end_s))
            self._messages.note(f"Added {len(new):,} label(s) and mark(s).")

    def export_labels(self) -> None:
        if self._document.recording is None:
            raise InputError("No recording is open.", "Open one first.")
        if path := self._output("Export labels", "-labels.csv", "CSV (*.csv)"):
            check_output(path, force=True, source=self._document.path)
            rows = write_labels(path, [*self._document.labels, *self._document.marks], force=True)
            self._messages.note(f"Wrote {rows:,} rows to {path}.")

    def _output(self, title: str, suffix: str, kinds: str) -> Path | None:
        source = self._document.path
        return dialogs.choose_output(self._page, title, source.with_name(source.stem + suffix), kinds)

    def save(self) -> None:
        if self._document.recording and not self._document.recording.temporary:
            self._messages.note("This is a recording already, and each change is saved as you make it.")
        elif path := self._output("Save as recording", ".h5", "Recordings (*.h5)"):
            self._document.save_as(path)

    def export(self, names: list[str], start_s: float, end_s: float) -> None:
        recording = self._document.recording
        kinds = "CSV (*.csv);;NumPy (*.npz);;MATLAB (*.mat)"
        if recording and (path := self._output("Export selection", "-selection.csv", kinds)):
            exporting = self._jobs.run(
                f"Exporting {path.name}",
                lambda job: export(
                    recording, path, start_s=start_s, end_s=end_s, channels=names, force=True, progress=job
                ),
                lambda rows: self._messages.note(f"Wrote {rows:,} rows to {path}."),
            )
            self._document.hold(exporting)

    def save_picture(self) -> None:
        if path := self._output("Save picture", ".png", "PNG (*.png)"):
            with whole_file(path, force=True) as scratch:
                if not self._page.grab().save(
                    str(scratch), "PNG"
                ):  # the whole page, so that the simulated mark is on it
                    raise StorageError(f"{path} cannot be written.", "Choose another folder.")
            self._messages.note(f"Wrote {path}.")
