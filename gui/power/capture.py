"""Runs the capture procedure from the window."""

import threading
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QSpinBox, QWidget

from ...daq.files import make_folder, unused_path
from ...daq.recordings import MEASUREMENTS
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

    def __init__(
        self, live: Live, jobs: Jobs, messages: Messages, bench: Callable[[], Bench], done: Callable[[Path], None]
    ) -> None:
        super().__init__()
        self._bench, self._done = bench, done
        self.events, self.sleep_shunt = QSpinBox(minimum=1, maximum=10_000, value=20), field("the same", 80)
        self.start_button = button("Start", messages.guarded(self._start), "primary")
        hint = shrinking(
            text("Finds the range and the trigger, takes the events and the sleep, and zeroes each range.", "faint")
        )
        fields = (text("Events", "faint"), self.events, text("Shunt for sleep", "faint"), self.sleep_shunt)
        self.setLayout(row((hint, 1), *fields, self.start_button))
        self.hide()
        self._live, self._jobs, self._messages = live, jobs, messages
        self._asked.connect(self._ask)

    def _start(self) -> None:
        bench, events, sleep_shunt_ohm = (
            self._bench(),
            self.events.value(),
            quantity_in(self.sleep_shunt, "ohm", "Shunt for sleep"),
        )
        self._live.release()
        path = measurement_path(self._live, "measurement")
        real = any(instrument.simulate is None for instrument in bench.instrument)

        def work(job: Job) -> Path:
            def ask(instruction: str) -> None:
                answered = threading.Event()
                if real:
                    self._asked.emit(instruction, answered, job)
                while real and not answered.wait(0.1):
                    job()

            def tell(step: str) -> None:
                job.title = step or job.title
                job()

            measure(bench, path, MeasureOptions(events=events, sleep_shunt_ohm=sleep_shunt_ohm, ask=ask, tell=tell))
            return path

        self._jobs.run("Measuring", work, self._done)

    def _ask(self, instruction: str, answered: threading.Event, job: Job) -> None:
        job.on_cancel = self._messages.ask(instruction, {"Done, go on": answered.set, "Cancel": job.cancel}).dismiss
