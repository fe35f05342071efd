"""Events as the firmware itself declares them: on a logic pin, or by lines of text."""

import re

import numpy as np

from ....daq.channel import Floats, Indices, true_runs
from ....daq.errors import InputError
from ....daq.store.recording import Recording
from ..options import ProfileOptions
from ..reading.channels import READ_AT_ONCE_SAMPLES
from ..reading.ragged import merge
from ..reading.trace import CurrentTrace

_MARK_REACH_S = 0.02  # a line of text comes late over a serial port: longer may name the wrong event
_BRACKET = re.compile(r"(.+?)[\s:_-]+(start|begin|on|end|stop|done|off)", re.IGNORECASE)


def declared_events(recording: Recording, trace: CurrentTrace, options: ProfileOptions) -> tuple[Indices, list[str]]:
    """Rows of (first, stop, number of its name), in order and without overlap; and the names."""
    spans = _pin_spans(recording, options.pin) if options.pin else []
    spans += _bracketed(recording) if options.marks else []
    names = list(dict.fromkeys(name for _, _, name in spans))
    rows, reached = [], 0
    for start_s, end_s, name in sorted(spans):
        first, stop = trace.channel.span(start_s, end_s)
        if stop > max(first, reached):
            rows.append((max(first, reached), stop, names.index(name)))
            reached = stop
    return np.array(rows, np.int64).reshape(-1, 3), names


def named_by_marks(recording: Recording, starts_s: Floats, ends_s: Floats) -> dict[str, Indices]:
    """Each mark names the event that it falls in, or else the nearest within 20 ms."""
    marks = [mark for mark in recording.marks if not _BRACKET.fullmatch(mark.text.strip()) and mark.text != "trigger"]
    if not recording.marks:
        raise InputError(f"{recording.name} has no marks.", "Record the firmware's log with a serial logger.")
    names: dict[int, str] = {}
    for mark in marks if len(starts_s) else []:
        after = int(np.searchsorted(starts_s, mark.time_s))
        near = [index for index in (after - 1, after) if 0 <= index < len(starts_s)]
        distance, index = min((max(starts_s[i] - mark.time_s, mark.time_s - ends_s[i]), i) for i in near)
        if distance <= _MARK_REACH_S:
            names.setdefault(index, mark.text.strip())
    return {name: np.array(sorted(i for i in names if names[i] == name)) for name in dict.fromkeys(names.values())}


def _pin_spans(recording: Recording, name: str) -> list[tuple[float, float, str]]:
    pin = recording.channel(name)
    whole = pin.statistics()
    if whole is None or whole.min == whole.max:
        raise InputError(f"Channel {pin.name!r} never changes.", "Check its wiring, and that the firmware drives it.")
    runs = [
        first + true_runs(pin.values(first, first + READ_AT_ONCE_SAMPLES) > (whole.min + whole.max) / 2)
        for first in range(0, pin.samples, READ_AT_ONCE_SAMPLES)
    ]
    firsts, stops = merge(*np.concatenate(runs).T, within=0)
    times = zip(pin.timebase.time_at(firsts).tolist(), pin.timebase.end_of(stops - 1).tolist(), strict=True)
    return [(start_s, end_s, pin.name) for start_s, end_s in times]


def _bracketed(recording: Recording) -> list[tuple[float, float, str]]:
    """Pairs of marks such as `flash start` and `flash end`."""
    begun: dict[str, float] = {}
    spans = []
    for mark in recording.marks:
        if found := _BRACKET.fullmatch(mark.text.strip()):
            if found[2].lower() in ("start", "begin", "on"):
                begun[found[1]] = mark.time_s
            elif found[1] in begun:
                spans.append((begun.pop(found[1]), mark.time_s, found[1]))
    return spans
