"""Long work, off the window's thread, with progress and Cancel."""

import threading
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QProgressBar, QWidget

from ..daq.errors import Cancelled
from .messages import Messages
from .widgets import button, row, shrinking, text


class Job:
    """Passed to its work, which calls it with the share done. That call raises once the job is cancelled."""

    def __init__(self, title: str, work: Callable[["Job"], Any], may_begin: threading.Event | None = None) -> None:
        self.title = title
        self.source = (title, getattr(work, "__code__", None))  # the same for every try at the same thing
        self.share: float | None = None
        self.cancelled = threading.Event()
        self.on_cancel: Callable[[], Any] = lambda: None
        self.result: Any = None
        self.error: Exception | None = None
        self.thread = threading.Thread(target=self._run, args=(work, may_begin), name=title, daemon=True)

    def __call__(self, share: float | None = None) -> None:
        self.share = share
        if self.cancelled.is_set():
            raise Cancelled

    def cancel(self) -> None:
        self.cancelled.set()
        self.on_cancel()

    def _run(self, work: Callable[["Job"], Any], may_begin: threading.Event | None) -> None:
        try:
            while may_begin and not may_begin.wait(0.02):
                self()
            self.result = work(self)
        except Exception as error:
            self.error = error


class Jobs(QWidget):
    """Shows the latest job. `done` and `failed` are called in the window's thread, and not after Cancel."""

    wanted = Signal()

    def __init__(self, messages: Messages, may_begin: threading.Event) -> None:
        super().__init__()
        self._messages, self._may_begin = messages, may_begin
        self._running: dict[Job, tuple[Callable[[Any], Any], Callable[[Exception], Any]]] = {}
        self._title, self._bar = shrinking(text()), QProgressBar(textVisible=False)
        self._bar.setMaximumHeight(8)
        self.cancel_button = button("Cancel", self.cancel_latest, "link", "Ctrl+.")
        self.setLayout(row((self._title, 1), (self._bar, 1), self.cancel_button))
        self._timer = QTimer(self, interval=30)
        self._timer.timeout.connect(self._poll)
        self.hide()

    @property
    def busy(self) -> bool:
        return bool(self._running)

    def run(
        self,
        title: str,
        work: Callable[[Job], Any],
        done: Callable[[Any], Any] = lambda _: None,
        failed: Callable[[Exception], Any] | None = None,
    ) -> Job:
        job = Job(title, work, self._may_begin)
        self.wanted.emit()
        self._messages.withdraw(job.source)
        self._running[job] = (done, failed or self._messages.error)
        job.thread.start()
        self._timer.start()
        return job

    def finish_all(self) -> None:
        for job in self._running:
            job.cancel()
        for job in self._running:
            job.thread.join(3)
        self._poll()

    def cancel_latest(self) -> None:
        for job in [job for job in self._running if not job.cancelled.is_set()][-1:]:
            job.cancel()

    def _poll(self) -> None:
        for job in [job for job in self._running if not job.thread.is_alive()]:
            if job not in self._running:
                continue  # a dialog opened by an earlier job's result has let this run again meanwhile
            done, failed = self._running.pop(job)
            if job.cancelled.is_set():
                getattr(job.result, "close", lambda: None)()
            else:
                self._messages.guarded(failed if job.error else done, job.source)(job.error or job.result)
        live = [job for job in self._running if not job.cancelled.is_set()]
        if not live and self.cancel_button.hasFocus():
            self.window().setFocus()  # Qt would pass it to a field, which would swallow the label keys
        self.setVisible(bool(live))
        for job in live[-1:]:
            self._title.setText(f"{job.title}…")
            self._bar.setRange(0, 0 if job.share is None else 1000)
            self._bar.setValue(round(1000 * (job.share or 0)))
        if not self._running:
            self._timer.stop()
