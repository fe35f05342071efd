"""Puts a time column in order: wrapped counters, passed midnights, restarts and single bad stamps."""

import numpy as np

from ..channel import Floats
from ..errors import InputError, Notice

CHUNK = 1 << 20
CACHED_ROWS = 1 << 15  # for sums of several steps, whose arrays then stay in the processor's cache
_WRAPS = (2.0**16, 2.0**24, 2.0**31, 2.0**32, 86_400.0, 43_200.0, 3600.0)
_RESTART_STEPS = 10


def put_in_order(times: Floats, name: str) -> list[Notice]:
    """Changes `times`, in the file's own unit, in place. A stamp that cannot be right becomes NaN."""
    backward = _backward_steps(times)
    if not backward:
        return []
    if len(backward) > max(len(times) // 50, 3):
        raise InputError(
            f"The times in {name} go backwards {len(backward):,} times, first at data row {backward[0] + 1}.",
            "Sort the rows by time, or name the right column with `time_column`.",
        )
    shifts: list[tuple[int, float]] = []
    strays, restarts = [], []
    for row in backward:
        nearby = max(row - 200, 0) + np.flatnonzero(np.isfinite(times[max(row - 200, 0) : row + 200]))
        before, after = nearby[nearby < row], nearby[nearby > row]
        if not len(before):
            before = np.flatnonzero(np.isfinite(times[:row]))
        last, fall = times[before[-1]], times[before[-1]] - times[row]
        steps = np.diff(times[nearby])
        step = float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0
        if wrap := next((wrap for wrap in _WRAPS if 0 < wrap - fall <= min(_RESTART_STEPS * step, wrap / 4)), None):
            shifts.append((row, wrap))
        elif len(before) < 2 or times[before[-2]] <= times[row]:
            strays.append(int(before[-1]))
        elif not len(after) or times[after[0]] >= last:
            strays.append(row)
        else:
            restarts.append(row)
            shifts.append((row, fall + _RESTART_STEPS * step))
    times[strays] = np.nan
    total = 0.0
    for (row, shift), (stop, _) in zip(shifts, [*shifts[1:], (len(times), 0)], strict=False):
        total += shift
        times[row:stop] += total
    notices = []
    if strays:
        message = (
            f"{len(strays)} time(s) are out of order, first at data row {strays[0] + 1}; those rows were left out."
        )
        notices.append(Notice("unreadable", message))
    if restarts:
        message = f"Time starts again {len(restarts)} time(s), first at data row {restarts[0] + 1}."
        notices.append(Notice("restart", f"{message} The parts follow each other; the gaps' true lengths are unknown."))
    return notices


def _backward_steps(times: Floats) -> list[int]:
    rows: list[int] = []
    previous = -np.inf
    for first in range(0, len(times), CHUNK):
        chunk = times[first : first + CHUNK]
        if previous <= chunk[0] and np.isfinite(chunk[[0, -1]]).all() and (chunk[:-1] <= chunk[1:]).all():
            previous = chunk[-1]
            continue
        finite = np.isfinite(chunk)
        known = chunk if finite.all() else chunk[finite]
        if len(known) and (falls := np.diff(known, prepend=previous) < 0).any():
            rows += (first + np.flatnonzero(finite)[falls]).tolist()
        previous = known[-1] if len(known) else previous
        if len(rows) > len(times) // 50 + 3:
            break
    return rows
