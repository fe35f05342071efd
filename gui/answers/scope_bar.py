"""Says what a page answers for, and lets the user change that."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton, QWidget

from .. import dialogs
from ..live import Live
from ..widgets import button, caption, row
from .question import About
from .scope import Scope

_WIDEST_NAME = 150


class ScopeBar(QWidget):
    def __init__(self, live: Live, scope: Scope) -> None:
        super().__init__()
        self._live, self._scope = live, scope
        self.study_button = button("", lambda: scope.choose(recording=False))
        self.recording_button = button("", lambda: scope.choose(recording=True))
        self.folder_button = button("Other study…", self._choose_folder)
        for each in (self.study_button, self.recording_button):
            each.setCheckable(True)
        self.setLayout(row(self.study_button, self.recording_button, self.folder_button))

    def show_for(self, about: About) -> None:
        study, recording = self._scope.study, self._scope.recording
        on_recording = about is About.RECORDING or (about is About.EITHER and self._scope.on_recording)
        count = "" if study is None else f" ({len(study.files) or 'no'} recording{'s' * (len(study.files) != 1)})"
        self._name(self.study_button, "Study", self._live.study.name, count)
        self.study_button.setChecked(not on_recording and about is not About.NOTHING)
        self.study_button.setEnabled(about in (About.EITHER, About.STUDY))
        self.recording_button.setVisible(recording is not None)
        self.recording_button.setChecked(on_recording)
        self.recording_button.setEnabled(about in (About.EITHER, About.RECORDING))
        if recording:
            self._name(self.recording_button, "Open recording", recording.path.name)

    def _name(self, made: QPushButton, what: str, name: str, more: str = "") -> None:
        short = self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, _WIDEST_NAME)
        made.setText(caption(f"{what}: {short}{more}"))

    def _choose_folder(self) -> None:
        if folder := dialogs.choose_folder(self, "The study's folder", self._live.study):
            self._live.choose_study(folder)
