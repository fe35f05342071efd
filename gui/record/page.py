"""Live plots, the record button, and everything that a technician does during a session."""

import shutil
from contextlib import suppress
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from ...analysis.effort.frimat import check_wearer
from ...daq.channel import Role
from ...daq.text import listed
from ...daq.units import format_duration, format_quantity
from .. import dialogs
from ..keys import Keys
from ..live import Live
from ..messages import Messages
from ..plots.labels import LabelLane
from ..plots.trace import TracePlots
from ..preferences import Preferences
from ..widgets import (
    Warnings,
    button,
    card,
    column,
    field,
    form,
    panel,
    quantity_in,
    row,
    shrinking,
    simulated_badge,
    text,
)
from .effort import EffortStrip
from .guess import Guess
from .pad import LabelPad, clock_text
from .protocol_panel import Countdown, ProtocolChoice

_ABOUT = ("subject", "age", "position", "place", "firmware", "notes")
_MOST_PLOTS = 7
_DISK_EVERY_TICKS = 20


class RecordPage(QWidget):
    look_back = Signal()

    def __init__(self, live: Live, keys: Keys, messages: Messages, preferences: Preferences) -> None:
        super().__init__()
        self._live, self._messages, self._preferences = live, messages, preferences
        self._ticks = 0
        self.state, self.disk, self._file = text(style="huge"), text(style="large"), shrinking(text(style="faint"))
        self._disk_detail, self._badge = text(style="faint"), simulated_badge()
        self.record_button = button("Record", messages.guarded(self.toggle), "record", "Ctrl+R")
        self.look_back_button = button("Look back", self.look_back.emit)
        self.warnings, self.plots, self._lane = Warnings(), TracePlots(), LabelLane()
        self.pad, self.countdown = LabelPad(live, keys, messages), Countdown(live)
        self.guess, self.effort = Guess(live), EffortStrip(live)
        self.about = {key: field() for key in _ABOUT}
        self.activities = field("still, walking, running")
        self.protocol = ProtocolChoice(live, messages, "None: label by hand")
        self._logarithmic = QCheckBox("Log scale for current")
        self._hint = text("No bench is connected. Choose one under Set up.", "faint")

        details = form(*((key.capitalize(), edit) for key, edit in self.about.items()), ("Protocol", self.protocol))
        self._details = panel(
            column(text("Session", "heading"), details, button("Folder for recordings…", self._choose_folder))
        )
        activities = column(text("Activities, for keys 1 to 9", "heading"), self.activities)
        side = card(self.countdown, self._details, activities, self.guess, None, self._logarithmic)
        side.setFixedWidth(290)
        disk = column(self.disk, self._disk_detail)
        disk.setSpacing(0)
        top = row(self.record_button, self.state, (column(self._badge, self._file), 1), self.look_back_button, disk)
        top.setSpacing(14)
        traces = card(self._hint, self._lane, (self.plots, 1), margin=6)
        self.setLayout(column(top, self.warnings, (row((column((traces, 1), self.effort, self.pad), 1), side), 1)))

        self.plots.span_changed.connect(self._lane.show_span)
        self.activities.editingFinished.connect(self._take_activities)
        self.about["subject"].textEdited.connect(self.about["age"].clear)  # or the next subject would inherit it
        for key in ("subject", "age"):
            self.about[key].editingFinished.connect(lambda: live.recorder or self._take_wearer())
        self.protocol.chosen.connect(self._take_protocol)
        for edit in (*self.about.values(), self.activities):
            edit.returnPressed.connect(lambda: self.window().setFocus())
        live.connected.connect(self._show_bench)
        live.state_changed.connect(self._show_state)
        live.ticked.connect(self._tick)
        self._show_state()

    def toggle(self) -> None:
        if self._live.recorder:
            self._live.stop()
        else:
            self._messages.clear("note")
            self._live.record(self.details(), self.protocol.protocol)
        self.window().setFocus()  # off any field or button, so that the next key labels and does nothing else

    def details(self) -> dict[str, Any]:
        """What the form says of the session; None where it is empty."""
        age = quantity_in(self.about["age"], "", "Age")
        check_wearer(None, age)
        typed = {key: edit.text().strip() or None for key, edit in self.about.items()}
        return typed | {"age": age, "activities": self.pad.activities}

    def handle_key(self, key: str) -> bool:
        return self.countdown.handle_key(key) or self.pad.handle_key(key)

    def _show_bench(self) -> None:
        assert self._live.session is not None
        bench, channels = self._live.session.bench, self._live.session.acquisition.channels
        if bench.subject not in (None, self.about["subject"].text()):
            self.about["age"].clear()
        for key, edit in self.about.items():
            stated = getattr(bench, key)
            edit.setText(f"{stated:g}" if isinstance(stated, float) else stated or edit.text())
        self.activities.setText(", ".join(bench.activities))
        self.pad.set_activities(bench.activities)
        self._take_wearer()
        self.plots.set_channels([spec for spec in channels if spec.dtype != "uint32"][:_MOST_PLOTS])
        for plot in self.plots.plots.values():
            plot.box.setMouseEnabled(False, False)

    def _take_wearer(self) -> None:
        self._messages.guarded(lambda: self._live.describe_wearer(self.details()))()

    def _take_activities(self) -> None:
        names = listed(self.activities.text())
        if names != self.pad.activities:
            self.pad.set_activities(names)

    def _take_protocol(self) -> None:
        if protocol := self.protocol.protocol:
            self.activities.setText(", ".join(protocol.takes()))
            self._take_activities()

    def _choose_folder(self) -> None:
        if folder := dialogs.choose_folder(self, "Folder for recordings", self._live.folder):
            self._live.folder = folder
            self._preferences.set("folder", str(folder))
            self._show_state()

    def _show_state(self) -> None:
        session, recorder = self._live.session, self._live.recorder
        self.record_button.setText("Stop" if recorder else "Record")
        self.record_button.setEnabled(session is not None)
        self.look_back_button.setVisible(recorder is not None)
        self._details.setEnabled(recorder is None)
        self._details.setVisible(self._live.run is None)
        self._hint.setVisible(session is None)
        self._lane.setVisible(session is not None)
        self._badge.setVisible(session is not None and session.acquisition.simulated)
        self._file.setText(recorder.path.name if recorder else f"Saves to {self._live.folder}")
        for part in (self.state, self.record_button):
            part.setProperty("recording", recorder is not None)
            part.style().polish(part)
        if session is None:
            self.plots.set_channels([])
        self._ticks = 0
        self._tick()

    def _tick(self) -> None:
        session, recorder = self._live.session, self._live.recorder
        self.countdown.refresh()  # it sounds on every page
        self.state.setText(
            f"● REC {clock_text(recorder.now())}" if recorder else "Preview" if session else "Not connected"
        )
        if self._ticks % _DISK_EVERY_TICKS == 0:
            self._show_disk()
        self._ticks += 1
        self.warnings.show_notices(self._live.health.warnings() if self._live.health else [])
        if not self.isVisible():
            return
        self.pad.refresh()
        if session is None:
            return
        # On the recording's own axis while there is one, so that the plots agree with the clock above them.
        now_s, shift_s = session.acquisition.now(), recorder.shift_s if recorder else 0.0
        for name, plot in self.plots.plots.items():
            plot.logarithmic = self._logarithmic.isChecked() and plot.spec.role in (Role.CURRENT, Role.SHUNT)
            plot.show_envelope(self._live.view.envelope(name, round(plot.box.width()), shift_s))
        self.plots.show_span(now_s + shift_s - self._live.view.span_s, now_s + shift_s)
        labels, marks = (recorder.labels.labels(recorder.now()), recorder.labels.marks()) if recorder else ([], [])
        self._lane.show_labels(labels, marks)

    def _show_disk(self) -> None:
        folder, session = self._live.folder, self._live.session
        with suppress(OSError, StopIteration):
            free = shutil.disk_usage(next(each for each in (folder, *folder.absolute().parents) if each.exists())).free
            self.disk.setText(f"{format_quantity(free, 'B', 3)} free")
            per_second = sum(spec.bytes_per_second for spec in session.acquisition.channels) if session else 0
            self._disk_detail.setText(f"room for {format_duration(free / per_second)}" if per_second else "")
