"""Which part of a sample says when it was taken."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .fields import Field
from .prefixes import DAY_S
from .reader import Row

TICKS_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9, "millis": 1e-3, "micros": 1e-6}
_TIME_NAME = re.compile(
    r"(?:time ?stamp|time|ts|t|uptime|elapsed|zeit)?[ _]*(s|ms|us|µs|millis|micros)?(?:\(\))?", re.I
)
_PACE_RATIOS = (0.7, 1.4)  # to the pace by another clock: the units lie a thousand times apart
_MOSTLY = 0.8

Key = str | int


def key_of(field: Field) -> Key:
    return field.name or field.place


@dataclass(frozen=True)
class RowClock:
    """`source` is "field", with its `key`; "teleplot"; "counter" or "clock" for a prefix. `tick_s` may be unknown."""

    source: str
    tick_s: float | None
    key: Key | None = None

    @property
    def words(self) -> str:
        if self.source == "field":
            return f"the value {self.key!r}" if isinstance(self.key, str) else "each line's first value"
        return "Teleplot's time stamps" if self.source == "teleplot" else "the time before each line"

    def stamp(self, row: Row) -> float:
        """In ticks. NaN if the row has none."""
        if self.source == "field":
            return next((each.value for each in row.fields if key_of(each) == self.key), math.nan)
        found = {"teleplot": row.fields[0].time_ms, "counter": row.prefix.counter_s, "clock": row.prefix.clock_s}
        return math.nan if (stamp := found[self.source]) is None else stamp

    def stamps(self, rows: Sequence[Row]) -> np.ndarray:
        found = np.array([self.stamp(row) for row in rows])
        return found[np.isfinite(found)]


def stated_clocks(rows: Sequence[Row]) -> list[RowClock]:
    """Those that say they are times and do run, with the board's own first."""
    fields = {key_of(each): each for row in rows[::-1] for each in row.fields}
    clocks = [RowClock("teleplot", 1e-3)]
    for key, each in fields.items():
        if each.name and (found := _TIME_NAME.fullmatch(each.name)):
            clocks.append(RowClock("field", TICKS_S.get((each.unit or found[1] or "").lower()), key))
        elif key == 0 and len(fields) > 1 and each.unit in TICKS_S:
            clocks.append(RowClock("field", TICKS_S[each.unit or ""], key))
    clocks += [RowClock("counter", 1.0), RowClock("clock", 1.0)]
    return [clock for clock in clocks if _runs(clock, rows)]


def rising_first_value(rows: Sequence[Row]) -> RowClock | None:
    """A first value that never falls may be the time, unless each line gives it a name."""
    first = rows[-1].fields[0]
    if first.name and first.name in rows[-1].text:
        return None
    clock = RowClock("field", None, key_of(first))
    steps = np.diff(clock.stamps(rows))
    rises = len(steps) > 1 and (steps > 0).sum() >= max(0.4 * len(steps), 2) and (steps < 0).sum() <= 1
    return clock if rises and len(rows[-1].fields) > 1 and not first.unit else None


def tick_at_pace(stamps: np.ndarray, rate_hz: float) -> float | None:
    """The unit in which these stamps keep the pace that another clock measured."""
    steps = np.diff(stamps)
    if not (steps > 0).any():
        return None
    step = float(steps[(steps >= 0) & (steps <= 10 * np.median(steps[steps > 0]))].mean())
    return next((tick for tick in TICKS_S.values() if _PACE_RATIOS[0] < step * tick * rate_hz < _PACE_RATIOS[1]), None)


def past_midnight(stamp_s: float, last_s: float) -> float:
    """A time of day, counted on from the one before."""
    return (
        stamp_s + DAY_S * math.ceil((last_s - stamp_s - DAY_S / 2) / DAY_S) if stamp_s < last_s - DAY_S / 2 else stamp_s
    )


def _runs(clock: RowClock, rows: Sequence[Row]) -> bool:
    stamps = clock.stamps(rows)
    if len(stamps) < _MOSTLY * len(rows):
        return False
    steps = np.diff(stamps)
    sure = clock.source != "field" or clock.tick_s is not None
    if not len(steps):
        return sure
    # A value called t may be a temperature.
    return bool((steps > 0).any() and (steps < 0).sum() <= (1 - _MOSTLY) * len(steps) * sure + (len(steps) > 4))
