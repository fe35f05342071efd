"""A bench at work: its instruments connected, and recordings made from them."""

import math
import threading
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Self, TextIO

from ...daq.acquisition import Acquisition
from ...daq.clock import Clock
from ...daq.errors import InputError
from ...daq.provenance import Provenance
from ...daq.recorder import Recorder
from ...instruments.drivers.links.transcript import Transcript
from ...instruments.models.catalogue import model_named
from ...instruments.sim.clock import SteppedClock
from ..setup.bench import Bench
from ..setup.simulation import Simulation
from .guide import Guide, GuidedRecorder
from .guided import ProtocolRun
from .plan import Protocol


class Session:
    """`connect`, then `preview` or `record`. The window and the command line both work through this.

    A bench of simulators alone can run at another `speed`; infinity is as fast as it can be read.
    """

    def __init__(self, bench: Bench, *, speed: float = 1.0, transcript: TextIO | None = None) -> None:
        if not speed > 0:
            raise InputError(f"The speed is {speed:g}.", "Give a factor above zero; 1 is real time.")
        if speed != 1 and any(instrument.simulate is None for instrument in bench.instrument):
            raise InputError("Real instruments run in real time only.", "Leave out `speed`.")
        self.bench = bench
        self.recorder: Recorder | None = None
        self.run: ProtocolRun | None = None
        self.guide: Guide | None = None
        self._closing = threading.Lock()
        with ExitStack() as stack:
            self.simulation = Simulation(stack, bench.folder)
            shared, sources = Clock(speed), []
            for config in bench.instrument:
                clock = SteppedClock() if math.isinf(speed) else shared
                log = Transcript(transcript, config.title) if transcript else None
                sources.append(model_named(config.model).source(self.simulation.serve(config, clock), clock, log))
            self.acquisition = stack.enter_context(Acquisition(sources))
            self._stack = stack.pop_all()

    def connect(self, tell: Callable[[str], object] = lambda _: None) -> Self:
        """`tell` hears why an instrument takes long."""
        try:
            self.acquisition.connect(tell)
        except BaseException:
            self.close()
            raise
        return self

    def preview(self) -> None:
        self.acquisition.start()

    def record(
        self,
        path: str | Path,
        *,
        duration_s: float | None = None,
        force: bool = False,
        provenance: Provenance | Mapping[str, Any] | None = None,
        protocol: Protocol | None = None,
        start: bool = True,
    ) -> Recorder:
        """Returns at once. Without `start`, data flows only after `preview`, which leaves time to add labels."""
        if self.recorder and not self.recorder.finished.is_set():
            raise InputError(f"{self.recorder.path} is still being recorded.", "Stop that first.")
        about = Provenance.of(self.bench.provenance_with(provenance or {}))
        if protocol:
            about = replace(about, protocol=protocol.model_dump(mode="json", exclude_none=True))
            begin = partial(GuidedRecorder, self.acquisition, path, about, duration_s=duration_s, force=force)
            self.guide = Guide(protocol, self.acquisition, begin, self.simulation.announce, self.simulation.fit)
            self.recorder, self.run = self.guide.recorder, self.guide.run
        else:
            self.recorder = Recorder(self.acquisition, path, about, duration_s=duration_s, force=force)
            self.guide = self.run = None
        for notice in self.bench.warnings:
            self.recorder.warn(notice)
        if self.run and not self.acquisition.feeds[0].source.clock.paced:
            self.follow_protocol(math.inf if duration_s is None else duration_s)  # no time passes in which to do it
        if start:
            self.preview()
        return self.recorder

    @property
    def guiding(self) -> Guide | None:
        """The guide of the protocol that is being recorded now."""
        return self.guide if self.guide and not self.guide.recorder.finished.is_set() else None

    def follow_protocol(self, now_s: float | None = None) -> bool:
        """Call this often while a protocol runs. True at each new stage.

        It ends the recording with the protocol, and pauses it when an instrument is lost: see `guide`.
        """
        guide = self.guiding
        if guide is None or (now_s is None and not self.acquisition.feeds[0].source.clock.paced):
            return False
        return guide.follow(now_s)

    def label(self, activity: str | None, *, ago_s: float = 0.0, origin: str = "person") -> bool:
        """Starts an activity, or with None ends it. `ago_s` is how long since the key was pressed.

        False if a protocol has the labels to itself, which it has unless somebody has paused it.
        """
        if (guide := self.guiding) and (not guide.run.paused or guide.run.interrupted):
            return False
        self.simulation.announce(activity, self.acquisition.now())
        if self.recorder and not self.recorder.finished.is_set():
            running = self.recorder.labels.running
            if activity != (running and running.name):
                self.recorder.labels.switch(activity, max(self.recorder.now() - ago_s, 0.0), origin)
        return True

    def undo(self) -> bool:
        """Takes back the last edit; in a protocol, a person's last mark or label. False if there is none."""
        if not self.recorder or self.recorder.finished.is_set():
            return False
        labels = self.recorder.labels
        if not self.guide:
            return labels.undo()
        own = [each for each in (*labels.labels(), *labels.marks()) if each.origin == "person"]
        if own:
            labels.remove(max(own, key=lambda each: each.id))
        return bool(own)

    def close(self) -> None:
        """Finishes any recording first."""
        with self._closing, self._stack:
            if self.recorder:
                self.recorder.request_stop()
                self.recorder.finished.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
