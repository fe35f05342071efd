"""A guided protocol under way, which labels a recording by itself."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from typing import TypeVar

from ...daq.labels import LabelLog
from .plan import Protocol, Stage

BARE_MARK = "mark"
_ORIGIN = "protocol"
_Result = TypeVar("_Result")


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
    """Labels fall on the planned times however late `advance` is called. All times are on the recording's axis.

    `fit` hears of each resistor that is fitted. That takes `fitting_s`, which is until `fitted` is called.
    """

    def __init__(
        self,
        protocol: Protocol,
        labels: LabelLog,
        now_s: float,
        announce: Callable[[str | None, float], None],
        fit: Callable[[float, float], None] = lambda _load_ohm, _now_s: None,
        fitting_s: float = math.inf,
    ) -> None:
        self.protocol, self.stages = protocol, protocol.stages()
        self._labels, self._announce = labels, announce
        self._fit, self._fitting_s = fit, fitting_s
        self._load_in_place: float | None = None
        self.lock = threading.RLock()
        self.interrupted = False
        self._history: list[_Stretch] = []
        self._retaking = False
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
    def to_fit(self) -> float | None:
        """The resistor that it is waiting for."""
        return stage.load_ohm if (stage := self.stage) and stage.is_fitting else None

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
            self._leave(self.ends_s)
        return self.index != before

    @_alone
    def fitted(self, now_s: float) -> None:
        """The technician's word that the resistor which it waits for is in place."""
        if self.to_fit is not None:
            self._leave(now_s)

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
        """To skip a resistor is to skip its takes."""
        self.advance(now_s)
        if self.to_fit is not None:
            later = enumerate(self.stages[self.index + 1 :], self.index + 1)
            others = (index for index, stage in later if stage.load_ohm != self.to_fit)
            self._enter(next(others, len(self.stages)), now_s)
        elif not self.finished:
            self._enter(self.index + 1, now_s)

    @_alone
    def redo(self, now_s: float) -> None:
        """Drops all labels of the current take, or of the last during a rest, and leads into it again.

        A wait that was interrupted, or that already leads into a take again, only starts anew: its last take is good.
        """
        self.advance(now_s)
        takes = [each.index for each in self._history if self._is_take(each.index)]
        if not takes or (not self._is_take(self.index) and (self.interrupted or self._retaking)):
            self._retaking = True
            return self._enter(self.index, now_s)
        self._switch(None, now_s)
        take = takes[-1]
        start_s = next(each.start_s for each in self._history if each.index == take)
        self._erase(start_s, next((each.start_s for each in self._history if each.index > take), now_s))
        self._retaking, first = True, take - (take > 0 and not self._is_take(take - 1))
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

    def _leave(self, now_s: float) -> None:
        if (load_ohm := self.to_fit) is not None:
            self._load_in_place = load_ohm
            self._fit(load_ohm, now_s)
        self._enter(self.index + 1, now_s)

    def _enter(self, index: int, now_s: float) -> None:
        stage = self.stages[index] if index < len(self.stages) else Stage(None, 0.0)
        self._begin(_Stretch(now_s, index, self._fitting_s if stage.is_fitting else stage.seconds))

    def _begin(self, stretch: _Stretch) -> None:
        stage = None if stretch.paused or stretch.index >= len(self.stages) else self.stages[stretch.index]
        if stage and stage.is_fitting:
            self._load_in_place = None
        elif stage and stage.load_ohm is not None and stage.load_ohm != self._load_in_place:
            return self._ask_again(stage.load_ohm, stretch.index, stretch.start_s)
        self._history.append(stretch)
        self.interrupted = False
        self._retaking &= not self._is_take(stretch.index)
        resting = self.protocol.rest_label if stretch.index > 0 and self.to_fit is None else None
        return self._switch(stage and (stage.activity or resting), stretch.start_s)

    def _ask_again(self, load_ohm: float, index: int, now_s: float) -> None:
        """A redo or a loss has led back to a take whose resistor may have been taken out since."""
        self._retaking = True
        if self.stages[index - 1].is_fitting:
            return self._enter(index - 1, now_s)
        lead_in = replace(self.stages[index], activity=None, seconds=self.protocol.lead_in)
        added = [Stage.to_fit(load_ohm), *[lead_in] * (self._is_take(index) and lead_in.seconds > 0)]
        self.stages[index:index] = added
        self._history = [replace(x, index=x.index + len(added)) if x.index >= index else x for x in self._history]
        return self._enter(index, now_s)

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
