"""Which edits in a log can be undone, and which redone. It is worked out from the log, so it outlasts the program."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

Entry = dict[str, Any]


@dataclass
class Step:
    """`before` has what an edit replaced, by key. `moment` orders the steps of all histories that share a clock."""

    edit: int
    moment: int
    before: dict[Any, Any] = field(default_factory=dict)


class History:
    def __init__(self, clock: Iterator[int]) -> None:
        self._clock = clock
        self._done: dict[int, Step] = {}
        self._undone: dict[int, Step] = {}
        self._last_edit = 0

    @property
    def to_undo(self) -> Step | None:
        return next(reversed(self._done.values()), None)

    @property
    def to_redo(self) -> Step | None:
        return next(reversed(self._undone.values()), None)

    def stamp(self, **extra: int) -> Entry:
        """What the entries of the next edit share."""
        return {"edit": self._last_edit + 1, "at": datetime.now(UTC).isoformat(timespec="seconds"), **extra}

    def take_in(self, entry: Entry, key: Any, before: Any) -> None:
        if (edit := entry.get("edit")) is None:
            return
        self._last_edit = max(self._last_edit, edit)
        if "undoes" in entry:
            self._done.pop(entry["undoes"], None)
        elif "redoes" in entry:
            self._undone.pop(entry["redoes"], None)
        else:
            self._undone.clear()
        steps = self._undone if "undoes" in entry else self._done
        steps.setdefault(edit, Step(edit, next(self._clock))).before[key] = before
