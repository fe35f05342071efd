"""Short work off the window's thread, which deserves no progress bar."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, QTimer

from ..jobs import Job


class Errand(QObject):
    """Only the latest counts. Its `done` is called in the window's thread."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._latest: tuple[Job, Callable[[Any], Any]] | None = None
        self._timer = QTimer(self, interval=20)
        self._timer.timeout.connect(self._collect)

    @property
    def busy(self) -> bool:
        return self._latest is not None

    def run(self, work: Callable[[Job], Any], done: Callable[[Any], Any], patience_s: float = 0) -> None:
        """If it ends within `patience_s`, `done` is called before this returns."""
        self.cancel()
        self._latest = (job := Job("Errand", work)), done
        self._timer.start()
        job.thread.start()
        if patience_s:
            job.thread.join(patience_s)
            self._collect()

    def cancel(self) -> None:
        if self._latest:
            self._latest[0].cancel()
        self._latest = None
        self._timer.stop()

    def _collect(self) -> None:
        if self._latest and not self._latest[0].thread.is_alive():
            job, done = self._latest
            self.cancel()
            if job.error:
                raise job.error
            done(job.result)
