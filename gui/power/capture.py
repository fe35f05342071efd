"""Runs the capture procedure from the window."""

import threading
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from ...daq.files import make_folder, unused_path
from ...protocols.procedures.measuring import MeasureOptions, measure
from ...protocols.setup.bench import Bench
from ..jobs import Job, Jobs
from ..live import Live
from ..messages import Messages


class Capture(QObject):
    _asked = Signal(str, object, object)

    def __init__(self, parent: QObject, live: Live, jobs: Jobs, messages: Messages) -> None:
        super().__init__(parent)
        self._live, self._jobs, self._messages = live, jobs, messages
        self._asked.connect(self._ask)

    def start(self, bench: Bench, events: int, sleep_shunt_ohm: float | None, done: Callable[[Path], None]) -> None:
        self._live.release()
        path = unused_path(make_folder(self._live.folder) / f"measurement_{datetime.now():%Y-%m-%d_%H%M%S}.h5")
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

        self._jobs.run("Measuring", work, done)

    def _ask(self, instruction: str, answered: threading.Event, job: Job) -> None:
        job.on_cancel = self._messages.ask(instruction, {"Done, go on": answered.set, "Cancel": job.cancel}).dismiss
