"""Choosing a guided protocol, and its countdown."""

import math

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QWidget

from ...protocols.procedures.guided import SHIPPED, Protocol
from .. import dialogs, sound
from ..live import Live
from ..messages import Messages
from ..widgets import button, column, panel, row, text
from .pad import clock_text

KEYS = (
    ("P", "Pause the protocol, or go on"),
    ("S", "Skip the rest of this step"),
    ("R", "Take this step again"),
)
_BEEPS = 3


class ProtocolChoice(QComboBox):
    chosen = Signal()

    def __init__(self, live: Live, messages: Messages, nothing: str) -> None:
        super().__init__(
            minimumContentsLength=12, sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self._live = live
        self._protocols: list[Protocol | None] = [None, *map(Protocol.load, SHIPPED.values())]
        self.addItems([*(each.name if each else nothing for each in self._protocols), "From a file…"])
        self.activated.connect(messages.guarded(self._choose))

    @property
    def protocol(self) -> Protocol | None:
        return self._protocols[self.currentIndex()] if self.currentIndex() < len(self._protocols) else None

    def _choose(self, index: int) -> None:
        if index == len(self._protocols):
            self.setCurrentIndex(0)
            if path := dialogs.choose_file(self, "Open a protocol", self._live.folder, "Protocols (*.toml)"):
                self._protocols.append(protocol := Protocol.load(path))
                self.insertItem(index, protocol.name)
                self.setCurrentIndex(index)
        self.chosen.emit()


class Countdown(QWidget):
    """Beeps in each of a stage's last three seconds, and longer when the next begins."""

    def __init__(self, live: Live) -> None:
        super().__init__()
        self._live = live
        self._sounded: tuple[int, int] | None = None
        self.title, self.remaining = text(style="large", wrap=True), text(style="huge")
        self.remaining.setStyleSheet("padding: 0")
        self._detail = text(wrap=True)
        self.pause_button = button("Pause (P)", lambda: self.handle_key("p"))
        self.skip_button = button("Skip (S)", lambda: self.handle_key("s"))
        self.redo_button = button("Redo (R)", lambda: self.handle_key("r"))
        buttons = panel(row(self.pause_button, self.skip_button, self.redo_button))
        self.setLayout(column(self.title, self.remaining, self._detail, buttons))
        self.hide()

    def handle_key(self, key: str) -> bool:
        run, recorder = self._live.run, self._live.recorder
        if run is None or recorder is None or key not in "psr":
            return False
        {"p": run.pause, "s": run.skip, "r": run.redo}[key](recorder.now())
        self.refresh()
        return True

    def refresh(self) -> None:
        run, recorder = self._live.run, self._live.recorder
        self.setVisible(run is not None)
        if run is None or recorder is None:
            self._sounded = None
            return
        stage, upcoming, left = run.stage, run.upcoming, math.ceil(run.remaining_s(recorder.now()))
        self.title.setText("Paused" if run.paused else "Done" if stage is None else stage.activity or "Get ready")
        self.remaining.setText(clock_text(left))
        lines = [
            "Take {} of {}".format(*run.progress),
            upcoming and f"Next: {upcoming.activity}",
            stage and stage.instruction,
        ]
        self._detail.setText("\n".join(filter(None, lines)))
        self.pause_button.setText("Go on (P)" if run.paused else "Pause (P)")
        if self._sounded != (run.index, left):
            began = self._sounded is None or self._sounded[0] != run.index
            if began or 0 < left <= _BEEPS:
                sound.beep(long=began)
            self._sounded = (run.index, left)
