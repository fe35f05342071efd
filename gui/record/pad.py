"""The buttons that label activities and set marks."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QPushButton, QSizePolicy, QWidget

from ...analysis.labels.labelled_time import label_spans
from ...daq.labels import Mark
from ...protocols.procedures.guided import BARE_MARK
from ..activity_colours import activity_colour
from ..keys import Keys
from ..live import Live
from ..messages import Messages
from ..widgets import button, caption, column, field, row
from .elided import as_tip

KEYS = (
    ("1 to 9", "Start that activity"),
    ("0", "End the label"),
    ("U", "Undo the last label or mark"),
    ("M", "Set a mark"),
    ("N", "Write a note for the mark"),
)
_IN_A_ROW, _MOST_ROWS = 9, 2
_ROOMY_UP_TO = 5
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
        for tool in self._tools:
            tool.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # or a stray space would press it again
        self.tools = row(*self._tools, (self.note, 1))
        self._grid.setSpacing(4)
        self.setLayout(layout := column(self._grid, self.tools))
        layout.setSpacing(4)

    @property
    def controls(self) -> list[QWidget]:
        return [*self.buttons, *self._tools, self.note]

    def set_activities(self, names: Sequence[str]) -> None:
        for old in self.buttons:
            self._grid.removeWidget(old)
            old.hide()
            old.deleteLater()
        self.activities = list(names)
        self.buttons = [button("", lambda name=name: self.label(name), "activity") for name in names]
        columns, points = max(_IN_A_ROW, math.ceil(len(names) / _MOST_ROWS)), 12 if len(names) <= _ROOMY_UP_TO else 9
        for index in range(self._grid.columnCount()):
            self._grid.setColumnStretch(index, 0)
        for index, (name, made) in enumerate(zip(names, self.buttons, strict=True)):
            made.setCheckable(True)
            made.setToolTip(as_tip(name))
            made.setStyleSheet(
                f"QPushButton#activity {{ font-size: {points}pt; padding: 3px 0; border-radius: 3px;"
                f" border-left: 6px solid {activity_colour(name)} }}"
            )
            made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            made.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            self._grid.addWidget(made, *divmod(index, columns))
            share = min(max(len(name) + 3, 11), 18)  # in letters, of which the clock needs eleven
            self._grid.setColumnStretch(index % columns, max(share, self._grid.columnStretch(index % columns)))
        self.refresh()

    def handle_key(self, key: str) -> bool:
        actions = {"0": lambda: self.label(None), "u": self.undo, "m": self.mark, "n": self.note.setFocus}
        actions |= {str(n): lambda name=name: self.label(name) for n, name in enumerate(self.activities[:9], 1)}
        if self._live.session is None or key not in actions:
            return False
        actions[key]()
        return True

    def label(self, name: str | None) -> None:
        session = self._live.session
        if session and not session.label(name, ago_s=self._keys.delay_s):
            if not (self._live.run and self._live.run.interrupted):  # then the alarm says what to do
                self._messages.note("The protocol labels by itself. To label by hand, pause it first (P).")
        elif self._live.recorder is None:
            self._messages.note("This is only a preview: labels are kept once you press Record.")
        self.refresh()

    def undo(self) -> None:
        if self._live.session and not self._live.session.undo() and self._live.run:
            self._messages.note("You have no mark or label to undo. To take the step again, press R.")
        self.refresh()

    def redo(self) -> None:
        if self._live.recorder and not self._live.run:  # it could bring back what overlaps a protocol's take
            self._live.recorder.labels.redo()
        self.refresh()

    def mark(self) -> None:
        """Stamped now; the note can take its time."""
        if recorder := self._live.recorder:
            self._mark = recorder.labels.mark(
                self.note.text().strip() or BARE_MARK, recorder.now() - self._keys.delay_s
            )
            self.note.clear()
            # Only if asked for by name does the note take the keys: a label key must never be swallowed unawares.
            self.note.setPlaceholderText(f"Marked at {clock_text(self._mark.time_s)}. Press N to add a note.")

    def refresh(self) -> None:
        recorder = self._live.recorder
        labels = recorder.labels.labels(recorder.now()) if recorder else []
        running = recorder.labels.running if recorder else None
        labels = [each for each in labels if each.origin != "model"]
        spans, counts = label_spans(labels), Counter(each.name for each in labels)
        for number, (name, made) in enumerate(zip(self.activities, self.buttons, strict=True), 1):
            own, title = spans.get(name, []), f"{number}  " * (number < 10) + name
            title = made.fontMetrics().elidedText(title, Qt.TextElideMode.ElideRight, made.width() - 12)
            words = caption(f"{title}\n{clock_text(sum(end_s - start_s for start_s, end_s in own))} · {counts[name]}×")
            if words != made.text():
                made.setText(words)
            made.setChecked(running is not None and running.name == name)
            made.setEnabled(self._live.session is not None)
        for tool in (*self._tools, self.note):
            tool.setEnabled(recorder is not None)

    def _keep_note(self) -> None:
        recorder, words = self._live.recorder, self.note.text().strip()
        if recorder and words and self._mark in recorder.labels.marks() and self._mark and self._mark.text == BARE_MARK:
            recorder.labels.update(replace(self._mark, text=words))
        elif words:
            self.mark()
        self._mark = None
        self.note.clear()
        self.note.setPlaceholderText(_NOTE_HINT)
        self.window().setFocus()
