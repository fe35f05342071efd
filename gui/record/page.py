"""Live plots, the record button, and everything that a technician does during a session."""

import itertools
import shutil
import time
from contextlib import suppress
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from ...analysis.harvest.load_names import load_name
from ...daq.errors import InputError
from ...daq.units import format_duration, format_quantity
from ...protocols.procedures.demo import is_demo
from ...protocols.procedures.plan import Protocol
from .. import dialogs
from ..keys import Keys
from ..live import Live
from ..messages import Messages
from ..preferences import Preferences
from ..shortcuts import add_shortcut
from ..widgets import Warnings, button, card, column, field, form, panel, row, simulated_badge, text
from .alarm import LossAlarm
from .details import SessionFields
from .effort import EffortStrip
from .elided import Elided
from .guess import Guess
from .pad import LabelPad, clock_text
from .protocol_panel import Countdown, ProtocolChoice
from .traces import LiveTraces

_SIDE_WIDTH = 286
_WORDS_EVERY_S, _DISK_EVERY_S = 0.2, 2.0


class RecordPage(QWidget):
    look_back = Signal()

    def __init__(self, live: Live, keys: Keys, messages: Messages, preferences: Preferences) -> None:
        super().__init__()
        self._live, self._messages, self._preferences = live, messages, preferences
        self._words_due = self._disk_due = 0.0
        self._after_demo = False
        self.state, self.disk, self._file = text(style="huge"), text(style="heading"), Elided("faint")
        self._disk_detail, self._badge = text(style="faint"), simulated_badge()
        self.record_button = button("Record", messages.guarded(self.toggle), "record", "Ctrl+R")
        self.look_back_button = button("Look back", self.look_back.emit)
        self.warnings, self._traces, self.fields = Warnings(2), LiveTraces(live), SessionFields()
        self.plots, self.about, self.activities = self._traces.plots, self.fields.about, self.fields.activities
        self.pad, self.countdown = LabelPad(live, keys, messages), Countdown(live)
        self.guess, self.effort, self.alarm = Guess(live), EffortStrip(live), LossAlarm(self, live, messages)
        self.protocol = ProtocolChoice(live, messages, "None: label by hand")
        self.resistors = field()
        self.folder_button = button("Folder…", self._choose_folder, tip="Choose the folder for recordings")
        self._summary = Elided("heading")
        self._lay_out()

        self.activities.editingFinished.connect(self._take_activities)
        for key in ("subject", "age"):
            self.about[key].editingFinished.connect(lambda: live.recorder or self._take_wearer())
        self.protocol.chosen.connect(self._take_protocol)
        for edit in (*self.about.values(), self.resistors, self.activities):
            edit.returnPressed.connect(lambda: self.window().setFocus())
        add_shortcut(self, ("Ctrl+Shift+Z", "Ctrl+Y"), "Redo the label or mark that was undone", self.pad.redo)
        live.connected.connect(self._show_bench)
        live.state_changed.connect(self._show_state)
        live.ticked.connect(self._tick)
        self._show_state()

    def toggle(self) -> None:
        if self._live.recorder:
            self._live.stop()
        else:
            self._messages.clear("note")
            self._take_activities()
            self._live.record(self.fields.values(), self._planned())
        self.window().setFocus()  # off any field or button, so that the next key labels and does nothing else

    def details(self) -> dict[str, Any]:
        """What the technician has typed; None where a field is empty, or shows only what its bench says."""
        return self.fields.typed()

    def handle_key(self, key: str) -> bool:
        return self.countdown.handle_key(key) or self.pad.handle_key(key)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._show_all()

    def _lay_out(self) -> None:
        self.state.setStyleSheet("font-size: 18pt")
        self.record_button.setStyleSheet("font-size: 13pt; padding: 6px 14px; min-width: 70px")
        about = self.about
        about["age"].setFixedWidth(44)
        fields = form(
            ("Subject", row((about["subject"], 1), text("Age", "faint"), about["age"])),
            *((key.capitalize(), about[key]) for key in ("position", "place", "firmware", "notes")),
            ("Protocol", self.protocol),
            ("Resistors", self.resistors),
            ("Activities", self.activities),
        )
        fields.setVerticalSpacing(4)
        self._form, self._details = fields, card(self._summary, fields, margin=8)
        self.activities.setToolTip("Separated by commas. Keys 1 to 9 label them in this order.")
        self.resistors.setToolTip("In the order of fitting, such as 10k, 47k, 1M, open")
        side = QScrollArea(widgetResizable=True)
        side.setWidget(panel(column(self.countdown, self._details, self.guess, self.effort, None)))
        side.setFrameShape(QFrame.Shape.NoFrame)
        side.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        side.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        side.setFixedWidth(_SIDE_WIDTH)
        top = row(self.record_button, self.state, self._badge, (self._file, 1), self.folder_button)
        for part in (self.look_back_button, self.disk, self._disk_detail):
            top.addWidget(part)
        self.pad.tools.addWidget(self._traces.logarithmic)
        middle = row((column(self.warnings, (card(self._traces, margin=4), 1)), 1), side)
        self.setLayout(layout := column(top, (middle, 1), self.pad))
        layout.setSpacing(6)

    def _order_tabs(self) -> None:
        order = [self.record_button, self.folder_button, self.look_back_button, self.warnings.more_button]
        order += [*self.countdown.buttons, *self.about.values(), self.protocol, self.resistors, self.activities]
        order.append(self.guess.off_button)
        for before, after in itertools.pairwise([*order, *self.pad.controls, self._traces.logarithmic]):
            self.setTabOrder(before, after)

    def _show_bench(self) -> None:
        assert self._live.session is not None
        bench = self._live.session.bench
        if self._after_demo and not is_demo(bench) and self._live.folder != self._preferences.folder:
            self._live.folder = self._preferences.folder  # the folder that the demo was given is the demo's
        self._after_demo = is_demo(bench)
        if overruled := self.fields.take_bench(bench):
            self._messages.note(f"What you typed is kept, though this bench says otherwise: {', '.join(overruled)}.")
        self._take_activities()
        self._take_wearer()
        self._traces.show_bench()

    def _take_wearer(self) -> None:
        self._messages.guarded(lambda: self._live.describe_wearer(self.fields.values()))()

    def _take_activities(self) -> None:
        names = self.fields.activity_names()
        if names != self.pad.activities:
            self.pad.set_activities(names)
            self._order_tabs()

    def _take_protocol(self) -> None:
        if protocol := self.protocol.protocol:
            self.fields.offer_activities(tuple(dict.fromkeys(step.activity for step in protocol.step)))
            self._take_activities()
            self.resistors.setText(", ".join(map(load_name, protocol.loads or ())))
            self.resistors.setCursorPosition(0)
        self._show_resistors()

    def _show_resistors(self) -> None:
        protocol = self.protocol.protocol
        self._form.setRowVisible(self.resistors, bool(protocol and protocol.loads and not self._live.recorder))

    def _planned(self) -> Protocol | None:
        protocol = self.protocol.protocol
        try:
            return protocol.with_loads(self.resistors.text()) if protocol and protocol.loads else protocol
        except InputError as error:
            raise InputError(f"Resistors: {error.cause}", error.remedy) from None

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
        self.folder_button.setVisible(recorder is None)
        for index in range(self._form.rowCount()):  # by hand, activities can still be added
            self._form.setRowVisible(index, not recorder or (index == self._form.rowCount() - 1 and not self._live.run))
        self._show_resistors()
        who = [self.about[key].text().strip() for key in ("subject", "position", "place")]
        self._summary.show_words(", ".join(filter(None, who)) or "No subject")
        self._summary.setVisible(recorder is not None)
        self._badge.setVisible(session is not None and session.acquisition.simulated)
        self._file.show_words(recorder.path.name if recorder else f"Saves to {self._live.folder}")
        for part in (self.state, self.record_button):
            if part.property("recording") != (recorder is not None):
                part.setProperty("recording", recorder is not None)
                part.style().polish(part)
        if session is None:
            self._traces.show_bench()
        self._order_tabs()
        self._show_all()

    def _show_all(self) -> None:
        self._words_due = self._disk_due = 0.0
        self._tick()

    def _tick(self) -> None:
        self.alarm.refresh()  # these two are heard on every page
        self.countdown.refresh()
        if not self.isVisible():
            return
        session, recorder, now = self._live.session, self._live.recorder, time.monotonic()
        state = f"● REC {clock_text(recorder.now())}" if recorder else "Preview" if session else "Not connected"
        if state != self.state.text():
            self.state.setText(state)
        if now >= self._disk_due:
            self._disk_due = now + _DISK_EVERY_S
            self._show_disk()
        if now >= self._words_due:
            self._words_due = now + _WORDS_EVERY_S
            self.warnings.show_notices(self._live.health.warnings() if self._live.health else [])
            for part in (self.pad, self.guess, self.effort):
                part.refresh()
        self._traces.refresh()

    def _show_disk(self) -> None:
        folder, session = self._live.folder, self._live.session
        with suppress(OSError, StopIteration):
            free = shutil.disk_usage(next(each for each in (folder, *folder.absolute().parents) if each.exists())).free
            self.disk.setText(f"{format_quantity(free, 'B', 3)} free")
            per_second = sum(spec.bytes_per_second for spec in session.acquisition.channels) if session else 0
            self._disk_detail.setText(f"at least {format_duration(free / per_second)}" if per_second else "")
