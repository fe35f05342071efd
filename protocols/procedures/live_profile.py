"""Profiles a bench's latest seconds again and again, with the same profiler as a file gets."""

import math
import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace

from ...analysis.power import Profile, ProfileOptions, profile_recording
from ...analysis.power.triggering import Shot, Trigger, next_shot
from ...daq.errors import InputError
from ...daq.scrollback.excerpt import Excerpt
from .aside import Aside

_EVERY_S = 0.75
_REST_TO_WORK_RATIO = 2  # leaves the instruments and the window most of the processor, however heavy the trace
_LONGEST_REST_S = 1.0
_LOOKS_BEFORE_A_PROCESS = 15  # which takes a second to start
_LEAST_S = 0.3  # of a streaming instrument: less shows hardly an event


@dataclass(frozen=True)
class Question:
    """The figures are of the last `window_s`, but of nothing before `since_s`. The trigger is armed from `armed_s`."""

    options: ProfileOptions
    window_s: float
    since_s: float = -math.inf
    trigger: Trigger | None = None
    single: bool = False
    armed_s: float = -math.inf


@dataclass(frozen=True)
class Look:
    """Without a profile, `fault` says why, unless it is only too early."""

    excerpt: Excerpt
    profile: Profile | None = None
    fault: str = ""
    shot: Shot | None = None


def look_at(excerpt: Excerpt, question: Question, aside: Aside | None = None) -> Look:
    start_s = max(excerpt.end_s - question.window_s, question.since_s, excerpt.start_s)
    channel = excerpt.channel(question.options.channel or "")
    first, stop = channel.span(start_s)
    instrument = excerpt.about.instrument(channel.spec.instrument)
    in_frames = bool(instrument and instrument.settings.get("frame_s"))
    if stop - first < 2 or (excerpt.end_s - start_s < _LEAST_S and not in_frames):
        return Look(excerpt)
    needed = {channel.name, *(each.name for each in excerpt.channels if each.unit == "V")}  # one may be the supply
    work = excerpt.since(start_s, needed), replace(question.options, start_s=start_s)
    try:
        profile = aside.run(profile_recording, *work) if aside else profile_recording(*work)
    except InputError as error:
        return Look(excerpt, fault=str(error))
    after_s, trigger = max(question.armed_s, start_s), question.trigger
    shot = trigger and next_shot(excerpt, profile, trigger, after_s, latest=not question.single)
    return Look(excerpt, profile, shot=shot)


class Looker:
    """Takes one look at a time, in a thread of its own; and once it is clear that more will follow, in a process."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "live profile")
        self._pending: Future[Look] | None = None
        self._aside: Aside | None = None
        self._began_at = self._due_at = 0.0
        self._looks = 0

    @property
    def is_due(self) -> bool:
        return self._pending is None and time.monotonic() >= self._due_at

    def ask(self, excerpt: Excerpt, question: Question) -> None:
        """Any answer that is still to come is dropped."""
        self.drop()
        self._pending, self._began_at = self._thread.submit(self._look, excerpt, question), time.monotonic()

    def drop(self) -> None:
        if self._pending:
            self._pending.cancel()
        self._pending, self._due_at = None, 0.0

    def answer(self) -> Look | None:
        if (pending := self._pending) is None or not pending.done():
            return None
        took_s, self._pending = time.monotonic() - self._began_at, None
        self._due_at = self._began_at + min(max(_EVERY_S, (1 + _REST_TO_WORK_RATIO) * took_s), took_s + _LONGEST_REST_S)
        return pending.result()

    def _look(self, excerpt: Excerpt, question: Question) -> Look:
        self._looks += 1
        if self._looks == _LOOKS_BEFORE_A_PROCESS:
            self._aside = Aside()
        return look_at(excerpt, question, self._aside)
