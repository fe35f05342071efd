"""Runs the capture procedure from the window."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QSpinBox, QWidget

from ...daq.errors import Cancelled, HarvestbenchError
from ...daq.files import make_folder, unused_path
from ...daq.recordings import MEASUREMENTS
from ...protocols.procedures.capturing import chosen_current, current_channels
from ...protocols.procedures.measuring import MeasureOptions, measure
from ...protocols.setup.bench import Bench
from ..jobs import Job, Jobs
from ..live import Live
from ..messages import Messages
from ..widgets import button, field, quantity_in, row, shrinking, text


def measurement_path(live: Live, name: str) -> Path:
    """Apart from the study's takes."""
    return unused_path(make_folder(live.folder / MEASUREMENTS) / f"{name}_{datetime.now():%Y-%m-%d_%H%M%S}.h5")


class Capture(QWidget):
    """Its row stays folded until it is asked for."""

    _asked = Signal(str, object, object)
    _kept = Signal(object)

    def __init__(
        self, live: Live, jobs: Jobs, messages: Messages, bench: Callable[[], Bench], done: Callable[[Path], None]
    ) -> None:
        super().__init__()
        self._bench, self._done = bench, done
        self.events, self.sleep_shunt = QSpinBox(minimum=1, maximum=10_000, value=20), field("the same", 80)
        self.duration, self.no_zero = field("30 s or more", 100), QCheckBox("No zero")
        self.channel, self._channel_label = QComboBox(placeholderText="choose"), text("Channel", "faint")
        self.duration.setToolTip("How long to watch. Anything rarer than that is not in the mean.")
        self.no_zero.setToolTip("For a device that cannot be switched off. The instrument's offset is then left in.")
        self.start_button = button("Start", messages.guarded(self._start), "primary")
        hint = shrinking(text("Takes the mean, the events, sleep and the zero.", "faint"))
        named = {"Duration": self.duration, "Events": self.events, "Shunt for sleep": self.sleep_shunt}
        for name, edit in {"Channel": self.channel, **named}.items():
            edit.setAccessibleName(name)
        fields = (part for name, edit in named.items() for part in (text(name, "faint"), edit))
        self.setLayout(row((hint, 1), self._channel_label, self.channel, *fields, self.no_zero, self.start_button))
        self.hide()
        self._live, self._jobs, self._messages = live, jobs, messages
        self._asked.connect(self._ask)
        self._kept.connect(self._offer)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        try:
            self._show_channels(list(current_channels(self._bench())))
        except HarvestbenchError:  # Start says what is wrong with the bench
            self._show_channels([])

    def _show_channels(self, names: list[str]) -> None:
        """Of several, none is chosen for the user."""
        chosen = self.channel.currentText()
        self.channel.clear()
        self.channel.addItems(names)
        self.channel.setCurrentIndex(self.channel.findText(chosen))
        for part in (self._channel_label, self.channel):
            part.setVisible(len(names) > 1)

    def _start(self) -> None:
        bench = self._bench()
        self._show_channels(list(current_channels(bench)))
        options = MeasureOptions(
            events=self.events.value(),
            duration_s=quantity_in(self.duration, "s", "Duration"),
            channel=self.channel.currentText() or None,
            zero=not self.no_zero.isChecked(),
            sleep_shunt_ohm=quantity_in(self.sleep_shunt, "ohm", "Shunt for sleep"),
        )
        options.check()
        instrument, _ = chosen_current(bench, options.channel)
        self._live.release()
        path = measurement_path(self._live, "measurement")

        def work(job: Job) -> Path:
            def ask(instruction: str) -> None:
                if instrument.simulate is None:
                    self._wait_until_done(instruction, job)

            def tell(step: str) -> None:
                job.title = step or job.title
                job()

            measure(bench, path, replace(options, ask=ask, tell=tell))
            if job.cancelled.is_set():
                self._kept.emit(path)
            return path

        self._jobs.run("Measuring", work, self._done)

    def _wait_until_done(self, instruction: str, job: Job) -> None:
        """In the job's thread."""
        followed: Future[bool] = Future()
        self._asked.emit(instruction, followed, job)
        while not wait([followed], 0.1).done:
            job()
        if not followed.result():
            raise Cancelled

    def _ask(self, instruction: str, followed: "Future[bool]", job: Job) -> None:
        answers = {
            "Done, go on": lambda: followed.set_result(True),
            "Finish without this": lambda: followed.set_result(False),
            "Cancel": job.cancel,
        }
        job.on_cancel = self._messages.ask(instruction, answers).dismiss

    def _offer(self, path: Path) -> None:
        words = f"The measurement was stopped. What it had captured is kept in {path.name}."
        self._messages.note(words, {"Open it": lambda: self._done(path)})
