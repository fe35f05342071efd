"""The numbers of a profile by the names that budgets use, each with the range that its true value can lie in."""

import difflib
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ...analysis.power.naming.verdict import BUILT_IN, CUT_WAKEUP, WAKEUP, family_of
from ...analysis.power.result import Kind, Profile, Wakeup
from ...analysis.power.summing.stages import STAGE
from ...daq.units import format_quantity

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
_PHASES = ("setup", "tx", "rx", "response", "transition", "post", "radio", "active", STAGE)
_KINDS = (*BUILT_IN, WAKEUP, CUT_WAKEUP)
_TOTALS = ("count", "total_charge_c", "share")
_NEGLIGIBLE_GAPS = 0.001
_NEGLIGIBLE_RIVALS = 0.005  # of a figure for one event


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
        phase = owners.pop().lower() if len(owners) > 1 and family_of(owners[-1].lower()) in _PHASES else None
        kind = ".".join(owners) or None
        kind = "sleep" if kind and kind.lower() == "sleep" else kind
        figures = _OF_PHASE if phase else _OF_PROFILE if kind is None else _OF_SLEEP if kind == "sleep" else _OF_KIND
        for known, unit in figures.items():
            if figure.lower() in (known, known + _SUFFIXES[unit]):
                return cls(kind, phase, known, unit)
        raise ValueError(f"{name!r} is no metric. {suggest(figure, figures)}")

    def group_in(self, profile: Profile) -> Kind | Wakeup | None:
        """The user's own names are told apart by case, and come before the built-in ones, which are not."""
        groups, name = {each.name: each for each in (*profile.wakeups, *profile.kinds)}, self.kind or ""
        return groups.get(name) or (groups.get(name.lower()) if is_built_in(name) else None)

    def read(self, profile: Profile, group: Kind | Wakeup | None) -> Reading:
        """`group` is the metric's kind or wake-up in this profile, where it has one."""
        key = self.figure + _SUFFIXES[self.unit]
        if self.kind is None:
            return self._of_profile(profile, key)
        if self.kind == "sleep":
            return self._of_sleep(profile, key)
        if self.figure == "count":
            count, hidden = group.count if group else 0, 1 - profile.duration_s / (profile.end_s - profile.start_s)
            reading = Reading(count, count, count)
            if hidden > _NEGLIGIBLE_GAPS:
                reading = Reading(count, count, doubt="gaps may hide more")
        elif group is None:
            return Reading(None, doubt=f"there is no {self.kind} event")
        else:
            reading = self._of_group(group, key)
        return reading if isinstance(group, Wakeup) else self._with_misfiled(reading, profile, group, key)

    def _with_misfiled(self, reading: Reading, profile: Profile, kind: Kind | None, key: str) -> Reading:
        """Widens the range by what it would be if each unsure name were wrong."""
        if reading.value is None:
            return reading
        family = family_of(kind.kind if kind else (self.kind or "").lower())
        rivals = [each for each in profile.kinds if family in each.could_be]
        if kind and kind.could_be:
            doubt = f"{kind.kind} is unsure, and could be {' or '.join(kind.could_be)}"
            most = reading.high + sum(getattr(each, key) or 0 for each in rivals) if key in _TOTALS else math.inf
            return replace(reading, low=-math.inf, high=most, doubt=doubt)
        rivals = [each for each in rivals if not self.phase and getattr(each, key) is not None]
        if not rivals or key in ("period_s", "jitter_s"):
            return reading
        if key in _TOTALS:
            shifts = [sum(getattr(each, key) for each in rivals)]
        else:
            own = kind.count if kind else 0
            shifts = [(getattr(each, key) - reading.value) * each.count / (each.count + own) for each in rivals]
            shifts = [shift for shift in shifts if abs(shift) > _NEGLIGIBLE_RIVALS * reading.value]
        low, high = reading.low + min([0, *shifts]), reading.high + max([0, *shifts])
        doubt = f"{' and '.join(each.kind for each in rivals)} could be {family} too"
        return replace(reading, low=low, high=high, doubt=reading.doubt or doubt * bool(shifts))

    def _of_profile(self, profile: Profile, key: str) -> Reading:
        value, error = getattr(profile, key), profile.uncertainty.get(key)
        if _is_unknown(value):
            triggered = profile.mean_current_a is None and profile.mean_power_w is None
            return _missing("only triggered frames were seen" if triggered else None)
        if profile.clipped and self.unit != "s":
            return Reading(value, value, uncertainty=error, doubt="the trace is clipped")
        if not key.startswith("mean"):
            return Reading(value, value, value, error)
        plain = profile.nominal or profile
        if plain.may_be_dead:
            return Reading(value, value, uncertainty=error, doubt="the device may be switched off")
        sleep = plain.sleep
        if (sleep.could_be_a or 0) > (sleep.current_a or 0) and plain.mean_current_a:
            # The low level may be a board that is off, so only the rest of the trace is known to count.
            awake_s = plain.duration_s - plain.off_s - sleep.duration_s
            most_a = (plain.charge_c - sleep.charge_c) / awake_s if awake_s > 0 else math.inf
            doubt = "its lowest level is not shown to be sleep"
            return Reading(value, value, value * most_a / plain.mean_current_a, error, doubt)
        if not profile.sleep.resolved and error:
            zero_a = math.hypot(plain.bench.zero_error_a, plain.offset_a, plain.long_run.noise_a)
            zero = value * zero_a / plain.mean_current_a if plain.mean_current_a else error
            return Reading(value, value - zero, value + zero, error, "sleep is unresolved")
        return Reading(value, value, value, error)

    def _of_sleep(self, profile: Profile, key: str) -> Reading:
        sleep = profile.sleep
        value = getattr(sleep, key)
        if _is_unknown(value):
            return _missing(None if sleep.duration_s else "the trace shows no sleep")
        if not sleep.shown:
            return self._of_unshown_sleep(profile, value)
        if sleep.resolved or self.unit == "s":
            return Reading(value, value, value, sleep.uncertainty.get(key))
        bound = {"A": sleep.bound_a, "W": sleep.bound_w, "C": (sleep.bound_a or 0) * sleep.duration_s}.get(self.unit)
        return Reading(value, 0.0, bound or math.inf, sleep.uncertainty.get(key), "sleep is unresolved")

    def _of_unshown_sleep(self, profile: Profile, value: float) -> Reading:
        """A limit is settled only if it holds for both readings."""
        sleep = profile.sleep
        other, bound = {"A": (sleep.could_be_a, sleep.bound_a), "W": (sleep.could_be_w, sleep.bound_w)}.get(
            self.unit, (None, None)
        )
        if other is None:
            return Reading(value, doubt="the lowest level is not shown to be sleep, and may be a board that is off")
        doubt = f"sleep is {format_quantity(value, self.unit, 3)} or {format_quantity(other, self.unit, 3)}"
        low = min(value, other) if sleep.resolved else 0.0
        return Reading(value, low, max(value, other, bound or 0.0), doubt=doubt)

    def _of_group(self, kind: Kind | Wakeup, key: str) -> Reading:
        phases = kind.phases if isinstance(kind, Kind) else ()
        owners = [phase for phase in phases if phase.name == self.phase] if self.phase else [kind]
        if not owners:
            return Reading(None, doubt=f"{kind.name} shows no {self.phase} phase")
        values = [getattr(owner, key) for owner in owners]
        if any(map(_is_unknown, values)):
            return _missing("the events have no steady period" if self.unit == "s" else None)
        value, error = sum(values) / len(values), owners[0].uncertainty.get(key)
        if kind.clipped and self.unit != "s":
            return Reading(value, value, uncertainty=error, doubt=f"{kind.name} is clipped")
        return Reading(value, value, value, error)


def is_built_in(kind: str) -> bool:
    return family_of(kind.lower()) in _KINDS


def suggest(word: str, known: Iterable[str] = _KINDS) -> str:
    known = list(known)
    close = difflib.get_close_matches(word.lower(), known, 1)
    return f"Did you mean {close[0]!r}?" if close else f"Choose from: {', '.join(known)}."


def _is_unknown(value: float | None) -> bool:
    return value is None or math.isnan(value)


def _missing(why: str | None) -> Reading:
    return Reading(None, doubt=why or "the supply is not known; set `supply_v`")
