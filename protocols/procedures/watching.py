"""The long watch of a measurement: on a range that holds its tallest event, and long enough to count each kind."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from ...analysis.power.closer_looks import is_brief, rejoined, tasks_of
from ...analysis.power.result import Kind, Profile
from ...daq.errors import InstrumentError, Notice
from ...daq.units import format_quantity as show
from ...instruments.drivers.scopes.identify import identify
from .capturing import Capture, Meter, Range

LEAST_WATCH_S = 30.0
LONGEST_WAIT_S = 300.0  # for the events of one kind, unless the user asks for it
LOOK_S = 2.0
WIDEST_TOP_V, SENSITIVE_TOP_V = 1.0, 3e-3
_MOST_RANGE_STEPS = 8
_FAIR_RATE_HZ = 20e3
_EVENTS_FOR_A_PACE = 4
_WEIGHTY_SHARE = 0.05  # of the charge: a smaller kind with no period is not worth a longer watch


class Watch:
    """`run` gives the surveys: the watch first, and then a short one if that is faster or more sensitive."""

    def __init__(self, meter: Meter, tell: Callable[[str], None], notices: list[Notice]) -> None:
        self._meter, self._tell, self._notices = meter, tell, notices
        self._look: Capture | None = None

    def run(self, duration_s: float | None, events: int) -> list[Capture]:
        look = self._look = self._first_look() if self._meter.has_ranges else None
        watch = self._unclipped(look.range if look else Range(None), duration_s or LEAST_WATCH_S)
        earlier = [look] if look else []
        needed_s = _time_for_a_pace(watch.profile)
        while duration_s is None:
            needed_s = max(needed_s, _time_to_count(watch.profile, events))
            if needed_s <= watch.profile.duration_s or (longer := self._again(watch.range, needed_s)) is None:
                break
            earlier.append(watch)
            watch, needed_s = longer, 0.0
            if watch.profile.duration_s <= earlier[-1].profile.duration_s:  # gaps keep it short
                break
        self._notices += [*watch.recording.warnings, *_too_few(watch.profile, events), *_not_again(earlier, watch)]
        if look and self._has_small_memory:  # it cannot be long and fast at once
            self._tell("Looking for quick events")
            return [watch, self._meter.take(look.range, 0.6 * look.statistics.samples / _FAIR_RATE_HZ, frames=5)]
        return [watch, look] if look and (self._meter.is_scope or look.range != watch.range) else [watch]

    @property
    def _has_small_memory(self) -> bool:
        return bool(self._meter.is_scope and self._look and self._look.profile.rate_hz < _FAIR_RATE_HZ)

    def _first_look(self) -> Capture:
        """A short survey, on the narrowest range that holds its tallest event."""
        channel = self._meter.channel
        span, per_volt = channel.reading_range, abs(channel.factor)
        top_a = ((span[1] if span else WIDEST_TOP_V) - channel.zero) * per_volt
        least_a, tries = SENSITIVE_TOP_V * per_volt, 0
        while True:
            self._tell(f"Finding the range, up to {show(top_a, 'A', 2)}")
            look, tries = self._forwards(self._meter.take(Range(top_a), LOOK_S)), tries + 1
            fitting_a = max(1.3 * look.peak_a, least_a)
            if tries == _MOST_RANGE_STEPS:
                return look
            if look.profile.clipped:
                least_a, top_a = 1.5 * top_a, 4 * top_a
            elif fitting_a < 0.6 * top_a:
                top_a = fitting_a
            else:
                return look

    def _unclipped(self, on: Range, duration_s: float) -> Capture:
        """Begins again on a wider range while it clips. A watch that misses what clipped does not take its place."""
        self._tell(f"Watching for {duration_s:.3g} s" + (f", up to {show(on.top_a, 'A', 2)}" if on.top_a else ""))
        watch = self._forwards(self._meter.take(on, **self._frames(duration_s)))
        for _ in range(_MOST_RANGE_STEPS):
            if watch.range.top_a is None or not watch.profile.clipped:
                break
            wider = Range(4 * max(watch.range.top_a, watch.peak_a))
            self._tell(f"An event left the range. Watching again, up to {show(wider.top_a, 'A', 2)}")
            try:
                again = self._meter.take(wider, **self._frames(duration_s))
            except InstrumentError as fault:
                self._notices.append(Notice("clipped", f"The watch could not be taken on a wider range. {fault}"))
                break
            if again.peak_a <= watch.peak_a:
                break
            watch = again
        return watch

    def _again(self, on: Range, duration_s: float) -> Capture | None:
        """None if the instrument fails, which must not cost the shorter watch."""
        try:
            return self._unclipped(on, duration_s)
        except InstrumentError as fault:
            self._notices.append(Notice("incomplete", f"A longer watch failed, so the shorter one is kept. {fault}"))
            return None

    def _frames(self, duration_s: float) -> dict:
        """A scope is blind between frames, so it takes as few as a fair rate allows."""
        if not (self._meter.is_scope and self._look):
            return {"frame_s": duration_s}
        frame_s = self._look.profile.duration_s  # a small memory is not stretched until events fall between samples
        if not self._has_small_memory:
            scope = self._look.recording.about.instrument(self._meter.config.title)
            assert scope is not None
            model, _ = identify(scope.identity)  # the bench may name just any scope
            memory = replace(model.memory, depths=(self._look.statistics.samples,))
            frame_s, _ = memory.frame_for(1, _FAIR_RATE_HZ, duration_s)
        return {"frame_s": frame_s, "frames": math.ceil(round(duration_s / frame_s, 3))}

    def _forwards(self, capture: Capture) -> Capture:
        if any(notice.code == "reversed" for notice in capture.profile.warnings):
            leads = "the amplifier's inputs" if self._meter.channel.gain else "the probe's leads across the shunt"
            raise InstrumentError("The current runs backwards.", f"Swap {leads}.")
        return capture


def _time_for_a_pace(watch: Profile) -> float:
    """How long it takes to see whether the rare events that hold much of the charge are regular."""
    rare = [kind for kind in watch.kinds if kind.period_s is None and (kind.share or 0) > _WEIGHTY_SHARE]
    fewest = min((max(int(watch.events_of(kind).whole.sum()), 1) for kind in rare), default=_EVENTS_FOR_A_PACE)
    if fewest >= _EVENTS_FOR_A_PACE:
        return 0.0
    return min(watch.duration_s * _EVENTS_FOR_A_PACE / fewest, LONGEST_WAIT_S)


def _time_to_count(watch: Profile, events: int) -> float:
    """For so many events of each regular kind that can have them in a sane time."""
    times_s = [_time_for(kind, events) for kind in _short_of(watch, events) if kind.period_s]
    return max((time_s for time_s in times_s if time_s <= LONGEST_WAIT_S), default=0.0)


def _time_for(kind: Kind, events: int) -> float:
    return (events + 1) * (kind.period_s or 0.0)


def _short_of(watch: Profile, events: int) -> list[Kind]:
    """A kind that is only glimpsed comes more often than it is counted."""
    return [kind for kind in tasks_of(rejoined(watch)) if kind.count < events and not is_brief(kind, watch)]


def _too_few(watch: Profile, events: int) -> Iterator[Notice]:
    kinds = [kind for kind in _short_of(watch, events) if kind.period_s or (kind.share or 0) > _WEIGHTY_SHARE]
    if not kinds:
        return
    counts = ", ".join(f"{kind.count} of {kind.kind}" for kind in kinds)
    needed_s = max(max(_time_for(kind, events) or 0, events * watch.duration_s / kind.count) for kind in kinds)
    yield Notice(
        "few_events",
        f"Not every kind came {events} times: the watch has {counts}. "
        f"At that pace, measure with `duration_s` {math.ceil(needed_s)}s to get them.",
    )


def _not_again(earlier: list[Capture], watch: Capture) -> Iterator[Notice]:
    """Of a tall event that only a capture before the watch has."""
    kinds = [kind for each in earlier for kind in each.profile.kinds if not is_brief(kind, watch.profile)]
    tallest = max(kinds, key=lambda kind: kind.peak_current_a, default=None)
    if tallest and tallest.peak_current_a > 1.3 * watch.peak_a:
        yield Notice(
            "missed",
            f"An event of {show(tallest.charge_c, 'C', 2)}, up to {show(tallest.peak_current_a, 'A', 2)}, came before "
            "the watch and not in it, so it is not in the mean. If it recurs, measure with a longer `duration_s`.",
        )
