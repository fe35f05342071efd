"""Corrections to what a recording says of its subject and its occasion. What it first said is never overwritten."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from .errors import InputError
from .history import Entry, History
from .provenance import Provenance
from .units import parse_quantity
from .wearer import check_wearer

DETAILS = {
    "subject": "Subject",
    "age": "Age",
    "resting_heart_rate_bpm": "Resting rate",
    "position": "Position",
    "place": "Place",
    "firmware": "Firmware",
    "notes": "Notes",
}
PERSONAL = ("age", "resting_heart_rate_bpm")

Detail = str | float | None


@dataclass(frozen=True)
class Correction:
    """One detail's change, at an ISO time. None is unknown. `action` is `correct`, `undo` or `redo`."""

    key: str
    was: Detail
    value: Detail
    at: str
    action: str


class CorrectionLog:
    """Each correction, undo and redo appends entries through `write`, and returns what it changed."""

    def __init__(self, history: History, write: Callable[[list[Entry]], None]) -> None:
        self.history, self._write = history, write
        self._lock = threading.RLock()
        self.made: list[Correction] = []

    def applied_to(self, provenance: Mapping[str, Any]) -> dict[str, Any]:
        latest = {each.key: each.value for each in self.made}
        return {key: value for key, value in {**provenance, **latest}.items() if value is not None or key not in latest}

    def correct(self, provenance: Mapping[str, Any], details: Mapping[str, Detail]) -> list[Correction]:
        """Another subject loses the former one's age and resting rate, unless `details` states them."""
        with self._lock:
            about = Provenance.of(stored := self.applied_to(provenance))
            wanted = {key: _checked(key, value) for key, value in details.items()}
            if is_another(about.subject, wanted.get("subject", about.subject)):
                wanted |= {key: None for key in PERSONAL if key not in wanted}
            if wanted.keys() & PERSONAL:
                after = about.overridden_by(wanted)
                check_wearer(after.resting_heart_rate_bpm, after.age)
            changed = {key: value for key, value in wanted.items() if value != _tidy(getattr(about, key))}
            return self._edit(stored, changed)

    def undo(self) -> list[Correction]:
        with self._lock:
            step = self.history.to_undo
            return self._edit(self.applied_to({}), step.before, undoes=step.edit) if step else []

    def redo(self) -> list[Correction]:
        with self._lock:
            step = self.history.to_redo
            return self._edit(self.applied_to({}), step.before, redoes=step.edit) if step else []

    def take_in(self, entry: Entry) -> None:
        if entry["key"] in DETAILS:  # so that no line can, say, pass simulated data off as measured
            action = "undo" if "undoes" in entry else "redo" if "redoes" in entry else "correct"
            self.made.append(Correction(entry["key"], entry["was"], entry["value"], entry["at"], action))
            self.history.take_in(entry, entry["key"], entry["was"])

    def _edit(self, stored: Mapping[str, Any], change: Mapping[str, Detail], **extra: int) -> list[Correction]:
        stamp, earlier = self.history.stamp(**extra), len(self.made)
        entries = [
            {"type": "correction", "key": key, "was": stored.get(key), "value": value, **stamp}
            for key, value in change.items()
        ]
        self._write(entries)
        for entry in entries:
            self.take_in(entry)
        return self.made[earlier:]


def parse_details(typed: Mapping[str, str]) -> dict[str, Detail]:
    """From what was typed for each."""

    def number(key: str) -> float:
        try:
            return parse_quantity(typed[key].lower().strip().removesuffix("bpm"), "")
        except InputError:
            raise _no_number(key, typed[key]) from None

    return {key: number(key) if key in PERSONAL and words.strip() else _tidy(words) for key, words in typed.items()}


def is_another(subject: str | None, corrected: Detail) -> bool:
    """To name a subject who had no name does not make them another person."""
    return _tidy(subject) not in (None, _tidy(corrected))


def _tidy(value: Detail) -> Detail:
    return (value.strip() or None) if isinstance(value, str) else value


def _checked(key: str, value: Any) -> Detail:
    if key not in DETAILS:
        raise InputError(f"{key!r} cannot be corrected.", f"These can: {', '.join(DETAILS)}.")
    if (value := _tidy(value)) is None:
        return None
    if key not in PERSONAL:
        return str(value)
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise _no_number(key, value)
    return float(value)


def _no_number(key: str, value: Any) -> InputError:
    return InputError(f"{DETAILS[key]} is {value!r}, which is not a number.", "Give one, or leave it empty.")
