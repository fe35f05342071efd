"""Runs a protocol on a recording, and holds it whenever an instrument is lost. Window and command share this."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from ...daq.acquisition import Acquisition
from ...daq.errors import Notice
from ...daq.outages import Outage, Outages
from ...daq.recorder import Recorder
from .guided import ProtocolRun
from .plan import Protocol

Command = Literal["pause", "skip", "redo", "fitted"]
_LEAST_GAP_S = 0.5
_LEAST_SHARE = 0.1  # of the shortest take
_SIMULATED_FITTING_S = 1.0


class GuidedRecorder(Recorder):
    """Gives the guide the last word on the labels, however the recording ends."""

    before_closing: Callable[[], None] | None = None

    def _finish(self) -> None:
        try:
            if self.before_closing:
                self.before_closing()
        finally:
            super()._finish()


class Guide:
    """`lost` has the instruments that are out now. `held_by` is the outage that the run is paused for, even if over."""

    def __init__(
        self,
        protocol: Protocol,
        acquisition: Acquisition,
        start_recording: Callable[[], GuidedRecorder],
        announce: Callable[[str | None, float], None],
        fit: Callable[[float, float], None] = lambda _load_ohm, _time_s: None,
    ) -> None:
        """`announce` hears of each activity and `fit` of each resistor, with times on the acquisition's axis."""
        self._fit = fit
        self._acquisition, self._paced = acquisition, acquisition.feeds[0].source.clock.paced
        self.lost: list[Outage] = []
        self.spoilt: list[Notice] = []
        self._cause: Outage | None = None
        self._excused_s: dict[str, float] = {}
        self._ended, self._followed_s = False, 0.0
        shortest_s = min(step.duration for step in protocol.step)
        self._outages = Outages(acquisition, min(_LEAST_GAP_S, _LEAST_SHARE * shortest_s))
        acquisition.add_listener(self._outages)  # before the recorder, so that it knows of every block that is kept
        try:
            self.recorder = recorder = start_recording()
        except BaseException:
            acquisition.remove_listener(self._outages)
            raise
        self.run = ProtocolRun(
            protocol,
            recorder.labels,
            0.0,
            lambda name, s: announce(name, s - recorder.shift_s),
            lambda load_ohm, s: fit(load_ohm, s - recorder.shift_s),
            math.inf if self._paced else _SIMULATED_FITTING_S,
        )
        recorder.before_closing = self._settle

    @property
    def held_by(self) -> Outage | None:
        return self._cause if self.run.interrupted else None

    @property
    def can_do_without(self) -> bool:
        """Whether some instruments are lost, and others would still measure."""
        return bool(self.lost) and len(self._outages.present()) < len(self._outages.feeds)

    @property
    def situation(self) -> str:
        """Why the run is held, and where; empty if it is not."""
        with self.run.lock:
            cause, lost, stage, upcoming = self.held_by, self.lost, self.run.stage, self.run.upcoming
        if cause is None or stage is None:
            return ""
        place = f"in “{stage.activity}”" if stage.activity else f"before “{upcoming and upcoming.activity}”"
        if lost:
            return f"No data from {' '.join(map(str, lost))} The protocol is paused {place}, at the last sample."
        return f"There was no data from {cause} It is back, and the protocol is still paused {place}."

    def follow(self, now_s: float | None = None) -> bool:
        """Call this often. It ends the recording once every instrument has reached the protocol's end."""
        with self.run.lock:
            if self._ended:
                return False
            before = self.run.index
            self._followed_s = self.recorder.now() if now_s is None else now_s
            self.run.advance(self._followed_s)
            confirmed = self.run.finished and not (self._paced and self._awaited())  # first, so that no loss slips by
            if self._paced:
                self._hold_for_any_outage()
            if confirmed and self.run.finished:
                self._ended = True
                self.recorder.end_at(self.run.ends_s)
            return self.run.index != before

    def obey(self, command: Command) -> bool:
        """False if it cannot be done now, as while an instrument is lost."""
        with self.run.lock:
            if not self._paced:
                return False
            known = self.run.interrupted
            self.follow()
            # A key that was meant to pause must not answer a loss that nobody has been told of yet.
            if self._ended or self.lost or self.run.interrupted != known:
                return False
            if command == "fitted" and self.run.to_fit is None:
                return False
            getattr(self.run, command)(self.recorder.now())
            return True

    def do_without(self) -> bool:
        """Takes the step again with the instruments that are left. A lost one counts again once it is back."""
        with self.run.lock:
            if self._ended or not self.can_do_without:
                return False
            for outage in self.lost:
                self._excused_s[outage.instrument] = now_s = self.recorder.now()
                words = f"From {now_s:.1f} s the protocol went on without {outage.instrument}."
                self.recorder.warn(Notice("instrument_lost", words))
            return self.obey("redo")

    def _hold_for_any_outage(self) -> None:
        run, self.lost = self.run, self._that_count(self._outages.present())
        in_the_way = [] if run.finished or run.interrupted else self.lost
        outages = [*self.lost, *self._that_count(self._outages.take_past())]
        harmful = [each for each in outages if each in in_the_way or run.takes_within(each.start_s, each.end_s)]
        if harmful:
            self._cause = first = min(harmful, key=lambda each: each.start_s)
            run.interrupt(first.start_s, self._followed_s)
            self.recorder.warn(Notice("protocol_interrupted", f"The protocol paused at {first.start_s:.1f} s. {first}"))

    def _awaited(self) -> set[str]:
        out = {each.instrument for each in self._outages.present()}  # these hold the run, if they missed a take
        return set(self._outages.awaited(self.run.ends_s - self.recorder.shift_s)) - out

    def _that_count(self, outages: list[Outage]) -> list[Outage]:
        """On the recording's axis."""
        shift_s = self.recorder.shift_s
        moved = (replace(each, start_s=max(each.start_s + shift_s, 0), end_s=each.end_s + shift_s) for each in outages)
        return [each for each in moved if each.start_s > self._excused_s.get(each.instrument, -math.inf)]

    def _settle(self) -> None:
        """A loss that the run could not stop for, as just before a stop or in an unpaced simulation, spoils takes."""
        with self.run.lock:
            self._ended = True
            self._acquisition.remove_listener(self._outages)
            end_s = self.recorder.now() if self._paced else self._followed_s
            self.run.advance(end_s)
            end_s = min(end_s, self.run.ends_s) if self.run.finished else end_s
            self._fit(math.inf, end_s - self.recorder.shift_s)
            outages = [*self._outages.take_past(), *self._outages.present(end_s - self.recorder.shift_s)]
            for outage in self._that_count(outages):
                if takes := self.run.takes_within(outage.start_s, min(outage.end_s, end_s)):
                    self.run.spoil(outage.start_s, outage.end_s)
                    words = f"From {outage.start_s:.1f} s there was no data from {outage} Not finished:"
                    self.spoilt.append(Notice("protocol_interrupted", f"{words} {', '.join(dict.fromkeys(takes))}."))
                    self.recorder.warn(self.spoilt[-1])
