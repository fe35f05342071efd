"""The buttons that label activities and set marks."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QPushButton, QSizePolicy, QWidget

from ...daq.labels import Mark
from ..activity_colours import activity_colour
from ..keys import Keys
from ..live import Live
from ..messages import Messages
from ..widgets import button, caption, column, field, row, swatch

KEYS = (
    ("1 to 9", "Start that activity"),
    ("0", "End the label"),
    ("U", "Undo the last label or mark"),
    ("M", "Set a mark"),
    ("N", "Write a note for the mark"),
)
_IN_A_ROW = 6
_NOTE_HINT = "A note (N), then Enter"


def clock_text(seconds: float) -> str:
    minutes, seconds = divmod(int(max(seconds, 0)), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}" if minutes >= 60 else f"{minutes:02}:{seconds:02}"


class LabelPad(QWidget):
    def __init__(self, live: Live, keys: Keys, messages: Messages) -> None:
        super().__init__()
        self._live, self._keys, self._messages = live, keys, messages
        self._mark: Mark | None = None
        self.activities: list[str] = []
        self.buttons: list[QPushButton] = []
        self._grid = QGridLayout()
        self.note = field(_NOTE_HINT)
        self.note.returnPressed.connect(self._keep_note)
        self._tools = [
            button("End label  (0)", lambda: self.label(None)),
            button("Undo  (U)", self.undo),
            button("Mark  (M)", self.mark),
        ]
        self.setLayout(column(self._grid, row(*self._tools, (self.note, 1))))

    def set_activities(self, names: Sequence[str]) -> None:
        for old in self.buttons:
            self._grid.removeWidget(old)
            old.hide()
            old.deleteLater()
        self.activities = list(names)
        self.buttons = [button("", lambda name=name: self.label(name), "activity") for name in names]
        for index, (name, made) in enumerate(zip(names, self.buttons, strict=True)):
            made.setCheckable(True)
            made.setIcon(swatch(activity_colour(name)))
            made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            made.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            self._grid.addWidget(made, *divmod(index, _IN_A_ROW))
        self.refresh()

    def handle_key(self, key: str) -> bool:
        actions = {"0": lambda: self.label(None), "u": self.undo, "m": self.mark, "n": self.note.setFocus}
        actions |= {str(n): lambda name=name: self.label(name) for n, name in enumerate(self.activities[:9], 1)}
        if self._live.session is None or key not in actions:
            return False
        actions[key]()
        return True

    def label(self, name: str | None) -> None:
        if self._live.session:
            self._live.session.label(name, ago_s=self._keys.delay_s)
        if self._live.recorder is None:
            self._messages.note("This is only a preview: labels are kept once you press Record.")
        self.refresh()

    def undo(self) -> None:
        if self._live.recorder:
            self._live.recorder.labels.undo()
        self.refresh()

    def mark(self) -> None:
        """Stamped now; the note can take its time."""
        if recorder := self._live.recorder:
            self._mark = recorder.labels.mark(self.note.text().strip() or "mark", recorder.now() - self._keys.delay_s)
            self.note.clear()
            # Only if asked for by name does the note take the keys: a label key must never be swallowed unawares.
            self.note.setPlaceholderText(f"Marked at {clock_text(self._mark.time_s)}. Press N to add a note.")

    def refresh(self) -> None:
        recorder = self._live.recorder
        labels = recorder.labels.labels(recorder.now()) if recorder else []
        running = recorder.labels.running if recorder else None
        for number, (name, made) in enumerate(zip(self.activities, self.buttons, strict=True), 1):
            own = [label.end_s - label.start_s for label in labels if label.name == name]
            made.setText(caption(f"  {number}" * (number < 10) + f"  {name}\n  {clock_text(sum(own))}  ·  {len(own)}×"))
            made.setChecked(running is not None and running.name == name)
            made.setEnabled(self._live.session is not None)
        for tool in (*self._tools, self.note):
            tool.setEnabled(recorder is not None)

    def _keep_note(self) -> None:
        recorder, words = self._live.recorder, self.note.text().strip()
        if recorder and words and self._mark in recorder.labels.marks() and self._mark and self._mark.text == "mark":
            recorder.labels.update(replace(self._mark, text=words))
        elif words:
            self.mark()
        self._mark = None
        self.note.clear()
        self.note.setPlaceholderText(_NOTE_HINT)
        self.window().setFocus()
