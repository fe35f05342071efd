"""Profiles a bench's latest seconds again and again, with the same profiler as a file gets."""

import math
import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace

from ...analysis.power import Profile, ProfileOptions, profile_recording
from ...analysis.power.triggering import Shot, Trigger, next_shot
from ...daq.errors import InputError
from ...daq.scrollback.excerpt import Excerpt

_EVERY_S = 0.75
_REST_TO_WORK_RATIO = 2  # leaves the instruments and the window most of the processor, however heavy the trace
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


def look_at(excerpt: Excerpt, question: Question) -> Look:
    start_s = max(excerpt.end_s - question.window_s, question.since_s, excerpt.start_s)
    stretch, options = excerpt.between(start_s, excerpt.end_s), replace(question.options, start_s=start_s)
    channel = excerpt.channel(options.channel or "")
    first, stop = channel.span(start_s)
    instrument = excerpt.about.instrument(channel.spec.instrument)
    in_frames = bool(instrument and instrument.settings.get("frame_s"))
    if stop - first < 2 or (excerpt.end_s - start_s < _LEAST_S and not in_frames):
        return Look(excerpt)
    try:
        profile = profile_recording(stretch, options)
    except InputError as error:
        return Look(excerpt, fault=str(error))
    after_s, trigger = max(question.armed_s, start_s), question.trigger
    return Look(
        excerpt, profile, shot=trigger and next_shot(excerpt, profile, trigger, after_s, latest=not question.single)
    )


class Looker:
    """Takes one look at a time, in a thread of its own."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "live profile")
        self._pending: Future[Look] | None = None
        self._began_at = self._due_at = 0.0

    @property
    def is_due(self) -> bool:
        return self._pending is None and time.monotonic() >= self._due_at

    def ask(self, excerpt: Excerpt, question: Question) -> None:
        """Any answer that is still to come is dropped."""
        self.drop()
        self._pending, self._began_at = self._thread.submit(look_at, excerpt, question), time.monotonic()

    def drop(self) -> None:
        if self._pending:
            self._pending.cancel()
        self._pending, self._due_at = None, 0.0

    def answer(self) -> Look | None:
        if (pending := self._pending) is None or not pending.done():
            return None
        took_s, self._pending = time.monotonic() - self._began_at, None
        self._due_at = self._began_at + max(_EVERY_S, (1 + _REST_TO_WORK_RATIO) * took_s)
        return pending.result()
