"""The recording that the Review and Power pages show, and its profile."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from ..analysis.power.options import KnownKind, ProfileOptions
from ..daq.channel import Role
from ..daq.errors import InputError
from ..daq.files import whole_file
from ..daq.formats.options import ImportOptions, NeedsOption
from ..daq.provenance import Provenance
from .jobs import Job, Jobs
from .messages import Messages
from .wording import in_own_words

if TYPE_CHECKING:  # the window shows before any of these is loaded
    from ..analysis.power import Profile
    from ..daq.corrections import Correction, Detail
    from ..daq.labels import Label, LabelLog, Mark
    from ..daq.recorder import Recorder
    from ..daq.store.recording import Recording


class Document(QObject):
    opened = Signal(Path)
    changed = Signal()
    profiled = Signal()
    corrected_live = Signal(object)  # the details of the recording under way, as they now are

    def __init__(self, window: QWidget, jobs: Jobs, messages: Messages) -> None:
        super().__init__(window)
        self._window, self._jobs, self._messages = window, jobs, messages
        self.recording: Recording | None = None
        self.path = Path()
        self.profile: Profile | None = None
        self.options = ProfileOptions()
        self.profile_fault = ""
        self.known_kinds: Callable[[Recording], Sequence[KnownKind]] = lambda _: ()
        self.recorder: Recorder | None = None
        self._profiling: Job | None = None
        self._readers: list[Job] = []

    def read(self, path: Path, reading: ImportOptions | None, then: Callable[[Recording], object]) -> None:
        """Opens any file in the background, asking for what it does not say."""

        def work(job: Job) -> Recording:
            from ..daq.formats.importing import open_recording

            return open_recording(path, reading, job)

        def failed(error: Exception) -> None:
            from .import_dialog import ImportDialog

            if not isinstance(error, NeedsOption):
                self._messages.error(error)
                return
            dialog = ImportDialog(self._window, path, reading or ImportOptions())
            dialog.accepted.connect(lambda: self.read(path, dialog.options, then))
            dialog.finished.connect(dialog.deleteLater)
            dialog.open()

        self._jobs.run(f"Reading {path.name}", work, then, failed)

    def open(self, path: Path, reading: ImportOptions | None = None, options: ProfileOptions | None = None) -> None:
        def show(recording: Recording) -> None:
            self.close()
            self.recording, self.path = recording, path
            self._messages.clear("error")
            self.opened.emit(path)
            has_current = any(
                each.role in (Role.CURRENT, Role.SHUNT) or each.unit == "W" for each in recording.channels
            )
            self.options = replace(options or ProfileOptions(), known_kinds=self.known_kinds(recording))
            if has_current or options not in (None, ProfileOptions()):
                self.reprofile(self.options)
            else:
                self._profiled(None, "No channel is known to be a current. Pick one, and give its shunt or gain.")

        self.read(path, reading, show)

    def reprofile(self, options: ProfileOptions) -> None:
        def work(recording: Recording, job: Job) -> Profile:
            from ..analysis.power import profile_recording

            return profile_recording(recording, options, job)

        if self._profiling:
            self._profiling.cancel()
        if recording := self.recording:
            self.options = options
            self._profiled(None, "")  # the old figures must not stand beside the new options
            self._profiling = self._jobs.run(
                "Profiling", lambda job: work(recording, job), self._profiled, self._not_profiled
            )

    def refresh(self) -> None:
        if self.recording and self.recording.growing:
            self.recording.refresh()
            self.changed.emit()
            if not self.recording.growing and self.profile:
                self.reprofile(self.options)

    def save_as(self, path: Path) -> None:
        """Makes an imported file a recording of its own."""
        if (recording := self.recording) is None:
            return

        def copy(_: Job) -> None:
            with whole_file(path, force=True) as scratch:
                shutil.copyfile(recording.path, scratch)

        if path.exists() and path.samefile(self.path):
            raise InputError(f"{path.name} is the file that was imported.", "Choose another name.")
        self._jobs.run(f"Saving {path.name}", copy, lambda _: self.open(path, None, self.options))

    @property
    def labels(self) -> list[Label]:
        live, recording = self._live_log(), self.recording
        return [] if recording is None else live.labels(recording.end_s) if live else recording.labels

    @property
    def marks(self) -> list[Mark]:
        return self.recording.marks if self.recording else []

    @property
    def about(self) -> Provenance:
        """With the corrections that are still on their way into a growing file."""
        live, stored = self._live_log(), self.recording.provenance if self.recording else {}
        return Provenance.of(live.corrections.applied_to(stored) if live else stored)

    @property
    def corrections(self) -> list[Correction]:
        live, recording = self._live_log(), self.recording
        return [] if recording is None else live.corrections.made if live else recording.corrections

    def is_running(self, label: Label) -> bool:
        running = (live := self._live_log()) and live.running
        return bool(running and running.id == label.id)

    def editable(self) -> Recording:
        if self.recording is None:
            raise InputError("No recording is open.", "Open one first.")
        if self.recording.temporary:
            raise InputError("Changes cannot be kept in another program's file.", "Press “Save as recording” first.")
        return self.recording

    def correct(self, details: Mapping[str, Detail]) -> None:
        with self.edit_labels() as log:
            log.corrections.correct(self.editable().provenance, details)

    @contextmanager
    def edit_labels(self) -> Iterator[LabelLog]:
        recording = self.editable()
        try:
            if live := self._live_log():
                before = self.about
                yield live
                if self.about != before:
                    self.corrected_live.emit(self.about)
            else:
                with recording.edit_labels() as log:
                    yield log
        finally:
            self.changed.emit()

    def hold(self, job: Job) -> Job:
        """For a job that reads the recording: it is cancelled before that closes."""
        self._readers = [*(each for each in self._readers if each.thread.is_alive()), job]
        return job

    def close(self) -> None:
        for job in (each for each in self._readers if each.thread.is_alive()):
            job.cancel()
            self._messages.note(f"“{job.title}” was stopped, because its recording was closed.")
        if self._profiling:
            self._profiling.cancel()
        if self.recording:
            self.recording.close()
        self.recording = self.profile = None

    def _live_log(self) -> LabelLog | None:
        recorder = self.recorder
        own = recorder and self.recording and recorder.path == self.recording.path and not recorder.finished.is_set()
        return recorder.labels if recorder and own else None

    def _profiled(self, profile: Profile | None, fault: str = "") -> None:
        self.profile, self.profile_fault = profile, fault
        self.profiled.emit()

    def _not_profiled(self, error: Exception) -> None:
        if isinstance(error, InputError):
            self._profiled(None, in_own_words(str(error)))
        else:
            self._messages.error(error)
