"""Guided protocols: a list of timed activities that labels a recording by itself."""

import random
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Self, TypeVar

from pydantic import Field

from ...daq.labels import Label, LabelLog
from ...daq.settings import Moment, Name, Seconds, Settings, load_settings

GUIDE = "docs/protocols.md"
SHIPPED = {name: Path(__file__).parent / "data" / f"{name}.toml" for name in ("capsense", "fitness")}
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


class ProtocolRun:
    """Labels fall on the planned times however late `advance` is called. All times are on the recording's axis."""

    def __init__(
        self, protocol: Protocol, labels: LabelLog, now_s: float, announce: Callable[[str | None, float], None]
    ) -> None:
        self.protocol, self.stages = protocol, protocol.stages()
        self._labels, self._announce = labels, announce
        self.lock = threading.RLock()
        self._takes: dict[int, list[int]] = {}
        self._left_s: float | None = None
        self._enter(0, now_s)

    @property
    def finished(self) -> bool:
        return self.index >= len(self.stages)

    @property
    def paused(self) -> bool:
        return self._left_s is not None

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
        return max(self.ends_s - now_s, 0.0) if self._left_s is None else self._left_s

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
        if self._left_s is not None:
            self.ends_s, self._left_s = now_s + self._left_s, None
            self._label(now_s)
        elif not self.finished:
            self._left_s = self.ends_s - now_s
            self._switch(None, now_s)

    @_alone
    def skip(self, now_s: float) -> None:
        self.advance(now_s)
        if not self.finished:
            self._enter(self.index + 1, now_s)

    @_alone
    def redo(self, now_s: float) -> None:
        """Drops the labels of the current take, or of the last during a rest, and leads into it again."""
        self.advance(now_s)
        self._switch(None, now_s)
        index = max((index for index in self._takes if index <= self.index), default=0)
        dropped = self._takes.pop(index, [])
        for label in [label for label in self._labels.labels() if label.id in dropped]:
            self._labels.remove(label)
        self._enter(index - (index > 0 and self.stages[index - 1].activity is None), now_s)

    def _enter(self, index: int, now_s: float) -> None:
        self.index, self._left_s = index, None
        self.ends_s = now_s + (0.0 if self.finished else self.stages[index].seconds)
        self._label(now_s)

    def _label(self, now_s: float) -> None:
        stage = self.stage
        resting = self.protocol.rest_label if stage and self.index > 0 else None
        running: Label | None = self._switch((stage and stage.activity) or resting, now_s)
        if running and stage and stage.activity:
            self._takes.setdefault(self.index, []).append(running.id)

    def _switch(self, name: str | None, now_s: float) -> Label | None:
        self._labels.switch(name, now_s, "protocol")
        self._announce(name, now_s)
        return self._labels.running
