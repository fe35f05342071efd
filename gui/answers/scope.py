"""Whether the pages answer for the present study or for the open recording, and when either has changed."""

from pathlib import Path
from typing import Self

from PySide6.QtCore import QObject, Signal

from ..document import Document
from ..live import Live
from .errand import Errand
from .source import Source, Stamp, stamp_of

_PATIENCE_S = 0.1


class Scope(QObject):
    """`study` is None until its folder has been listed, which on a network drive can take a while."""

    changed = Signal()

    def __init__(self, live: Live, document: Document) -> None:
        super().__init__(live)
        self._live, self._document = live, document
        self.study: Source | None = None
        self._wants_recording = False
        self._last_seen: Stamp | None = None
        self._listing = Errand(self)
        live.study_changed.connect(self._leave_study)
        live.saved.connect(document.refresh)  # it may be the one that is open
        live.saved.connect(self._forget_files)
        document.opened.connect(self.changed)
        document.changed.connect(self.changed)

    @classmethod
    def shared(cls, live: Live, document: Document) -> Self:
        """The one that all of a window's pages follow."""
        return live.findChild(cls) or cls(live, document)

    @property
    def busy(self) -> bool:
        return self._listing.busy

    @property
    def on_recording(self) -> bool:
        """By the user's choice, or because the study is empty."""
        empty = self.study is not None and not self.study.files
        return self._document.recording is not None and (self._wants_recording or empty)

    @property
    def recording(self) -> Source | None:
        if (opened := self._document.recording) is None:
            return None
        path, study = self._document.path.resolve(), self._live.study.resolve()
        home = study if path.is_relative_to(study) and not opened.temporary else path
        return Source(path, home, (opened.path,), (tuple(opened.labels), repr(opened.about), opened.growing), opened)

    def choose(self, *, recording: bool) -> None:
        self._wants_recording = recording
        self.changed.emit()

    def look(self) -> None:
        """Lists the study's files now."""
        folder = self._live.study
        self._listing.run(lambda _: stamp_of(folder), self._take, _PATIENCE_S)

    def watch(self) -> None:
        """Takes up a change only once it has settled, so that a copy under way does not keep restarting the work."""

        def compare(stamp: Stamp) -> None:
            if stamp == self._last_seen:
                self._take(stamp)
            self._last_seen = stamp

        folder = self._live.study
        if not self._listing.busy and not self._live.recorder:
            self._listing.run(lambda _: stamp_of(folder), compare)

    def _take(self, stamp: Stamp) -> None:
        folder, recorder = self._live.study, self._live.recorder
        stamp = tuple(each for each in stamp if not (recorder and each[0] == recorder.path))
        found = Source(folder, folder.resolve(), tuple(path for path, _, _ in stamp), stamp)
        if found != self.study:
            self.study = found
            self.changed.emit()

    def _leave_study(self) -> None:
        self._wants_recording = False
        self._forget_files()

    def _forget_files(self, _: Path | None = None) -> None:
        self._listing.cancel()
        self.study = self._last_seen = None
        self.changed.emit()
