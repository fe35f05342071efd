"""Guided protocols: a list of timed activities that labels a recording by itself."""

import math
import random
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from pathlib import Path
from typing import Annotated, Self, TypeVar

from pydantic import Field

from ...daq.labels import LabelLog
from ...daq.settings import Moment, Name, Seconds, Settings, load_settings

GUIDE = "docs/protocols.md"
SHIPPED = {name: Path(__file__).parent / "data" / f"{name}.toml" for name in ("capsense", "fitness")}
BARE_MARK = "mark"
_ORIGIN = "protocol"
_Result = TypeVar("_Result")
_Count = Annotated[int, Field(ge=1, le=1000)]


class Step(Settings):
    """`rest` follows each take, and is the protocol's own unless given."""

    activity: Name
    duration: Seconds
    rest: Moment | None = None
    repeats: _Count = 1
    instruction: str = ""


@dataclass(frozen=True)
class Stage:
    """A take of an activity; or, with no activity, the wait before one."""

    activity: str | None
    seconds: float
    instruction: str = ""


class Protocol(Settings):
    """All steps are gone through `repeats` times. With `shuffle`, each round has its own order, fixed by `seed`."""

    name: Name = "protocol"
    lead_in: Moment = 0.0
    rest: Moment = 0.0
    rest_label: Name | None = None
    repeats: _Count = 1
    shuffle: bool = False
    seed: int = 0
    step: Annotated[tuple[Step, ...], Field(min_length=1, max_length=1000)]

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """A file, or the name of a shipped protocol."""
        path = Path(path)
        return load_settings(path if path.exists() else SHIPPED.get(str(path), path), cls, GUIDE)

    def stages(self) -> list[Stage]:
        order, stages, wait_s = random.Random(self.seed), [], self.lead_in
        for _ in range(self.repeats):
            takes = [step for step in self.step for _ in range(step.repeats)]
            # Sorted by random() and not shuffled: only random() is promised to repeat in every Python.
            for step in sorted(takes, key=lambda _: order.random()) if self.shuffle else takes:
                stages += [Stage(None, wait_s, step.instruction)] * bool(wait_s)
                stages.append(Stage(step.activity, step.duration, step.instruction))
                wait_s = self.rest if step.rest is None else step.rest
        return stages

    def takes(self) -> dict[str, int]:
        takes: dict[str, int] = {}
        for step in self.step:
            takes[step.activity] = takes.get(step.activity, 0) + step.repeats * self.repeats
        return takes


def _alone(method: Callable[["ProtocolRun", float], _Result]) -> Callable[["ProtocolRun", float], _Result]:
    """Keys may come from another thread than the clock's ticks."""

    @wraps(method)
    def locked(run: "ProtocolRun", now_s: float) -> _Result:
        with run.lock:
            return method(run, now_s)

    return locked


@dataclass(frozen=True)
class _Stretch:
    """From `start_s` until the next stretch, the run was in this stage, which then had `left_s` to go."""

    start_s: float
    index: int
    left_s: float
    paused: bool = False


class ProtocolRun:
    """Labels fall on the planned times however late `advance` is called. All times are on the recording's axis."""

    def __init__(
        self, protocol: Protocol, labels: LabelLog, now_s: float, announce: Callable[[str | None, float], None]
    ) -> None:
        self.protocol, self.stages = protocol, protocol.stages()
        self._labels, self._announce = labels, announce
        self.lock = threading.RLock()
        self.interrupted = False
        self._history: list[_Stretch] = []
        self._retaking: int | None = None
        self._enter(0, now_s)

    @property
    def index(self) -> int:
        return self._history[-1].index

    @property
    def ends_s(self) -> float:
        """When this stage ends, unless it is paused."""
        return self._history[-1].start_s + self._history[-1].left_s

    @property
    def finished(self) -> bool:
        return self.index >= len(self.stages)

    @property
    def paused(self) -> bool:
        return self._history[-1].paused

    @property
    def stage(self) -> Stage | None:
        return None if self.finished else self.stages[self.index]

    @property
    def upcoming(self) -> Stage | None:
        return next((stage for stage in self.stages[self.index + 1 :] if stage.activity), None)

    @property
    def progress(self) -> tuple[int, int]:
        """The number of the take that is under way or next, and how many there are."""
        takes = [bool(stage.activity) for stage in self.stages]
        return min(sum(takes[: self.index]) + 1, sum(takes)), sum(takes)

    def remaining_s(self, now_s: float) -> float:
        return self._history[-1].left_s if self.paused else max(self.ends_s - now_s, 0.0)

    @_alone
    def advance(self, now_s: float) -> bool:
        """True if a new stage has begun."""
        before = self.index
        while not self.finished and not self.paused and now_s >= self.ends_s:
            self._enter(self.index + 1, self.ends_s)
        return self.index != before

    @_alone
    def pause(self, now_s: float) -> None:
        """Or goes on, if paused. Paused time has no label."""
        self.advance(now_s)
        if self.interrupted and not self._is_take(self.index):
            self._enter(self.index, now_s)  # the whole wait, to get ready in
        elif not self.finished:
            self._begin(_Stretch(now_s, self.index, self.remaining_s(now_s), not self.paused))

    @_alone
    def skip(self, now_s: float) -> None:
        self.advance(now_s)
        if not self.finished:
            self._enter(self.index + 1, now_s)

    @_alone
    def redo(self, now_s: float) -> None:
        """Drops all labels of the current take, or of the last during a rest, and leads into it again.

        A wait that was interrupted, or that already leads into a take again, only starts anew: its last take is good.
        """
        self.advance(now_s)
        takes = [each.index for each in self._history if self._is_take(each.index)]
        if not takes or (not self._is_take(self.index) and (self.interrupted or self._retaking == self.index)):
            self._retaking = self.index
            return self._enter(self.index, now_s)
        self._switch(None, now_s)
        take = takes[-1]
        start_s = next(each.start_s for each in self._history if each.index == take)
        self._erase(start_s, next((each.start_s for each in self._history if each.index > take), now_s))
        self._retaking = first = take - (take > 0 and not self._is_take(take - 1))
        # A loss that is later dated into the dropped time must find the take still owed.
        owed_s = next(each.start_s for each in self._history if each.index >= first)
        self._history = [each for each in self._history if each.index < first]
        self._history.append(_Stretch(owed_s, first, self.stages[first].seconds, paused=True))
        return self._enter(first, now_s)

    def interrupt(self, since_s: float, now_s: float) -> None:
        """Pauses as of `since_s`. What the protocol has labelled since then is taken back, and is owed again."""
        with self.lock:
            self.advance(now_s)
            since_s = min(max(since_s, self._history[0].start_s), now_s)
            self._switch(None, now_s)
            self._cut(since_s, math.inf)
            self._history = [each for each in self._history if each.start_s <= since_s]
            self._history.append(_Stretch(since_s, self.index, self.remaining_s(since_s), paused=True))
            self.interrupted = True

    def spoil(self, start_s: float, end_s: float) -> None:
        """For a loss that can no longer be made good: the labels that it touches end where it began."""
        with self.lock:
            self._cut(start_s, end_s)

    def takes_within(self, start_s: float, end_s: float) -> list[str]:
        """The activities of the takes that were under way in this time."""
        with self.lock:
            ends_s = [*(each.start_s for each in self._history[1:]), self.ends_s]
            return [
                self.stages[each.index].activity or ""
                for each, until_s in zip(self._history, ends_s, strict=True)
                if self._is_take(each.index) and not each.paused and max(each.start_s, start_s) < min(until_s, end_s)
            ]

    def _is_take(self, index: int) -> bool:
        return index < len(self.stages) and self.stages[index].activity is not None

    def _enter(self, index: int, now_s: float) -> None:
        self._begin(_Stretch(now_s, index, self.stages[index].seconds if index < len(self.stages) else 0.0))

    def _begin(self, stretch: _Stretch) -> None:
        self._history.append(stretch)
        self.interrupted, stage = False, None if stretch.paused else self.stage
        self._retaking = self._retaking if self._retaking == stretch.index else None
        resting = self.protocol.rest_label if stretch.index > 0 else None
        self._switch(stage and (stage.activity or resting), stretch.start_s)

    def _switch(self, name: str | None, now_s: float) -> None:
        if name or self._labels.running:
            self._labels.switch(name, now_s, _ORIGIN)
        self._announce(name, now_s)

    def _cut(self, start_s: float, end_s: float, origin: str | None = _ORIGIN) -> None:
        for label in self._labels.labels():
            if origin in (None, label.origin) and label.start_s < end_s and label.end_s > start_s:
                if label.start_s < start_s:
                    self._labels.update(replace(label, end_s=start_s))
                else:
                    self._labels.remove(label)

    def _erase(self, start_s: float, end_s: float) -> None:
        """Whoever gave them. A mark with a note stays, for it may say what went wrong."""
        self._cut(start_s, end_s, origin=None)
        for mark in self._labels.marks():
            if mark.text == BARE_MARK and start_s <= mark.time_s <= end_s:
                self._labels.remove(mark)
