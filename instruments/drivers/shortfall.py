"""Watches whether a stream stays short of what the host's clock says it should have sent."""

import math
from collections import deque

from ...daq.drift import LONGEST_DELAY_S, RESOLVED_S
from ...daq.errors import Notice
from ...daq.units import format_quantity

_RECENT_S = 0.5
_STEADY_S = 1.5
_WARN_AFTER_S = 30.0
_NEVER_MADE_UP_S = 120.0  # no buffer holds a stream back steadily for so long
_BEYOND_DELAY_AFTER_S = 10.0


class Shortfall:
    """A late stream and one that lost samples unseen look alike, until the late one catches up.

    `steady_s` is the last lateness at which the stream ran evenly, and 0 if that was on time.
    """

    def __init__(self, speed: float) -> None:
        self._speed, self._resolved_s = speed, RESOLVED_S * speed
        self._recent: deque[tuple[float, float]] = deque()  # arrivals and latenesses, with the least first
        self._since_s = self._steady_since_s = self._now_s = math.inf
        self._level_s = self.steady_s = 0.0
        self._warned = False

    @property
    def seconds(self) -> float:
        """The least lateness of the last half second."""
        return self._recent[0][1] if self._recent else 0.0

    @property
    def is_for_good(self) -> bool:
        far = self.seconds > LONGEST_DELAY_S * self._speed
        lasted_s = (self._now_s - self._steady_since_s) / self._speed
        return self.seconds > self._resolved_s and lasted_s > (_BEYOND_DELAY_AFTER_S if far else _NEVER_MADE_UP_S)

    def observe(self, arrival_s: float, lateness_s: float) -> Notice | None:
        recent, self._now_s = self._recent, arrival_s
        while recent and recent[-1][1] >= lateness_s:
            recent.pop()
        recent.append((arrival_s, lateness_s))
        while recent[0][0] < arrival_s - _RECENT_S * self._speed:
            recent.popleft()
        if abs(self.seconds - self._level_s) > self._resolved_s or math.isinf(self._steady_since_s):
            self._level_s, self._steady_since_s = self.seconds, arrival_s
        elif arrival_s - self._steady_since_s > _STEADY_S * self._speed and self.seconds > self._resolved_s:
            self.steady_s = self.seconds
        if self.seconds <= self._resolved_s:
            warned, self._warned, self._since_s, self.steady_s = self._warned, False, math.inf, 0.0
            return Notice("made_up", "The shortfall was made up: the samples were only late.") if warned else None
        self._since_s = min(self._since_s, arrival_s)
        if not self._warned and arrival_s - self._since_s > _WARN_AFTER_S * self._speed:
            self._warned = True
            return self._notice()
        return None

    def unsettled(self) -> list[Notice]:
        """For a recording that ends now."""
        lasted = self._now_s - self._since_s >= _RECENT_S * self._speed / 2
        return [self._notice()] if lasted else []

    def as_loss(self) -> Notice:
        lost, ago = format_quantity(self.seconds, "s", 2), format_quantity(self._now_s - self._since_s, "s", 3)
        where = f"They went missing up to {ago} before the gap that marks them, so those between are stamped early."
        return Notice("shortfall", f"{lost} of samples never came. {where}")

    def _notice(self) -> Notice:
        short, ago = format_quantity(self.seconds, "s", 2), format_quantity(self._now_s - self._since_s, "s", 3)
        return Notice(
            "shortfall",
            f"For {ago} its samples have been {short} short of the computer's clock. Either they are late, or that "
            "many were lost unseen, and those since are stamped that much too early. Check the cable and the load.",
        )
