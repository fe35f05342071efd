"""Calls out a protocol's steps in the terminal, and sees it through a loss when nobody is at the keyboard."""

import sys
import time
from collections import Counter
from collections.abc import Callable

from ...protocols.procedures.guide import Guide
from ..shared.output import tell
from ..shared.terminal import is_terminal

_RING_EVERY_S = 10.0
_TIME_TO_ANSWER_S = 10.0
_STEADY_S = 1.0
_MOST_RETAKES = 3


class Prompter:
    def __init__(
        self, guide: Guide, can_be_answered: Callable[[], bool] = lambda: True, simulated: bool = False
    ) -> None:
        self._guide, self._can_be_answered, self._simulated = guide, can_be_answered, simulated
        self.unanswered = False
        self._wait_s = _TIME_TO_ANSWER_S if is_terminal(sys.stdin) else _STEADY_S
        self._announced: tuple[int, float] | None = None
        self._situation, self._since_s, self._rang_at = "", 0.0, 0.0
        self._retakes: Counter[int] = Counter()
        self._given_up = False

    def prompt(self) -> None:
        """Call this often."""
        guide, run = self._guide, self._guide.run
        with run.lock:
            if (situation := guide.situation) != self._situation:
                self._situation, self._since_s = situation, guide.recorder.now()
                if situation:
                    self._say(f"PAUSED. {situation} {self._offer()}")
            if situation and not self._given_up:
                self._act_alone()
            stage, begun = run.stage, (run.index, run.ends_s)
            if stage and not run.paused and self._announced != begun:
                self._announced = begun
                what = stage.activity or f"get ready for {run.upcoming and run.upcoming.activity}"
                if stage.is_fitting:
                    self._say(f"{stage.instruction} Keys: f it is done, s skip this load, r redo the last take")
                else:
                    self._say(f"{what}, {stage.seconds:g} s. {stage.instruction}")
            if run.to_fit is not None and not (situation or self._given_up or self._can_be_answered()):
                self._fit_alone()

    def _fit_alone(self) -> None:
        if self._simulated:
            self._guide.obey("fitted")
        else:
            self.unanswered = True
            self._give_up("The input has ended")

    def _offer(self) -> str:
        if self._guide.lost:
            return "It waits for data. Keys: " + "W go on without it, " * self._guide.can_do_without + "q stop"
        return f"The step is taken again in {self._wait_s:g} s. Keys: r now, p go on from here, s skip, q stop"

    def _act_alone(self) -> None:
        guide, take = self._guide, self._guide.run.progress[0]
        waited = guide.recorder.now() - self._since_s >= self._wait_s
        if waited and any(each.for_good for each in guide.lost):
            self._give_up("The instrument will not come back")
        elif guide.lost:
            if time.monotonic() - self._rang_at > _RING_EVERY_S:
                self._say("Still paused: no data.")
        elif waited and self._retakes[take] >= _MOST_RETAKES:
            self._give_up(f"This step was taken again {_MOST_RETAKES} times, and lost data each time")
        elif waited and guide.obey("redo"):
            self._retakes[take] += 1
            self._say("Taking the step again.")

    def _give_up(self, why: str) -> None:
        self._given_up = True
        self._say(f"{why}, so the recording ends.")
        self._guide.recorder.request_stop()

    def _say(self, words: str) -> None:
        self._rang_at = time.monotonic()
        tell(f"{self._guide.recorder.now():8.2f} s  {words}", bell=True)
