"""The numbers of a profile by the names that budgets use, each with the range that its true value can lie in."""

import difflib
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from ..analysis.power.result import Kind, Profile

_SUFFIXES = {"A": "_a", "W": "_w", "C": "_c", "J": "_j", "s": "_s", "": ""}
_OF_PROFILE = {"mean_current": "A", "mean_power": "W", "duration": "s", "charge": "C"}
_OF_SLEEP = {"current": "A", "power": "W", "duration": "s", "charge": "C", "share": ""}
_OF_PHASE = {"duration": "s", "current": "A", "charge": "C", "power": "W", "energy": "J"}
_OF_KIND = _OF_PHASE | {
    "count": "",
    "period": "s",
    "jitter": "s",
    "peak_current": "A",
    "total_charge": "C",
    "share": "",
}
_PHASES = ("setup", "tx", "rx", "transition", "post", "radio", "active")
_KINDS = ("ble_advertising", "ble_connection", "sample", "burst", "plateau", "partial", "off")
_NEGLIGIBLE_GAPS = 0.001


@dataclass(frozen=True)
class Reading:
    """`low` and `high` equal `value` unless `doubt` says why the truth may lie elsewhere."""

    value: float | None
    low: float = -math.inf
    high: float = math.inf
    uncertainty: float | None = None
    doubt: str = ""


@dataclass(frozen=True)
class Metric:
    kind: str | None
    phase: str | None
    figure: str
    unit: str

    @classmethod
    def parse(cls, name: str) -> "Metric":
        """Raises ValueError. A figure may be written with its JSON suffix, as in `sample.charge_c`."""
        *owners, figure = (part.strip() for part in name.split("."))
        phase = owners.pop().lower() if len(owners) > 1 and owners[-1].lower() in _PHASES else None
        kind = ".".join(owners) or None
        kind = kind.lower() if kind and (kind.lower() == "sleep" or is_built_in(kind.lower())) else kind
        figures = _OF_PHASE if phase else _OF_PROFILE if kind is None else _OF_SLEEP if kind == "sleep" else _OF_KIND
        for known, unit in figures.items():
            if figure.lower() in (known, known + _SUFFIXES[unit]):
                return cls(kind, phase, known, unit)
        raise ValueError(f"{name!r} is no metric. {suggest(figure, figures)}")

    def read(self, profile: Profile) -> Reading:
        key = self.figure + _SUFFIXES[self.unit]
        if self.kind is None:
            return self._of_profile(profile, key)
        if self.kind == "sleep":
            return self._of_sleep(profile, key)
        kind = next((each for each in profile.kinds if each.kind == self.kind), None)
        if self.figure == "count":
            count, hidden = kind.count if kind else 0, 1 - profile.duration_s / (profile.end_s - profile.start_s)
            if hidden > _NEGLIGIBLE_GAPS:
                return Reading(count, count, doubt="gaps may hide more")
            return Reading(count, count, count)
        if kind is None:
            return Reading(None, doubt=f"there is no {self.kind} event")
        return self._of_kind(kind, key)

    def _of_profile(self, profile: Profile, key: str) -> Reading:
        value, error = getattr(profile, key), profile.uncertainty.get(key)
        if value is None:
            return _missing("only triggered frames were seen" if profile.mean_current_a is None else None)
        if profile.clipped and self.unit != "s":
            return Reading(value, value, uncertainty=error, doubt="the trace is clipped")
        if not profile.sleep.resolved and error:
            return Reading(value, value - error, value + error, error, "sleep is unresolved")
        return Reading(value, value, value, error)

    def _of_sleep(self, profile: Profile, key: str) -> Reading:
        sleep = profile.sleep
        value = getattr(sleep, key)
        if value is None:
            return _missing("the trace shows no sleep" if sleep.current_a is None else None)
        if sleep.resolved or self.unit == "s":
            return Reading(value, value, value, sleep.uncertainty.get(key))
        bound = {"A": sleep.bound_a, "W": sleep.bound_w, "C": (sleep.bound_a or 0) * sleep.duration_s}.get(self.unit)
        return Reading(value, 0.0, bound or math.inf, sleep.uncertainty.get(key), "sleep is unresolved")

    def _of_kind(self, kind: Kind, key: str) -> Reading:
        owners = [phase for phase in kind.phases if phase.name == self.phase] if self.phase else [kind]
        if not owners:
            return Reading(None, doubt=f"{kind.kind} shows no {self.phase} phase")
        values = [getattr(owner, key) for owner in owners]
        if None in values:
            return _missing("the events have no steady period" if self.unit == "s" else None)
        value, error = sum(values) / len(values), owners[0].uncertainty.get(key)
        if kind.clipped and self.unit != "s":
            return Reading(value, value, uncertainty=error, doubt=f"{kind.kind} is clipped")
        return Reading(value, value, value, error)


def is_built_in(kind: str) -> bool:
    return re.sub(r"_\d+$", "", kind) in _KINDS


def suggest(word: str, known: Iterable[str] = _KINDS) -> str:
    known = list(known)
    close = difflib.get_close_matches(word.lower(), known, 1)
    return f"Did you mean {close[0]!r}?" if close else f"Choose from: {', '.join(known)}."


def _missing(why: str | None) -> Reading:
    return Reading(None, doubt=why or "the supply is not known; add --supply")
