"""Labels (intervals) and marks (instants), kept as a log that only grows."""

import itertools
import math
import threading
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, replace

from .corrections import CorrectionLog
from .errors import InputError
from .history import Entry, History

SUPPLY_CUT, SUPPLY_ON = "supply cut", "supply at"  # how the marks begin that an instrument leaves at its own supply


@dataclass(frozen=True)
class Label:
    """An activity from `start_s` to `end_s`. `origin` says who gave it: person, protocol, model, simulation…"""

    name: str
    start_s: float
    end_s: float
    origin: str = "person"
    id: int = 0


@dataclass(frozen=True)
class Mark:
    text: str
    time_s: float
    origin: str = "person"
    id: int = 0


_Change = dict[int, Label | Mark | None]


def precedence(label: Label) -> tuple[float, float, int]:
    """Where labels overlap, the greatest has the time: the one that starts last, then the shortest, then the newest."""
    return label.start_s, -label.end_s, label.id


def _encode(key: int, item: Label | Mark | None) -> Entry:
    if item is None:
        return {"type": "removed", "id": key}
    if isinstance(item, Mark):
        return {"type": "mark", **asdict(item)}
    return {"type": "label", **asdict(item), "end_s": item.end_s if math.isfinite(item.end_s) else None}


def _decode(entry: Entry) -> Label | Mark | None:
    if entry["type"] == "mark":
        return Mark(entry["text"], entry["time_s"], entry["origin"], entry["id"])
    if entry["type"] == "label":
        end_s = math.inf if entry["end_s"] is None else entry["end_s"]
        return Label(entry["name"], entry["start_s"], end_s, entry["origin"], entry["id"])
    return None


class LabelLog:
    """The labels and marks of a recording. Each edit, undo and redo appends entries through `write`.

    `corrections` are in the same log, with a history of their own.
    """

    def __init__(self, entries: Iterable[Entry] = (), write: Callable[[list[Entry]], None] = lambda _: None) -> None:
        self._write = write
        self._lock = threading.RLock()
        self._items: dict[int, Label | Mark] = {}
        self._last_id, clock = 0, itertools.count()
        self.history, self.corrections = History(clock), CorrectionLog(History(clock), write)
        for entry in entries:
            if entry["type"] in ("label", "mark", "removed"):
                self._apply(entry)
            elif entry["type"] == "correction":
                self.corrections.take_in(entry)

    def labels(self, end_s: float = math.inf) -> list[Label]:
        """All labels by start time. One that is still running ends at `end_s`."""
        with self._lock:
            labels = [item for item in self._items.values() if isinstance(item, Label)]
        closed = [replace(each, end_s=end_s) if math.isinf(each.end_s) else each for each in labels]
        return sorted((each for each in closed if each.end_s > each.start_s), key=lambda each: each.start_s)

    def marks(self) -> list[Mark]:
        with self._lock:
            return sorted((item for item in self._items.values() if isinstance(item, Mark)), key=lambda m: m.time_s)

    @property
    def running(self) -> Label | None:
        return next((label for label in self.labels() if math.isinf(label.end_s)), None)

    def switch(self, name: str | None, time_s: float, origin: str = "person") -> None:
        """Ends the running label and, unless `name` is None, starts the next."""
        with self._lock:
            change: _Change = {}
            if running := self.running:
                change[running.id] = replace(running, end_s=time_s) if time_s > running.start_s else None
            if name is not None:
                label = _checked(Label(name, time_s, math.inf, origin, self._new_id()))
                change[label.id] = label
            self._edit(change)

    def add(self, name: str, start_s: float, end_s: float, origin: str = "person") -> Label:
        with self._lock:
            label = _checked(Label(name, start_s, end_s, origin, self._new_id()))
            self._edit({label.id: label})
            return label

    def mark(self, text: str, time_s: float, origin: str = "person") -> Mark:
        with self._lock:
            mark = Mark(text, time_s, origin, self._new_id())
            self._edit({mark.id: mark})
            return mark

    def extend(self, items: Iterable[Label | Mark], within: tuple[float, float] = (-math.inf, math.inf)) -> None:
        """Adds them all as one edit, or none if one lies wholly outside the recording, which spans `within`."""
        with self._lock:
            change: _Change = {}
            for item in items:
                name, first, last = (
                    (item.name, item.start_s, item.end_s)
                    if isinstance(item, Label)
                    else (item.text, *[item.time_s] * 2)
                )
                if last < within[0] or first > within[1]:
                    raise InputError(
                        f"{name!r} at {first:g} s lies outside the recording, from {within[0]:g} s to {within[1]:g} s.",
                        "Give times in seconds on the recording's own axis.",
                    )
                key = self._new_id()
                change[key] = replace(_checked(item) if isinstance(item, Label) else item, id=key)
            if change:
                self._edit(change)

    def propose(self, labels: Iterable[Label]) -> None:
        """Puts a model's labels in place of those proposed before, as one edit. People's are not touched."""
        with self._lock:
            change: _Change = {each.id: None for each in self.labels() if each.origin == "model"}
            for label in labels:
                key = self._new_id()
                change[key] = _checked(replace(label, origin="model", id=key))
            self._edit(change)

    def note(self, mark: Mark) -> None:
        """Stores an instrument's mark. It is neither held in memory nor undone: firmware may log for days."""
        with self._lock:
            key = self._new_id()
            self._write([_encode(key, replace(mark, id=key))])

    def update(self, item: Label | Mark) -> None:
        """Replaces the label or mark that has this one's id."""
        with self._lock:
            self._edit({self._known(item): _checked(item) if isinstance(item, Label) else item})

    def rewrite(self, revised: Callable[[list[Label]], Iterable[Label]]) -> list[Label]:
        """Puts what `revised` makes of the labels in their place, as one edit, and returns those that are new.

        One with the id 0 is new, and one that is left out is removed.
        """
        with self._lock:
            before = {each.id: each for each in self.labels()}
            after = [_checked(each) for each in revised(list(before.values()))]
            kept = {self._known(each): each for each in after if each.id}
            new = [replace(each, id=self._new_id()) for each in after if not each.id]
            change: _Change = {key: kept.get(key) for key, each in before.items() if kept.get(key) != each}
            self._edit(change | {each.id: each for each in new})
            return new

    def rename(self, item: Label | Mark, name: str) -> None:
        with self._lock:
            stored = self._items[self._known(item)]  # a running label must stay so, whatever end it was shown with
            self.update(replace(stored, name=name) if isinstance(stored, Label) else replace(stored, text=name))

    def split(self, label: Label, time_s: float) -> None:
        with self._lock:
            stored = self._items[self._known(label)]
            later = _checked(replace(label, start_s=time_s, end_s=getattr(stored, "end_s", 0), id=self._new_id()))
            self._edit({label.id: _checked(replace(label, end_s=time_s)), later.id: later})

    def remove(self, item: Label | Mark) -> None:
        with self._lock:
            self._edit({self._known(item): None})

    def undo(self) -> bool:
        """Takes back the latest edit that still stands; false if there is none."""
        with self._lock:
            if step := self.history.to_undo:
                self._edit(step.before, undoes=step.edit)
            return step is not None

    def redo(self) -> bool:
        """Makes again the edit that was last taken back; false if there is none, or another has been made since."""
        with self._lock:
            if step := self.history.to_redo:
                self._edit(step.before, redoes=step.edit)
            return step is not None

    def _known(self, item: Label | Mark) -> int:
        if item.id not in self._items:
            raise InputError(f"This recording has no label or mark {item.id}.", "Pick one from its own list.")
        return item.id

    def _new_id(self) -> int:
        self._last_id += 1
        return self._last_id

    def _edit(self, change: _Change, **extra: int) -> None:
        stamp = self.history.stamp(**extra)
        entries = [_encode(key, item) | stamp for key, item in change.items()]
        self._write(entries)
        for entry in entries:
            self._apply(entry)

    def _apply(self, entry: Entry) -> None:
        key = entry["id"]
        self._last_id = max(self._last_id, key)
        self.history.take_in(entry, key, self._items.get(key))
        if item := _decode(entry):
            self._items[key] = item
        else:
            self._items.pop(key, None)


def _checked(label: Label) -> Label:
    if not label.name.strip():
        raise InputError("A label has no name.", "Name the activity.")
    if not (math.isfinite(label.start_s) and label.end_s > label.start_s):
        raise InputError(f"Label {label.name!r} does not end after it starts.", "Check its times.")
    return label
