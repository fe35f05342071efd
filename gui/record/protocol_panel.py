"""Choosing a guided protocol, and its countdown."""

import math
from typing import NamedTuple

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QWidget

from ...analysis.harvest.load_names import load_name
from ...protocols.procedures.guide import Command, Guide
from ...protocols.procedures.plan import SHIPPED, Protocol, Stage
from .. import dialogs, sound
from ..live import Live
from ..messages import Messages
from ..widgets import button, column, row, shrinking, text
from .cards import close_card
from .pad import clock_text

KEYS = (
    ("P", "Pause the protocol, or go on"),
    ("S", "Skip the rest of this step"),
    ("R", "Take this step again"),
    ("F", "The resistor is fitted: go on"),
)
_COMMANDS: dict[str, Command] = {"p": "pause", "s": "skip", "r": "redo", "f": "fitted"}
_BEEPS = 3


class ProtocolChoice(QComboBox):
    chosen = Signal()

    def __init__(self, live: Live, messages: Messages, nothing: str, width: int = 8) -> None:
        super().__init__(
            minimumContentsLength=width,
            sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon,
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


class _Shown(NamedTuple):
    stage_number: int
    ends_s: float
    left_s: int
    to_fit: float | None
    paused: bool
    lost: bool

    @classmethod
    def of(cls, guide: Guide) -> "_Shown":
        run = guide.run
        left_s = math.ceil(run.remaining_s(guide.recorder.now())) if run.to_fit is None else 0
        return cls(run.index, run.ends_s, left_s, run.to_fit, run.paused, bool(guide.lost) and run.paused)


def _title(stage: Stage | None) -> str:
    if stage and stage.is_fitting and stage.load_ohm:
        return "Open circuit" if math.isinf(stage.load_ohm) else f"Fit {load_name(stage.load_ohm)}"
    return "Done" if stage is None else stage.activity or "Get ready"


class Countdown(QWidget):
    """Beeps in each of a stage's last three seconds, and longer when the next begins."""

    def __init__(self, live: Live) -> None:
        super().__init__()
        self._live = live
        self._shown: _Shown | None = None
        self.title, self.remaining = shrinking(text(style="figure", wrap=True)), text(style="large")
        self._progress, self._instruction = shrinking(text(style="faint", wrap=True)), shrinking(text(wrap=True))
        self.pause_button = button("Pause (P)", lambda: self.handle_key("p"))
        self.skip_button = button("Skip (S)", lambda: self.handle_key("s"))
        self.redo_button = button("Redo (R)", lambda: self.handle_key("r"))
        self.fitted_button = button("Fitted (F)", lambda: self.handle_key("f"), "primary")
        self.buttons = (self.fitted_button, self.pause_button, self.skip_button, self.redo_button)
        for made in self.buttons:
            made.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # or a stray space would press it again
            made.setStyleSheet("padding: 4px 2px")
        buttons = row(*self.buttons)
        buttons.setSpacing(4)
        top = row((self.title, 1), self.remaining)
        self.setLayout(column(close_card(top, buttons, self._instruction, self._progress)))
        self.hide()

    def handle_key(self, key: str) -> bool:
        guide = self._live.session and self._live.session.guiding
        if guide is None or key not in _COMMANDS:
            return False
        guide.obey(_COMMANDS[key])
        self.refresh()
        return True

    def refresh(self) -> None:
        guide, before = self._live.session and self._live.session.guiding, self._shown
        self._shown = now = _Shown.of(guide) if guide else None
        if now == before:
            return
        self.setVisible(guide is not None)
        if guide is None or now is None:
            return
        run = guide.run
        stage, upcoming = run.stage, run.upcoming
        fitting = now.to_fit is not None
        self.title.setText("Paused" if run.paused else _title(stage))
        self.remaining.setText(clock_text(now.left_s))
        self.remaining.setVisible(not fitting)
        self.fitted_button.setVisible(fitting and not run.paused)
        self.pause_button.setVisible(not fitting or run.paused)
        self._progress.setText(
            "Take {} of {}.".format(*run.progress) + (f" Next: {upcoming.activity}" if upcoming else "")
        )
        self._instruction.setText(stage.instruction if stage else "Waiting for the last samples.")
        self._instruction.setVisible(bool(self._instruction.text()))
        self.pause_button.setText("Go on (P)" if run.paused else "Pause (P)")
        for made in self.buttons:
            made.setEnabled(not now.lost)
        began = before is None or (before.stage_number, before.ends_s) != (now.stage_number, now.ends_s)
        if not run.paused and (began or 0 < now.left_s <= _BEEPS):
            sound.beep(long=began)
