"""The connected bench and its recording, for the pages that show them."""

from __future__ import annotations

from datetime import datetime
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QTimer, Signal

from ..daq.errors import InputError
from ..daq.files import make_folder, safe_name, unused_path
from ..daq.provenance import Provenance
from .jobs import Job, Jobs
from .messages import Messages
from .preferences import Preferences

if TYPE_CHECKING:  # the window shows before any of these is loaded
    from ..analysis.activity import Model
    from ..daq.health import Health
    from ..daq.live import LiveView
    from ..daq.recorder import Recorder
    from ..protocols.procedures.guided import ProtocolRun
    from ..protocols.procedures.live_analysis import LiveAnalysis
    from ..protocols.procedures.plan import Protocol
    from ..protocols.procedures.session import Session
    from ..protocols.setup.bench import Bench

OPEN_RECORDINGS = "open_recordings"
_TICK_MS = 50


class Live(QObject):
    """The window only watches: instruments and the file each have their own thread."""

    starting = Signal()  # for listeners that must not miss the first samples
    connected = Signal()
    state_changed = Signal()
    saved = Signal(Path)
    ticked = Signal()
    study_changed = Signal()

    def __init__(self, parent: QObject, jobs: Jobs, messages: Messages, preferences: Preferences) -> None:
        super().__init__(parent)
        self._jobs, self._messages, self.preferences = jobs, messages, preferences
        self.session: Session | None = None
        self.recorder: Recorder | None = None
        self.run: ProtocolRun | None = None
        self.view: LiveView | None = None
        self.health: Health | None = None
        self.model: Model | None = None
        self.analysis: LiveAnalysis | None = None
        self._thresholds: tuple[float, ...] | None = None
        self._folder, self._study = preferences.folder, None
        self._was_demo = False
        self._connecting: Job | None = None
        self._timer = QTimer(self, interval=_TICK_MS)
        for step in (self._tick, self._analyse, self._announce):  # apart, so that an error in one spares the others
            self._timer.timeout.connect(step)
        self._timer.start()

    @property
    def folder(self) -> Path:
        """Where new recordings go. Choosing it makes it the present study."""
        return self._folder

    @folder.setter
    def folder(self, folder: Path) -> None:
        self._folder = folder
        self.choose_study(None)

    @property
    def is_connecting(self) -> bool:
        return bool((job := self._connecting) and job.thread.is_alive() and not job.cancelled.is_set())

    @property
    def study(self) -> Path:
        """The folder that the Study, Harvest, Activity and Motion pages answer for."""
        return self._study or self._folder

    def choose_study(self, folder: Path | None) -> None:
        self._study = folder
        self.study_changed.emit()

    def open_bench(self, bench: Bench) -> None:
        self.release()

        def work(job: Job) -> Session:
            from ..protocols.procedures.session import Session

            if any(each.simulate for each in bench.instrument):
                import_module("scipy.signal")  # or the simulated shoe would stop for it when a load is fitted
            session = Session(bench)
            job.on_cancel = session.acquisition.stopping.set
            return session.connect(lambda words: setattr(job, "title", words))

        self._connecting = self._jobs.run("Connecting", work, self._preview)

    def release(self) -> None:
        """Frees the instruments, as for another bench or a procedure."""
        if self.recorder:
            raise InputError("A recording is under way.", "Stop it first.")
        self.close()
        self.state_changed.emit()

    def record(self, about: dict[str, Any], protocol: Protocol | None) -> None:
        if self.session is None or self.recorder:
            return
        about = about | ({"intensity_thresholds": self._thresholds} if self._thresholds else {})
        self.describe_wearer(about)
        name = f"{safe_name(Provenance.of(about).subject or 'session')}_{datetime.now():%Y-%m-%d_%H%M%S}.h5"
        path = unused_path(make_folder(self.folder) / name)
        self.preferences.add_path(OPEN_RECORDINGS, path)
        self.recorder = self.session.record(path, provenance=about, protocol=protocol)
        self.run = self.session.run
        self.state_changed.emit()

    def recognise_with(self, model: Model | None) -> None:
        """On this bench, and on any that is connected later."""
        self.model = None
        if self.analysis:
            self.analysis.recognise_with(model)
        self.model = model

    def use_thresholds(self, thresholds: tuple[float, ...] | None) -> None:
        """Instead of the bench's own, for the lights and for the recordings that follow."""
        self._thresholds = thresholds
        if thresholds and self.analysis and self.analysis.intensity:
            self.analysis.intensity.thresholds = thresholds

    def describe_wearer(self, about: dict[str, Any]) -> None:
        if self.analysis:
            self.analysis.restart(about)

    def stop(self) -> None:
        if self.recorder:
            if self.run:
                self.run.advance(self.recorder.now())
            self.recorder.request_stop()

    def close(self) -> None:
        """Waits until any recording is whole on disk."""
        if self._connecting:
            self._connecting.cancel()
        self.stop()
        if self.session:
            self.session.close()
        self._tick()
        self.session = self.health = self.analysis = None

    def _preview(self, session: Session) -> None:
        from ..daq.health import Health
        from ..daq.live import LiveView
        from ..protocols.procedures.demo import is_demo
        from ..protocols.procedures.live_analysis import LiveAnalysis

        self._connecting, acquisition = None, session.acquisition
        if self._was_demo and not is_demo(session.bench):  # what was fitted to the demo says nothing of anybody
            self.model = self._thresholds = None
        self._was_demo = is_demo(session.bench)
        self.session, self.view, self.health = session, LiveView(), Health(acquisition)
        acquisition.add_watcher(self.view)
        acquisition.add_watcher(self.health)
        self.analysis = LiveAnalysis(session)
        self.use_thresholds(self._thresholds)
        self.starting.emit()
        session.preview()
        self._messages.clear("error")
        self._messages.guarded(self.recognise_with)(self.model)
        self.connected.emit()
        self.state_changed.emit()

    def _tick(self) -> None:
        if (recorder := self.recorder) and recorder.finished.is_set():
            self.recorder = self.run = None
            self.state_changed.emit()
            if recorder.fault:
                self._messages.error(recorder.fault, lasting=True)
            else:
                self.preferences.remove_path(OPEN_RECORDINGS, recorder.path)
                if recorder.why_empty:
                    self._messages.error(recorder.why_empty, lasting=True)
            self.saved.emit(recorder.path)
        elif recorder and self.session:
            self.session.follow_protocol()

    def _analyse(self) -> None:
        if self.analysis:
            self.analysis.update()

    def _announce(self) -> None:
        self.ticked.emit()
